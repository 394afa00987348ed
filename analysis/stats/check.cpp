#include <fmt/format.h>

#include <numeric>

#include "analysis/stats/assess.hpp"
#include "analysis/stats/binomial.hpp"
#include "analysis/stats/estimate.hpp"

namespace quorumsim::stats {
namespace {

/// Keeps the number of two-sided exact tests, and the least likely outcome among them.
class Tests {
 public:
  explicit Tests(Check& check) : check_(check) {}

  template <class Describe>
  void of_count(std::uint64_t count, std::uint64_t total, exact::Value p, Describe describe) {
    if (total == 0) return;
    record(chance_of_at_least(count, total, p.value + p.error), chance_of_at_most(count, total, p.value - p.error),
           describe);
  }

  /// At most 1 − probability of the values lie above a true quantile, and at most `probability` below it. That holds
  /// with ties too.
  template <class Describe>
  void of_quantile(const Histogram& values, double probability, exact::Value quantile, Describe describe) {
    if (values.count() == 0) return;
    // Rounding must not put a value that equals the quantile into the next bucket.
    const double error = quantile.value == never ? 0 : quantile.error + 1e-9 * quantile.value;
    record(chance_of_at_least(values.count_above(quantile.value + error), values.count(), 1 - probability),
           chance_of_at_least(values.count_below(quantile.value - error), values.count(), probability), describe);
  }

 private:
  template <class Describe>
  void record(double one_side, double other_side, Describe describe) {
    const double p_value = std::min(1.0, 2 * std::min(one_side, other_side));
    if (check_.comparisons++ > 0 && p_value >= check_.p_value) return;
    check_.p_value = p_value;
    check_.worst = describe();
  }

  Check& check_;
};

void test_latency(Tests& tests, std::string_view operation, const Histogram& values,
                  const std::optional<exact::Latency>& exact) {
  if (!exact) return;
  for (const Statistic& percentile : latency_percentiles) {
    tests.of_quantile(values, percentile.probability, (*exact).*percentile.exact_figure,
                      [&] { return fmt::format("{} latency {}", operation, percentile.name); });
  }
}

void test_quorum_sizes(Tests& tests, const Scenario& scenario, const Tally& tally, const exact::Solution& solution) {
  if (solution.quorum_size.empty() || tally.quorum_size.empty()) return;
  for (std::size_t i = 0; i < scenario.times.size(); ++i) {
    for (std::size_t j = 0; j <= scenario.quorum.r; ++j) {
      const auto counts = quorum_size_row(tally.quorum_size, scenario.quorum, i, j);
      const auto exact = quorum_size_row(solution.quorum_size, scenario.quorum, i, j);
      const std::uint64_t total = std::accumulate(counts.begin(), counts.end(), std::uint64_t{0});
      for (std::size_t s = 0; s < counts.size(); ++s) {
        tests.of_count(counts[s], total, {exact[s], 1e-9 * exact[s]}, [&] {
          return fmt::format("quorum size {} at t = {} {}{}", s, scenario.times[i], scenario.time_unit.name,
                             j == 0 ? "" : fmt::format(", response {}", j));
        });
      }
    }
  }
}

}  // namespace

Check compare(const Scenario& scenario, const Tally& tally, const exact::Solution& solution) {
  Check check{.method = solution.method};
  Tests tests(check);
  for (std::size_t i = 0; scenario.measure.staleness && i < tally.reads.size(); ++i) {
    tests.of_count(tally.reads[i].stale, tally.reads[i].completed, solution.staleness[i],
                   [&] { return fmt::format("staleness at t = {} {}", scenario.times[i], scenario.time_unit.name); });
  }
  for (std::size_t i = 0; scenario.measure.t_visibility && i < solution.t_visibility.size(); ++i) {
    tests.of_quantile(tally.visibility, scenario.targets[i], solution.t_visibility[i],
                      [&] { return fmt::format("t-visibility for {}", scenario.targets[i]); });
  }
  if (scenario.measure.latency) {
    test_latency(tests, "write", tally.durations["write_latency"], solution.write_latency);
    test_latency(tests, "read", tally.durations["read_latency"], solution.read_latency);
  }
  if (scenario.measure.quorum_size) test_quorum_sizes(tests, scenario, tally, solution);
  if (const Fraction& failed = tally.fractions["failed_writes"]; failed.hits > 0 || solution.failed_writes.value > 0) {
    tests.of_count(failed.hits, failed.total, solution.failed_writes, [] { return "failed writes"; });
  }
  if (solution.failed_reads.value > 0) {
    const ReadCounts& first = tally.reads.front();
    tests.of_count(first.failed, first.failed + first.completed, solution.failed_reads, [] { return "failed reads"; });
  }
  if (check.comparisons == 0) check.reason = "nothing that was measured has an exact value";
  return check;
}

void judge(std::span<PointResult> points, std::uint64_t looks) {
  // Bonferroni's correction needs no independence, and the estimates at different times have none.
  double comparisons = 0;
  for (const PointResult& point : points) comparisons += static_cast<double>(point.check.comparisons);
  for (PointResult& point : points) {
    if (point.check.comparisons == 0) continue;
    point.check.threshold = false_alarm_rate / (comparisons * static_cast<double>(looks));
    point.check.verdict = point.check.p_value < point.check.threshold ? Verdict::disagrees : Verdict::agrees;
  }
}

}  // namespace quorumsim::stats
