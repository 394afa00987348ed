#pragma once

#include <optional>
#include <string>
#include <string_view>

/// The names that people and tools give to statistics of a latency.
namespace quorumsim::input {

/// Whether a word is one such as "latency", "rtt" or "duration".
bool is_latency_word(std::string_view word);

struct Statistic {
  /// A percentile's probability. A minimum has 0 and a maximum 1, but a mean or a deviation has none.
  std::optional<double> probability;
  /// What it is a statistic of, without the unit and the words for a latency: "read" for "read_latency_p99_ms".
  std::string subject;
  bool is_deviation = false;

  bool is_percentile() const { return probability > 0 && probability < 1; }
};

/// Reads names such as "p99", "99_9th", "999thPercentile", "Latency median", ".95" and "avg_ms".
std::optional<Statistic> statistic_in(std::string_view name);

/// Reads a label that is known to be a percentile if it is a number: "25", "99.9%", "p999", "median" or "Max".
std::optional<double> probability_of_label(std::string_view label);

}  // namespace quorumsim::input
