#include "analysis/stats/estimate.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "analysis/stats/binomial.hpp"
#include "analysis/stats/weighted.hpp"

namespace quorumsim::stats {
namespace {

Estimate proportion(std::uint64_t count, std::uint64_t total) {
  if (total == 0) return {};
  const Interval interval = proportion_interval(real(count), real(total));
  return {fraction(count, total), interval.low, interval.high};
}

/// The result is empty if the sample is too small to bound the quantile. Its value and its ends may be `never`.
Estimate quantile(const Histogram& histogram, double probability) {
  const std::uint64_t total = histogram.count();
  const Ranks ranks = quantile_ranks(probability, total);
  if (total == 0 || ranks.high > total) return {};
  // The tolerance keeps 0.9 × 100 from rounding up to rank 91.
  const auto rank = static_cast<std::uint64_t>(std::ceil(probability * real(total) * (1 - 1e-15)));
  return {histogram.at_rank(rank).value, ranks.low == 0 ? 0 : histogram.at_rank(ranks.low).low,
          histogram.at_rank(ranks.high).high};
}

Visibility visibility_from_events(const Tally& tally, double target) {
  using enum Visibility::State;
  const std::uint64_t total = tally.visibility.count();
  Estimate t = quantile(tally.visibility, target);
  if (!t.value) return {target, unknown, t, needs_trials(target, total, tally.trials)};
  if (t.high != never) return {target, found, t};
  const double stuck = fraction(total - tally.visibility.count_below(never), total);
  const std::string note = fmt::format("unreachable: {:.3g}% of reads would never be fresh", 100 * stuck);
  if (t.low == never) return {.target = target, .state = unreachable, .note = note, .is_final = true};
  t.high.reset();
  if (t.value == never) t.value.reset();
  return {target, t.value ? found : unknown, t, "perhaps " + note};
}

/// `trials` is 0 for a workload, whose values are correlated and so get no intervals here.
LatencySummary summarise(const Histogram& histogram, std::uint64_t trials, bool lacks_mean) {
  LatencySummary summary;
  if (histogram.count() == 0) return {.note = "none was observed"};
  for (const Statistic& percentile : latency_percentiles) {
    const Estimate metric = quantile(histogram, percentile.probability);
    summary.*percentile.metric = trials > 0 ? metric : Estimate{metric.value};
    if (metric.value) continue;
    summary.note = fmt::format(
        "{} {}", percentile.name,
        trials > 0 ? needs_trials(percentile.probability, histogram.count(), trials) : "needs a longer workload");
  }
  if (lacks_mean) {
    summary.note += summary.note.empty() ? "" : "; ";
    summary.note += "the tail is too heavy for a mean";
  } else {
    summary.mean.value = histogram.mean();
    double squares = 0;
    histogram.for_each([&, mean = *summary.mean.value](Histogram::Bucket bucket, std::uint64_t count) {
      squares += real(count) * std::pow(Histogram::centre_of(bucket) - mean, 2);
    });
    summary.mean_error = std::sqrt(squares) / real(histogram.count());
  }
  return summary;
}

std::vector<double> normalised(std::span<const std::uint64_t> counts) {
  const std::uint64_t total = std::accumulate(counts.begin(), counts.end(), std::uint64_t{0});
  std::vector<double> shares;
  if (total == 0) return shares;
  for (const std::uint64_t count : counts) shares.push_back(fraction(count, total));
  return shares;
}

std::vector<QuorumSize> quorum_sizes(const Scenario& scenario, const Tally& tally) {
  std::vector<QuorumSize> sizes;
  for (std::size_t i = 0; i < scenario.times.size(); ++i) {
    sizes.emplace_back(scenario.times[i], scenario.quorum.r);
    for (std::size_t j = 0; j <= scenario.quorum.r && !tally.quorum_size.empty(); ++j) {
      sizes[i].at(j).pmf = normalised(quorum_size_row(tally.quorum_size, scenario.quorum, i, j));
    }
  }
  return sizes;
}

/// The highest of many noisy fractions is biased upward, so times that differ only by chance are pooled.
std::optional<FailedReads> worst_failed_reads(const std::vector<Staleness>& curve, std::uint64_t trials) {
  if (curve.empty() || !curve[0].unavailable) return std::nullopt;
  const auto by_failures = [](const Staleness& at) { return std::pair(*at.unavailable, -at.t); };
  const auto [best, worst] = std::ranges::minmax_element(curve, {}, by_failures);
  if (worst->unavailable == 0.0) return std::nullopt;
  const auto interval = [&](const Staleness& at) {
    return proportion_interval(std::round(*at.unavailable * real(trials)), real(trials));
  };
  if (interval(*worst).low > interval(*best).high) return FailedReads{*worst->unavailable, worst->t};
  double sum = 0;
  for (const Staleness& at : curve) sum += *at.unavailable;
  return FailedReads{sum / real(curve.size()), std::nullopt};
}

bool applies(const metrics::Metric& metric, const Scenario& scenario, std::uint64_t count) {
  using enum metrics::When;
  return metric.when == always || (metric.when == counted && count > 0) ||
         (metric.when == measuring_latency && scenario.measure.latency) ||
         (metric.when == measuring_convergence && scenario.measure.convergence) ||
         (metric.when == with_workload && scenario.production.workload);
}

void estimate_metrics(const Scenario& scenario, const Tally& tally, PointResult& result) {
  const bool in_replications = scenario.production.workload.has_value();
  for (const metrics::Metric& metric : metrics::fractions) {
    const Fraction& counts = tally.fractions[metric];
    if (!applies(metric, scenario, counts.total)) continue;
    result.fractions[metric] = counts.total == 0   ? Estimate()
                               : metric.of.empty() ? Estimate{fraction(counts.hits, counts.total)}
                               : in_replications ? correlated_proportion(counts, tally.fractions["failed_writes"].total)
                                                 : proportion(counts.hits, counts.total);
  }
  for (const metrics::Metric& metric : metrics::durations) {
    if (!applies(metric, scenario, tally.durations[metric].count())) continue;
    const bool lacks_mean = tail_index(scenario, metric) <= 1 + tie_tolerance;
    result.durations[metric] = summarise(tally.durations[metric], in_replications ? 0 : tally.trials, lacks_mean);
    if (in_replications) add_intervals(tally, metric, *result.durations[metric]);
  }
}

void estimate_from_counts(const Scenario& scenario, const Tally& tally, PointResult& result) {
  std::vector<Staleness> curve;
  for (std::size_t i = 0; i < scenario.times.size(); ++i) {
    const ReadCounts reads = i < tally.reads.size() ? tally.reads[i] : ReadCounts{};
    Staleness at{scenario.times[i], proportion(reads.stale, reads.completed), reads.stale, reads.completed,
                 reads.failed};
    if (i < tally.reads_of_last.size() && reads.completed > 0)
      at.pbs_bound = std::pow(fraction(tally.reads_of_last[i].stale, reads.completed), scenario.within_versions);
    const bool has_reads_after_failure = i < tally.reads_after_failure.size();
    const ReadCounts after = has_reads_after_failure ? tally.reads_after_failure[i] : ReadCounts{};
    if (has_reads_after_failure) at.failed_write_seen = proportion(after.completed - after.stale, after.completed);
    // Each trial makes one read at each time, so those that did not complete have failed.
    const bool all_were_read =
        tally.unread_failures == 0 && (has_reads_after_failure || tally.fractions["failed_writes"].hits == 0);
    if (all_were_read && tally.trials > 0)
      at.unavailable = fraction(tally.trials - reads.completed - after.completed, tally.trials);
    curve.push_back(at);
  }
  const auto exceeds_bound = [](const Staleness& at) { return at.pbs_bound && at.p.low > 1.2 * *at.pbs_bound; };
  if (std::ranges::any_of(curve, exceeds_bound)) {
    result.notes.emplace_back(
        "PBS's bound does not hold here: it assumes that a read misses each write independently of the others");
  }
  result.worst_failed_reads = worst_failed_reads(curve, tally.trials);
  if (!scenario.visibility_from_events() && !curve.empty()) {
    judge_listed_times(scenario, tally, curve, result);
  } else if (scenario.measure.t_visibility) {
    for (const double target : scenario.targets) result.t_visibility.push_back(visibility_from_events(tally, target));
  }
  if (scenario.measure.staleness) result.staleness = std::move(curve);
  if (scenario.measure.quorum_size) result.quorum_size = quorum_sizes(scenario, tally);
}

void estimate_workload(const Scenario& scenario, const Tally& tally, PointResult& result) {
  result.workload = {tally.fractions["stale_fraction"].total, tally.fractions["failed_writes"].total,
                     normalised(tally.versions_behind)};
  add_intervals(tally, *result.workload);
  const auto also_reads = [&](const Location& writer) {
    return std::ranges::count(scenario.clients.read, writer.host, &Location::host) > 0;
  };
  if (std::ranges::none_of(scenario.clients.write, also_reads)) {
    result.fractions["read_your_writes_violations"] = Estimate();
    result.notes.emplace_back("read-your-writes is not measured, since no host both writes and reads");
  }
}

}  // namespace

std::string needs_trials(double probability, std::uint64_t observed, std::uint64_t trials) {
  if (observed == 0) return trials == 0 ? "no trial has been run" : "no operation completed";
  return fmt::format("needs {} trials or more",
                     format_about(sample_needed(probability) * real(trials) / real(observed)));
}

std::string format_time(double time, TimeUnit unit) {
  constexpr std::array longer_units{days, hours, minutes, seconds};
  for (const TimeUnit longer : longer_units) {
    const double value = unit.in(longer, time);
    if (value >= 1 && longer.nanoseconds > unit.nanoseconds && (value == std::floor(value) || longer == seconds))
      return fmt::format("{:.12g} {}", value, longer.name);
  }
  return fmt::format("{:.12g} {}", time, unit.name);
}

std::string format_about(double trials) {
  const double step = std::pow(10, std::max(0.0, std::floor(std::log10(trials)) - 1));
  const double rounded = std::ceil(trials / step) * step;
  return rounded < 1e7 ? fmt::format("about {:.0f}", rounded) : fmt::format("about {:.2g}", rounded);
}

PointResult estimate(const Scenario& scenario, const Tally& tally, PointResult result) {
  result.trials = tally.trials;
  estimate_metrics(scenario, tally, result);
  estimate_means(scenario, tally, result);
  (tally.weighted.empty() ? estimate_from_counts : estimate_from_weights)(scenario, tally, result);
  if (scenario.production.workload) estimate_workload(scenario, tally, result);
  return result;
}

}  // namespace quorumsim::stats
