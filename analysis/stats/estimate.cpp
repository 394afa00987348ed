#include "analysis/stats/estimate.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "analysis/stats/binomial.hpp"
#include "analysis/stats/tail_index.hpp"

namespace quorumsim::stats {
namespace {

double real(std::uint64_t count) { return static_cast<double>(count); }

double fraction(std::uint64_t part, std::uint64_t whole) { return whole == 0 ? 0 : real(part) / real(whole); }

Estimate proportion(std::uint64_t count, std::uint64_t total) {
  if (total == 0) return {};
  const Interval interval = proportion_interval(real(count), real(total));
  return {fraction(count, total), interval.low, interval.high};
}

/// Empty if the sample is too small to bound the quantile. Any of the three may be `never`.
Estimate quantile(const Histogram& histogram, double probability) {
  const std::uint64_t total = histogram.count();
  const Ranks ranks = quantile_ranks(probability, total);
  if (total == 0 || ranks.high > total) return {};
  // The tolerance keeps 0.9 × 100 from rounding up to rank 91.
  const auto rank = static_cast<std::uint64_t>(std::ceil(probability * real(total) * (1 - 1e-15)));
  return {histogram.at_rank(rank).value, ranks.low == 0 ? 0 : histogram.at_rank(ranks.low).low,
          histogram.at_rank(ranks.high).high};
}

/// Only `observed` of the trials gave a value, so the advice is scaled up to match.
std::string needs_trials(double probability, std::uint64_t observed, std::uint64_t trials) {
  if (observed == 0) return trials == 0 ? "no trial has been run" : "no operation completed";
  return fmt::format("needs {} trials or more", about(sample_needed(probability) * real(trials) / real(observed)));
}

Visibility visibility_from_events(const Tally& tally, double target) {
  Visibility visibility{target, quantile(tally.visibility, target)};
  if (!visibility.t.value) {
    visibility.note = needs_trials(target, tally.visibility.count(), tally.trials);
  } else if (visibility.t.high == never) {
    const std::uint64_t total = tally.visibility.count();
    const double stuck = fraction(total - tally.visibility.count_below(never), total);
    visibility.out_of_reach = visibility.t.low == never;
    visibility.note = fmt::format("{}: {:.3g}% of reads would never be fresh",
                                  visibility.out_of_reach ? "unreachable" : "perhaps unreachable", 100 * stuck);
    for (auto* figure : {&visibility.t.value, &visibility.t.low, &visibility.t.high}) {
      if (*figure == never) figure->reset();
    }
  }
  return visibility;
}

/// Until when, after the write begins, outages may change what reads find. `wipes` asks only about those that erase
/// data.
double last_outage_change(const Faults& faults, double probability, bool wipes) {
  double last = 0;
  faults.for_each_outage([&](const Outage& outage) {
    if (wipes && !outage.lose_data) return;
    const double start = !outage.uptime ? outage.at : outage.lose_data ? outage.uptime->mean() : 0;
    last = std::max(last, start + (outage.duration ? outage.duration->quantile(probability) : 0));
  });
  return last;
}

/// Whether a replica that lacks the write at `t` will lack it for good, since nothing more is on its way to it.
bool has_stopped_spreading(const Scenario& scenario, double t, double target) {
  const Production& production = scenario.production;
  if (scenario.anti_entropy || production.hinted_handoff || production.sloppy_quorum.spares > 0 ||
      scenario.shares_resources())
    return false;
  if (!not_after(last_outage_change(production.faults, 1, false), t)) return false;
  const double route = scenario.network ? scenario.network->longest_latency() : 0;
  constexpr double negligible = 0.01;
  for (std::size_t i = 0; i < scenario.quorum.n; ++i) {
    if (scenario.legs(i).write.survival(t - route) > negligible * (1 - target)) return false;
  }
  bool is_steady = true;
  production.faults.for_each_outage([&](const Outage& outage) { is_steady = is_steady && !outage.uptime; });
  return is_steady;
}

/// The time until which reads must be followed, if that is past the last listed one.
std::optional<double> unseen_change(const Scenario& scenario, const Tally& tally, double last_time, double target) {
  if (scenario.quorums_overlap()) return std::nullopt;
  // Once the write is everywhere, only a loss of data can make a read stale again.
  const bool is_everywhere =
      tally.unspread.total > 0 && fraction(tally.unspread.hits, tally.unspread.total) <= 1 - target;
  const double change = last_outage_change(scenario.production.faults, target, is_everywhere);
  return not_after(change, last_time) ? std::nullopt : std::optional(change);
}

Visibility visibility_from_times(const Scenario& scenario, const Tally& tally, const std::vector<Staleness>& curve,
                                 double target) {
  const Staleness& last = *std::ranges::max_element(curve, {}, &Staleness::t);
  const std::uint64_t reads = last.reads.value_or(0);
  if (real(reads) < sample_needed(target)) return {.target = target, .note = needs_trials(target, reads, tally.trials)};
  // Nothing is known between listed times, so the interval reaches back to the last one that surely misses.
  const Crossing earliest = crossing(curve, &Estimate::low, target);
  Visibility visibility{target,
                        {crossing(curve, &Estimate::value, target).first_met, earliest.last_missed.value_or(0),
                         crossing(curve, &Estimate::high, target).first_met}};
  visibility.out_of_reach = !earliest.first_met;
  const std::optional<double> change = unseen_change(scenario, tally, last.t, target);
  if (visibility.out_of_reach && has_stopped_spreading(scenario, last.t, target)) {
    visibility.note =
        fmt::format("unreachable: {:.3g}% of reads stay stale, and nothing repairs them", 100 * *last.p.value);
  } else if (!visibility.t.value) {
    visibility.note = "not met by the last listed time";
  } else if (change) {
    visibility.t.value = visibility.t.high = std::nullopt;
    visibility.is_cut_short = true;
    visibility.note = fmt::format(
        "not known: the listed times end before an outage does, and reads may turn stale again; list times up to "
        "{:.6g} {}",
        *change, scenario.time_unit.name);
  } else if (!visibility.t.high) {
    visibility.note = "met at the last listed time, but not by all of its interval";
  }
  return visibility;
}

/// `trials` is 0 for a workload, whose values are correlated and so get no intervals.
LatencySummary summarise(const Histogram& histogram, std::uint64_t trials, bool mean_is_doubtful) {
  LatencySummary summary;
  if (histogram.count() == 0) return {.note = "none was observed"};
  for (const Statistic& percentile : latency_percentiles) {
    const Estimate figure = quantile(histogram, percentile.probability);
    summary.*percentile.figure = trials > 0 ? figure : Estimate{figure.value};
    if (figure.value) continue;
    summary.note = fmt::format(
        "{} {}", percentile.name,
        trials > 0 ? needs_trials(percentile.probability, histogram.count(), trials) : "needs a longer workload");
  }
  if (mean_is_doubtful) {
    summary.note += summary.note.empty() ? "" : "; ";
    summary.note += "the tail is too heavy for a mean";
  } else {
    summary.mean.value = histogram.mean();
  }
  return summary;
}

/// Korn and Graubard's interval: Clopper and Pearson's, on as many independent reads as the spread between segments
/// is worth. Where there is no spread to go by, reads count as independent only as far as they follow different writes.
Estimate correlated_proportion(const Fraction& sums, std::uint64_t writes) {
  if (sums.total == 0) return {};
  const double p = fraction(sums.hits, sums.total);
  if (sums.segments < 2) return {.value = p};
  const double residuals =
      real(sums.hits_squared) - 2 * p * real(sums.hits_times_total) + p * p * real(sums.total_squared);
  const double variance = residuals / real(sums.total) / real(sums.total) / (1 - 1 / real(sums.segments));
  const double worth =
      variance > 0 && sums.hits < sums.total ? p * (1 - p) / variance : real(std::max<std::uint64_t>(writes, 1));
  const Interval interval = effective_interval(p, worth, sums.segments, real(sums.total));
  return {p, interval.low, interval.high};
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

bool applies(const figures::Figure& figure, const Scenario& scenario, std::uint64_t count) {
  using enum figures::When;
  return figure.when == always || (figure.when == counted && count > 0) ||
         (figure.when == measuring_latency && scenario.measure.latency) ||
         (figure.when == with_workload && scenario.production.workload);
}

void estimate_figures(const Scenario& scenario, const Tally& tally, PointResult& result) {
  const bool in_segments = scenario.production.workload.has_value();
  for (const figures::Figure& figure : figures::fractions) {
    const Fraction& counts = tally.fractions[figure];
    if (!applies(figure, scenario, counts.total)) continue;
    result.fractions[figure] = counts.total == 0   ? Estimate()
                               : figure.of.empty() ? Estimate{fraction(counts.hits, counts.total)}
                               : in_segments ? correlated_proportion(counts, tally.fractions["failed_writes"].total)
                                             : proportion(counts.hits, counts.total);
  }
  figures::Each<figures::durations, bool> mean_is_doubtful{};
  mean_is_doubtful["write_latency"] = write_latency_tail(scenario) <= 1 + tie_tolerance;
  mean_is_doubtful["read_latency"] = read_latency_tail(scenario) <= 1 + tie_tolerance;
  mean_is_doubtful["age"] = age_tail(scenario) <= 1 + tie_tolerance;
  for (const figures::Figure& figure : figures::durations) {
    if (!applies(figure, scenario, tally.durations[figure].count())) continue;
    result.durations[figure] =
        summarise(tally.durations[figure], in_segments ? 0 : tally.trials, mean_is_doubtful[figure]);
  }
}

}  // namespace

Crossing crossing(const std::vector<Staleness>& curve, std::optional<double> Estimate::*figure, double target) {
  Crossing found;
  for (const Staleness& at : curve) {
    const std::optional<double>& p = at.p.*figure;
    if (!p || !not_after(*p + target, 1)) found.last_missed = std::max(found.last_missed.value_or(0), at.t);
  }
  for (const Staleness& at : curve) {
    if (at.t > found.last_missed) found.first_met = std::min(found.first_met.value_or(never), at.t);
  }
  return found;
}

std::string about(double trials) {
  const double step = std::pow(10, std::max(0.0, std::floor(std::log10(trials)) - 1));
  const double rounded = std::ceil(trials / step) * step;
  return rounded < 1e7 ? fmt::format("about {:.0f}", rounded) : fmt::format("about {:.2g}", rounded);
}

void estimate(const Scenario& scenario, const Tally& tally, PointResult& result) {
  std::vector<Staleness> curve;
  for (std::size_t i = 0; i < scenario.times.size(); ++i) {
    const ReadCounts reads = i < tally.reads.size() ? tally.reads[i] : ReadCounts{};
    curve.push_back(
        {scenario.times[i], proportion(reads.stale, reads.completed), reads.stale, reads.completed, reads.failed});
    if (i >= tally.reads_after_failure.size()) continue;
    const ReadCounts after = tally.reads_after_failure[i];
    curve.back().failed_write_seen = proportion(after.completed - after.stale, after.completed);
  }
  result.trials = tally.trials;
  estimate_figures(scenario, tally, result);

  if (scenario.measure.t_visibility) {
    for (const double target : scenario.targets) {
      result.t_visibility.push_back(scenario.visibility_from_events()
                                        ? visibility_from_events(tally, target)
                                        : visibility_from_times(scenario, tally, curve, target));
    }
  }
  if (scenario.measure.staleness) result.staleness = std::move(curve);
  if (scenario.measure.quorum_size) result.quorum_size = quorum_sizes(scenario, tally);
  if (!scenario.production.workload) return;
  result.workload = {tally.fractions["stale_fraction"].total, tally.fractions["failed_writes"].total,
                     normalised(tally.versions_behind)};
  const auto also_reads = [&](const Location& writer) {
    return std::ranges::count(scenario.clients.read, writer.host, &Location::host) > 0;
  };
  if (std::ranges::none_of(scenario.clients.write, also_reads)) {
    result.fractions["read_your_writes_violations"] = Estimate();
    result.notes.emplace_back("read-your-writes is not measured, since no host both writes and reads");
  }
}

}  // namespace quorumsim::stats
