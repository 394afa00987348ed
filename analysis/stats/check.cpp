#include <fmt/format.h>

#include <cmath>
#include <numeric>

#include "analysis/stats/assess.hpp"
#include "analysis/stats/binomial.hpp"
#include "analysis/stats/estimate.hpp"
#include "analysis/stats/weighted.hpp"

namespace quorumsim::stats {
namespace {

/// This is the p-value of a two-sided test. It is empty if the data does not allow the test.
using PValue = std::optional<double>;

double two_sided(double one_side, double other_side = 1) { return std::min(1.0, 2 * std::min(one_side, other_side)); }

/// Counts a test, and keeps its description if its outcome is the least likely so far.
template <class... Args>
void record(Check& check, PValue p_value, fmt::format_string<Args...> description, Args&&... args) {
  if (!p_value || (check.comparisons++ > 0 && *p_value >= check.p_value)) return;
  check.p_value = *p_value;
  check.worst = fmt::format(description, std::forward<Args>(args)...);
}

PValue test_count(Fraction seen, exact::Value p) {
  if (seen.total == 0) return std::nullopt;
  // Most of a large quorum's sizes never come up, and are expected not to.
  if (seen.hits == 0 && p.value * real(seen.total) < 0.5) return 1;
  return two_sided(chance_of_at_least(seen.hits, seen.total, p.value + p.error),
                   chance_of_at_most(seen.hits, seen.total, p.value - p.error));
}

/// At most 1 − probability of the values lie above a true quantile, and at most `probability` below it. That holds with
/// ties too.
PValue test_quantile(const Histogram& values, double probability, exact::Value quantile) {
  if (values.count() == 0) return std::nullopt;
  // Rounding must not put a value that equals the quantile into the next bucket.
  const double error = quantile.value == never ? 0 : quantile.error + 1e-9 * quantile.value;
  return two_sided(chance_of_at_least(values.count_above(quantile.value + error), values.count(), 1 - probability),
                   chance_of_at_least(values.count_below(quantile.value - error), values.count(), probability));
}

double chance_of_excess(Fraction a, Fraction b) { return chance_of_share(a.hits, a.hits + b.hits, a.total, b.total); }

PValue test_two_counts(Fraction own, Fraction other) {
  if (own.total == 0 || other.total == 0) return std::nullopt;
  return two_sided(chance_of_excess(own, other), chance_of_excess(other, own));
}

/// Counts the values above their joint quantile, which owes nothing to which sample each is from. A value may round
/// into the next bucket in one simulator alone, so whichever has more is counted from one bucket further up.
PValue test_two_quantiles(const Histogram& own, const Histogram& other, double probability) {
  if (own.count() == 0 || other.count() == 0) return std::nullopt;
  Histogram both = own;
  both.merge(other);
  const auto rank = static_cast<std::uint64_t>(std::ceil(probability * static_cast<double>(both.count())));
  const Histogram::Bucket bucket = Histogram::bucket_of(both.at_rank(rank).value);
  const auto above = [](const Histogram& values, Histogram::Bucket floor) {
    return Fraction{values.count_above(Histogram::centre_of(floor)), values.count()};
  };
  const Histogram::Bucket next = std::min(bucket + 1, Histogram::bucket_of(never));
  return two_sided(chance_of_excess(above(own, next), above(other, next - 1)),
                   chance_of_excess(above(other, next), above(own, next - 1)));
}

/// Compares two means by Student's t. A rare large value can make either the pooled variance or Welch's too small,
/// depending on which sample it falls in, so this takes the larger.
PValue test_two_means(const Ratio& own, const Ratio& other) {
  constexpr std::uint64_t min_runs = 20;
  if (std::min(own.runs, other.runs) < min_runs || own.mean() + other.mean() == 0) return std::nullopt;
  const auto size = static_cast<double>(own.runs);
  const auto other_size = static_cast<double>(other.runs);
  const double welch = own.variance() + other.variance();
  const double pooled = own.variance() * size / other_size + other.variance() * other_size / size;
  const double rounding = 1e-9 * (own.mean() + other.mean());
  const double t = std::abs(own.mean() - other.mean()) / (std::sqrt(std::max(welch, pooled)) + rounding);
  return two_sided(student_tail(t, std::min(size, other_size) - 1));
}

/// Compares an estimate from so many independent runs with a reference, which may have a relative standard error of its
/// own, `noise`. Both must be above 0, since they are compared on a log scale.
PValue test_estimate(const Estimate& estimate, std::uint64_t runs, exact::Value reference, double noise = 0) {
  if (!(estimate.low > 0.0) || !estimate.value || !estimate.high) return std::nullopt;
  if (!(reference.value > 10 * reference.error) || reference.value == never) return std::nullopt;
  const double nearest =
      std::clamp(*estimate.value, reference.value - reference.error, reference.value + reference.error);
  const double half_width = std::log(std::max(*estimate.high / *estimate.value, *estimate.value / *estimate.low));
  const double error = std::hypot(half_width / student_multiplier(runs), noise) + 1e-9;
  return two_sided(student_tail(std::abs(std::log(*estimate.value / nearest)) / error, static_cast<double>(runs - 1)));
}

std::string at_time(const Scenario& scenario, std::size_t index) {
  return fmt::format("at t = {} {}", scenario.times[index], scenario.time_unit.name);
}

/// Calls test(time index, j, name) for each distribution of the quorum's size.
void for_each_quorum_size(const Scenario& scenario, const auto& test) {
  for (std::size_t i = 0; i < scenario.times.size(); ++i) {
    for (std::size_t j = 0; j <= scenario.quorum.r; ++j)
      test(i, j, at_time(scenario, i) + (j == 0 ? "" : fmt::format(", response {}", j)));
  }
}

std::uint64_t sum_of(std::span<const std::uint64_t> counts) {
  return std::accumulate(counts.begin(), counts.end(), std::uint64_t{0});
}

Check compare_workload(const Scenario& scenario, const Tally& tally, const exact::Solution& solution) {
  // Student's test needs a finite variance.
  if (tail_index(scenario, "age_of_information") <= 2)
    return {.reason = "the age of information has too heavy a tail to test"};
  const Estimate mean = estimate(scenario, tally).duration("age_of_information").mean;
  const std::uint64_t runs = tally.duration_means["age_of_information"].runs;
  Check check{.method = solution.method};
  record(check, test_estimate(mean, runs, solution.age_of_information.value_or(exact::Value())),
         "the mean age of information");
  check.reason = check.comparisons > 0 ? "only the mean age of information has an exact value"
                                       : "the age of information was not measured";
  return check;
}

void test_weighted(Check& check, const Scenario& scenario, const Tally& tally, const exact::Solution& solution) {
  const PointResult found = estimate(scenario, tally);
  const std::uint64_t runs = tally.weighted.begin()->second.ratio.runs;
  for (std::size_t i = 0; i < found.staleness.size(); ++i)
    record(check, test_estimate(found.staleness[i].p, runs, solution.staleness[i]), "staleness {}",
           at_time(scenario, i));
  for (std::size_t i = 0; i < std::min(found.t_visibility.size(), solution.t_visibility.size()); ++i) {
    record(check, test_estimate(found.t_visibility[i].t, runs, solution.t_visibility[i]), "t-visibility for {}",
           scenario.targets[i]);
  }
}

/// Tests the rare-event engine at those of the scenario's times at which staleness is common enough to count.
void test_weighted(Check& check, const Scenario& scenario, const Tally& tally, const Tally& sampled) {
  constexpr double min_count = 100;
  for (std::size_t i = 0; i < scenario.times.size(); ++i) {
    const Weighted& weighted = tally.weighted.at(scenario.times[i]);
    const Estimate p = weighted_estimate(weighted);
    const auto reads = static_cast<double>(sampled.reads[i].completed);
    const double stale = std::max(static_cast<double>(sampled.reads[i].stale), 1.0);
    if (std::max(stale, p.value.value_or(0) * reads) < min_count || weighted.ratio.runs < 2) continue;
    const Estimate tested = p.value ? p : Estimate{1e-20, 1e-20, 1e-20};
    record(check, test_estimate(tested, weighted.ratio.runs, {stale / reads}, 1 / std::sqrt(stale)), "staleness {}",
           at_time(scenario, i));
  }
}

Fraction stale_of(const ReadCounts& reads) { return {reads.stale, reads.completed}; }
Fraction failed_of(const ReadCounts& reads) { return {reads.failed, reads.failed + reads.completed}; }

}  // namespace

Check compare(const Scenario& scenario, const Tally& tally, const exact::Solution& solution) {
  if (scenario.production.workload) return compare_workload(scenario, tally, solution);
  Check check{.method = solution.method};
  if (!tally.weighted.empty() && !scenario.quorums_overlap()) {
    test_weighted(check, scenario, tally, solution);
    if (check.comparisons == 0) return {.reason = "the exact engine cannot solve these times accurately enough"};
  }
  for (std::size_t i = 0; scenario.measure.staleness && i < tally.reads.size(); ++i)
    record(check, test_count(stale_of(tally.reads[i]), solution.staleness[i]), "staleness {}", at_time(scenario, i));
  for (std::size_t i = 0; scenario.measure.t_visibility && i < solution.t_visibility.size(); ++i) {
    const double target = scenario.targets[i];
    record(check, test_quantile(tally.visibility, target, solution.t_visibility[i]), "t-visibility for {}", target);
  }
  for (const Side& side : sides) {
    const std::optional<exact::Latency>& exact = solution.*side.exact_latency;
    if (!scenario.measure.latency || !exact) continue;
    for (const Statistic& percentile : latency_percentiles) {
      record(check,
             test_quantile(tally.durations[side.latency], percentile.probability, (*exact).*percentile.exact_metric),
             "{} latency {}", side.name, percentile.name);
    }
  }
  if (scenario.measure.quorum_size && !solution.quorum_size.empty() && !tally.quorum_size.empty()) {
    for_each_quorum_size(scenario, [&](std::size_t i, std::size_t j, const std::string& name) {
      const auto counts = quorum_size_row(tally.quorum_size, scenario.quorum, i, j);
      const auto exact = quorum_size_row(solution.quorum_size, scenario.quorum, i, j);
      const std::uint64_t total = sum_of(counts);
      for (std::size_t s = 0; s < counts.size(); ++s)
        record(check, test_count({counts[s], total}, {exact[s], 1e-9 * exact[s]}), "quorum size {} {}", s, name);
    });
  }
  if (const Fraction& failed = tally.fractions["failed_writes"]; failed.hits > 0 || solution.failed_writes.value > 0)
    record(check, test_count(failed, solution.failed_writes), "failed writes");
  if (solution.failed_reads.value > 0)
    record(check, test_count(failed_of(tally.reads.front()), solution.failed_reads), "failed reads");
  if (check.comparisons == 0) check.reason = "nothing that was measured has an exact value";
  return check;
}

Check compare(const Scenario& scenario, const Tally& tally, const Tally& sampled) {
  Check check{.method = std::string(name_of(Engine::sampler)), .reference_trials = sampled.trials};
  if (!tally.weighted.empty()) {
    test_weighted(check, scenario, tally, sampled);
    return check;
  }
  for (std::size_t i = 0; scenario.measure.staleness && i < tally.reads.size(); ++i) {
    const std::string when = at_time(scenario, i);
    record(check, test_two_counts(stale_of(tally.reads[i]), stale_of(sampled.reads[i])), "staleness {}", when);
    if (tally.reads_after_failure.empty() || sampled.reads_after_failure.empty()) continue;
    record(check, test_two_counts(stale_of(tally.reads_after_failure[i]), stale_of(sampled.reads_after_failure[i])),
           "reads of a failed write {}", when);
  }
  for (std::size_t i = 0; scenario.measure.t_visibility && i < scenario.targets.size(); ++i) {
    const double target = scenario.targets[i];
    record(check, test_two_quantiles(tally.visibility, sampled.visibility, target), "t-visibility for {}", target);
  }
  const auto test_percentiles = [&](metrics::Id<metrics::durations> metric, const std::string& name) {
    for (const Statistic& percentile : latency_percentiles) {
      record(check, test_two_quantiles(tally.durations[metric], sampled.durations[metric], percentile.probability),
             "{} {}", name, percentile.name);
    }
  };
  for (const Side& side : sides) {
    if (scenario.measure.latency) test_percentiles(side.latency, fmt::format("{} latency", side.name));
  }
  if (scenario.measure.quorum_size) {
    for_each_quorum_size(scenario, [&](std::size_t i, std::size_t j, const std::string& name) {
      const auto own = quorum_size_row(tally.quorum_size, scenario.quorum, i, j);
      const auto other = quorum_size_row(sampled.quorum_size, scenario.quorum, i, j);
      const std::array totals{sum_of(own), sum_of(other)};
      for (std::size_t s = 0; s < own.size(); ++s)
        record(check, test_two_counts({own[s], totals[0]}, {other[s], totals[1]}), "quorum size {} {}", s, name);
    });
  }
  for (const metrics::Metric& metric : metrics::means)
    record(check, test_two_means(tally.means[metric], sampled.means[metric]), "{}", metric.path);
  test_percentiles("convergence_time", "convergence.time");
  const auto test_failures = [&](Fraction own, Fraction other, const Side& side) {
    if (own.hits + other.hits > 0) record(check, test_two_counts(own, other), "failed {}s", side.name);
  };
  test_failures({tally.fractions["failed_writes"].hits, tally.trials},
                {sampled.fractions["failed_writes"].hits, sampled.trials}, write_side);
  // The reads of a trial share their fate, so one stands for all.
  test_failures(failed_of(tally.reads.front()), failed_of(sampled.reads.front()), read_side);
  return check;
}

void judge(Check& check, double tests) {
  if (check.comparisons == 0) return;
  // Bonferroni's correction needs no independence, and the estimates at different times have none.
  check.threshold = false_alarm_rate / tests;
  check.verdict = check.p_value < check.threshold ? Verdict::disagrees : Verdict::agrees;
}

void judge(std::span<PointResult> points) {
  double tests = 0;
  for (const PointResult& point : points) tests += static_cast<double>(point.check.comparisons);
  for (PointResult& point : points) judge(point.check, tests);
}

}  // namespace quorumsim::stats
