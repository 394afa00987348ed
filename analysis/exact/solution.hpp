#pragma once

#include <algorithm>
#include <array>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "sim/model/stretch.hpp"
#include "sim/support/error.hpp"

namespace quorumsim::exact {

/// `published` is the paper's Theorem 2 as printed, which covers three quorums at N = 3 and is wrong for one of them.
enum class Reference { corrected, published };
constexpr std::array<std::string_view, 2> names_of(Reference /*any*/) { return {"corrected", "published"}; }

/// Why a scenario is solved. A check allows for the error of its values, so it would sooner have rough ones, or
/// staleness without t-visibility, than nothing.
enum class Purpose { answer, check };

/// A computed number, which is right to within ± error. A time may be `never`, with no error. Its error is `never`
/// if the target may be out of reach.
struct Value {
  double value = 0;
  double error = 0;
};

inline void operator+=(Value& sum, Value term) { sum = {sum.value + term.value, sum.error + term.error}; }
inline Value operator*(double weight, Value term) { return {weight * term.value, weight * term.error}; }

/// Returns the largest error among probabilities, as a share of its value. A tiny one is judged as if it were 0.0001.
inline double worst_relative_error(std::span<const Value> probabilities) {
  double worst = 0;
  for (const Value& p : probabilities) worst = std::max(worst, p.error / std::max(p.value, 1e-4));
  return worst;
}

struct Latency {
  Value mean;
  Value p50;
  Value p99;
  Value p999;
};

/// The computed metrics of a scenario. Staleness is always present. Any other metric is present only if `measure` asks
/// for it and the method can compute it.
struct Solution {
  /// "closed_form", "quadrature", "grid", "gossip_chain", "loss_chain", "erasure_chain", "sum_over_rows",
  /// "quorum_overlap", "age_formula" or "published".
  std::string method;
  /// One for each listed time.
  std::vector<Value> staleness;
  /// One for each target, or none.
  std::vector<Value> t_visibility;
  std::optional<Latency> write_latency;
  std::optional<Latency> read_latency;
  /// Probabilities laid out as Tally::quorum_size is, or none. Each is right to 1e-9 of itself.
  std::vector<double> quorum_size;
  /// The probability that a write never commits, and that the read after a commit never completes.
  Value failed_writes;
  Value failed_reads;
  /// The probability that a read never completes, whether or not its write committed.
  double unavailable = 0;
  /// With `within_versions`, this has PBS's bound for each listed time.
  std::vector<double> pbs_bound;
  /// For a workload, this mean is the only metric that is solved.
  std::optional<Value> age_of_information;
  /// With a recording, these are laid out as Tally::stretches. Only the ratios of their counts have a meaning.
  std::vector<Stretch> stretches;
};

/// Throws Unsupported for this key. `what` completes the message by describing what cannot be solved.
[[noreturn]] inline void refuse(const std::string& key, const std::string& what) {
  throw Unsupported(key, "the exact engine cannot solve " + what);
}

}  // namespace quorumsim::exact
