#pragma once

#include <array>
#include <cstdint>
#include <span>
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

/// The map from x to shift + scale × x.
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

/// One step of a sorting network: in each column, the smaller of two rows' values goes to row `low`.
struct Comparator {
  std::uint32_t low;
  std::uint32_t high;
};

/// The sampler's vector code, which is compiled once for each Target. `in` and `out` may be the same row. A `matrix` is
/// rows end to end, each as long as the single rows that come with it.
class Kernels {
 public:
  /// No delay is longer, so that sums of delays stay finite under the heaviest tails.
  static constexpr double longest = 1e300;

  virtual ~Kernels() = default;

  /// Draws from (0, 1), in steps of 2^-52.
  virtual void uniform(Generator& generator, Row out) const = 0;
  /// Draws exponentials with mean 1, and applies `affine` to them.
  virtual void exponential(Generator& generator, Affine affine, Row out) const = 0;
  virtual void normal(Generator& generator, Row out) const = 0;
  /// The shape must be at least 1. A few tries are rejected, and leave a value that is not above 0.
  virtual void gamma(Generator& generator, double shape, Row out) const = 0;
  virtual void segments(Generator& generator, const SegmentTable& table, Row out) const = 0;

  /// Writes the value that each uniform variate picks. All values are equally likely.
  virtual void pick(ConstRow uniforms, std::span<const double> values, Row out) const = 0;
  /// Replaces each uniform variate u with the score that a standard normal exceeds with probability u. The relative
  /// error is at most 3e-9.
  virtual void normal_scores(Row values) const = 0;
  /// Replaces each score z, which is within ±13, with −log P(Z > z). The relative error is at most 1e-13.
  virtual void normal_hazards(Row values) const = 0;
  virtual void log(ConstRow in, Row out) const = 0;
  /// Writes e^(factor × in).
  virtual void exp(ConstRow in, double factor, Row out) const = 0;
  virtual void multiply(ConstRow in, Row out) const = 0;
  /// Applies `affine`, and caps the result at `longest`.
  virtual void transform(ConstRow in, Affine affine, Row out) const = 0;
  /// Does the same, but only in the columns whose uniform variate is above `threshold`.
  virtual void transform_where(ConstRow uniforms, double threshold, ConstRow in, Affine affine, Row out) const = 0;
  virtual void fill_where_below(ConstRow uniforms, double threshold, double value, Row out) const = 0;

  /// The rest work on each column, which is a trial, apart from the others.
  virtual void add(ConstRow a, ConstRow b, Row out) const = 0;
  /// Writes factor × a − b.
  virtual void subtract(double factor, ConstRow a, ConstRow b, Row out) const = 0;
  /// Makes each instant origin + elapsed, where `elapsed` is not negative and is less than instant − origin.
  virtual void bring_forward(ConstRow origins, ConstRow elapsed, Row instants) const = 0;
  virtual void sort(std::span<const Comparator> network, std::size_t columns, Row matrix) const = 0;
  virtual void smallest(ConstRow matrix, Row out) const = 0;
  /// Replaces each column's floor with the smallest value above it.
  virtual void smallest_above(ConstRow matrix, Row floors) const = 0;
  virtual void count_at_most(ConstRow matrix, ConstRow cutoffs, Row counts) const = 0;

  /// Where `order` is at most factor × its column's cutoff, copies `matrix` to `out`; elsewhere writes `never`.
  /// Returns how many it copied.
  virtual std::size_t keep_first(ConstRow order, double factor, ConstRow cutoffs, ConstRow matrix, Row out) const = 0;
  /// Keeps the mark, between 0 and 1, of each instant that ties with its column's cutoff. The marks of earlier instants
  /// become 0, and those of later ones 1.
  virtual void mark_ties(ConstRow instants, ConstRow cutoffs, Row marks) const = 0;

  virtual std::size_t count_above(ConstRow values, double threshold) const = 0;
  /// Widens `low` … `high` to include the values.
  virtual void include_extremes(ConstRow values, double& low, double& high) const = 0;
};

/// `target` is one of available_targets().
const Kernels& kernels_for(Target target);

}  // namespace quorumsim::sampler
