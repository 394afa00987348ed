#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "sim/model/random.hpp"
#include "sim/sampler/row.hpp"
#include "sim/sampler/target.hpp"

namespace quorumsim::sampler {

/// Eight xoshiro256+ generators (Blackman and Vigna, 2021). Column i of a row draws from number i mod 8, whatever the
/// width of the machine's vectors.
struct Generator {
  explicit Generator(Random& seeds) {
    for (auto& word : state) {
      for (std::uint64_t& lane : word) lane = seeds.bits();
    }
  }

  std::array<std::array<std::uint64_t, max_lanes>, 4> state{};
};

/// shift + scale × a value.
struct Affine {
  double shift = 0;
  double scale = 1;
};

/// A choice among uniform segments by Walker's alias method: pick a cell, then its own segment with probability
/// `keep`, or else its alias. Cell i has its own segment at 2i and its alias at 2i + 1.
struct SegmentTable {
  std::vector<double> keep;
  std::vector<double> start;
  std::vector<double> width;
};

/// Kernels that fill rows with random variates, and transform them. `in` and `out` may be the same row.
class Variates {
 public:
  /// No delay is longer, so that sums of delays stay finite under the heaviest tails.
  static constexpr double longest = 1e300;

  virtual ~Variates() = default;

  /// On (0, 1), in steps of 2^-52.
  virtual void uniform(Generator& generator, Row out) const = 0;
  /// Of an exponential with mean 1.
  virtual void exponential(Generator& generator, Affine affine, Row out) const = 0;
  virtual void normal(Generator& generator, Row out) const = 0;
  /// For a shape of at least 1. A few tries are rejected: those are not above 0.
  virtual void gamma(Generator& generator, double shape, Row out) const = 0;
  virtual void segments(Generator& generator, const SegmentTable& table, Row out) const = 0;

  /// The value that each uniform variate picks; all are equally likely.
  virtual void pick(ConstRow uniforms, std::span<const double> values, Row out) const = 0;
  /// Replaces each uniform variate u with the score that a standard normal exceeds with probability u, to 3e-9 of
  /// itself.
  virtual void normal_scores(Row values) const = 0;
  /// Replaces each score z, which is within ±13, with −log P(Z > z), to 1e-13 of itself.
  virtual void normal_hazards(Row values) const = 0;
  virtual void log(ConstRow in, Row out) const = 0;
  /// e^(factor × in).
  virtual void exp(ConstRow in, double factor, Row out) const = 0;
  virtual void multiply(ConstRow in, Row out) const = 0;
  /// At most `longest`.
  virtual void transform(ConstRow in, Affine affine, Row out) const = 0;
  /// The same, but only in the columns whose uniform variate is above `threshold`.
  virtual void transform_where(ConstRow uniforms, double threshold, ConstRow in, Affine affine, Row out) const = 0;
  virtual void fill_where_below(ConstRow uniforms, double threshold, double value, Row out) const = 0;
};

/// `target` is one of available_targets().
const Variates& variates_for(Target target);

}  // namespace quorumsim::sampler
