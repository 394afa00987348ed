#include "app/report/html/run/run.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>

#include "app/report/headline.hpp"
#include "app/report/layout.hpp"

namespace quorumsim::report {
namespace {

/// Returns "at t = 0 ms" or the like, for the earliest entry of each point's `list`. It is empty if all lists are.
template <class Entry>
std::string earliest_time(const Run& run, std::vector<Entry> PointResult::*list) {
  std::set<double> times;
  for (const PointResult& point : run.points) {
    if (!(point.*list).empty()) times.insert(std::ranges::min_element(point.*list, {}, &Entry::t)->t);
  }
  if (times.empty()) return "";
  return times.size() == 1 ? "at t = " + format_duration(*times.begin(), run.unit, 4) : "at the first time";
}

Reading stale_fraction(const PointResult& point) { return read_probability(point.fraction("stale_fraction"), point); }
Reading first_staleness(const PointResult& point) { return read_staleness(point.first_staleness(), point); }
Reading worst_staleness(const PointResult& point) { return read_staleness(point.worst_staleness(), point); }
Reading residue(const PointResult& point) { return read_probability(point.mean("residue"), point); }
Reading total_traffic(const PointResult& point) { return read_estimate(point.mean("traffic_total"), point); }
Reading mean_age(const PointResult& point) { return read_duration(point, "age_of_information", &LatencySummary::mean); }

Reading mean_convergence_time(const PointResult& point) {
  const LatencySummary time = point.duration("convergence_time");
  return read_estimate(time.mean, point, time.note);
}

Reading mean_fresh_replicas(const PointResult& point) {
  const auto first = std::ranges::min_element(point.quorum_size, {}, &QuorumSize::t);
  if (first == point.quorum_size.end() || first->at_start.pmf.empty()) return {};
  return {{mean_of(first->at_start.pmf)}};
}

/// Chooses the highest target whose t-visibility is known at nearly as many points as that of any other target.
std::optional<Metric> visibility_metric(const Run& run) {
  std::map<double, std::size_t> known;
  std::size_t max_known = 0;
  for (const PointResult& point : run.points) {
    for (const Visibility& at : point.t_visibility)
      max_known = std::max(max_known, known[at.target] += at.t.value ? 1 : 0);
  }
  if (max_known == 0) return {};
  double target = 0;
  for (const auto& [candidate, count] : known) {
    if (10 * count >= 9 * max_known) target = candidate;
  }
  const std::string percent = format_percent(target);
  const Axis axis{.title = in_unit("t-visibility at " + percent, run.unit), .time_unit = run.unit};
  const auto read = [target](const PointResult& point) { return read_visibility(point, target); };
  return Metric{"t-visibility", "the wait until " + percent + " of reads are fresh", axis, read, run.unit};
}

std::optional<Metric> staleness_metric(const Run& run) {
  if (run.points[0].workload) {
    if (!run.points[0].is_simulated()) return {};
    return Metric{"staleness", "the fraction of reads that are stale", {"Stale fraction"}, stale_fraction};
  }
  if (std::ranges::any_of(run.points, [](const PointResult& point) { return point.later_peak() != nullptr; })) {
    const Axis axis{"P(stale read) at its worst"};
    return Metric{"staleness", "the worst probability of a stale read", axis, worst_staleness};
  }
  const std::string when = earliest_time(run, &PointResult::staleness);
  if (when.empty()) return {};
  return Metric{"staleness", "the probability of a stale read " + when, {"P(stale read) " + when}, first_staleness};
}

std::optional<Metric> traffic_metric(const Run& run) {
  if (!run.points[0].means["traffic_total"]) return {};
  const std::string per = run.points[0].workload ? run.unit : "write";
  return Metric{"traffic", "the number of messages per " + per, {"Messages per " + per}, total_traffic};
}

std::vector<Metric> metrics_of(const Run& run) {
  std::vector<Metric> metrics;
  const auto add_latencies = [&] {
    for (const Side& side : sides) {
      if (run.points[0].durations[side.latency]) metrics.push_back(latency_metric(run, side));
    }
  };
  if (run.visibility) metrics.push_back(*run.visibility);
  if (run.staleness) metrics.push_back(*run.staleness);
  if (run.points[0].durations["age_of_information"]) {
    const Axis axis{in_unit("Mean age of information", run.unit)};
    metrics.push_back({"age-of-information", "the mean age of information", axis, mean_age, run.unit});
  }
  // A workload has no t-visibility to draw its latencies against, so they get charts of their own.
  if (run.points[0].workload) add_latencies();
  if (!metrics.empty()) return metrics;
  if (std::ranges::any_of(run.points, [](const PointResult& point) { return point.mean("residue").value > 0.0; }))
    metrics.push_back({"residue", "the share of replicas that never get the write", {"Residue"}, residue});
  if (run.points[0].durations["convergence_time"]) {
    const Axis axis{.title = in_unit("Mean convergence time", run.unit), .time_unit = run.unit};
    const std::string phrase = "the mean time until the last replica has the write";
    metrics.push_back({"convergence-time", phrase, axis, mean_convergence_time, run.unit});
  }
  if (run.traffic) metrics.push_back(*run.traffic);
  add_latencies();
  if (const std::string when = earliest_time(run, &PointResult::quorum_size); !when.empty()) {
    const Axis axis{"Mean fresh replicas " + when, Axis::Kind::linear};
    metrics.push_back({"quorum-size", "the mean number of fresh replicas " + when, axis, mean_fresh_replicas});
  }
  return metrics;
}

void add_metrics_of_policies(Run& run) {
  for (const PolicyMetric& declared : run.points[0].policy_metrics) {
    const auto read = [name = declared.name](const PointResult& point) {
      const auto found = std::ranges::find(point.policy_metrics, name, &PolicyMetric::name);
      return found == point.policy_metrics.end() ? Reading() : read_estimate(found->mean, point);
    };
    // The name is the user's text, so it stays out of the chart's file name.
    const std::string id = fmt::format("policy-{}", &declared - run.points[0].policy_metrics.data() + 1);
    run.metrics.push_back({id, "the policy's metric " + declared.name, {declared.name, Axis::Kind::linear}, read});
  }
}

/// Chooses points spread evenly over the distinct values of the first metric, and the first point that disagrees.
std::vector<const PointResult*> featured_points(const Run& run) {
  constexpr std::size_t count = 5;
  if (run.points.size() <= distinct_styles) return run.all;
  std::set<const PointResult*> chosen;
  std::map<double, const PointResult*> by_value;
  for (const PointResult& point : run.points) {
    by_value.emplace(run.metrics.empty() ? 0 : run.metrics[0].read(point).value.value_or(-1), &point);
  }
  for (std::size_t i = 0; i < count; ++i) {
    const auto rank = static_cast<std::ptrdiff_t>(i * (by_value.size() - 1) / (count - 1));
    chosen.insert(std::next(by_value.begin(), rank)->second);
  }
  const auto wrong = std::ranges::find_if(run.points, &PointResult::disagrees);
  if (wrong != run.points.end()) chosen.insert(&*wrong);
  return {chosen.begin(), chosen.end()};
}

}  // namespace

Run::Run(const Result& found) : result(found), points(found.points.load()), unit(found.time_unit) {
  const auto as_first = [&](const PointResult& point) { return point.quorum == points[0].quorum; };
  if (std::ranges::all_of(points, as_first)) quorum = quorum_label(points[0].quorum);
  visibility = visibility_metric(*this);
  staleness = staleness_metric(*this);
  traffic = traffic_metric(*this);
  metrics = metrics_of(*this);
  add_metrics_of_policies(*this);
  for (const PointResult& point : points) all.push_back(&point);
  featured = featured_points(*this);
}

std::size_t Run::count(Verdict verdict) const {
  const auto verdict_of = [](const PointResult& point) { return point.check.verdict; };
  return static_cast<std::size_t>(std::ranges::count(points, verdict, verdict_of));
}

std::string Run::selection() const {
  if (featured.size() == points.size()) return {};
  return fmt::format("Showing {} of the {}, chosen to span them.", featured.size(),
                     format_count(points.size(), "point"));
}

double mean_of(const std::vector<double>& pmf) {
  double mean = 0;
  double value = 0;
  for (const double probability : pmf) mean += value++ * probability;
  return mean;
}

Metric latency_metric(const Run& run, const Side& side) {
  const std::string name(side.name);
  const auto read = [side](const PointResult& point) { return read_duration(point, side.latency); };
  const Axis axis{in_unit("p99 " + name + " latency", run.unit)};
  return {name + "-latency", "the p99 latency of a " + name, axis, read, run.unit};
}

Plot trade_off_plot(const Run& run, const std::string& title, const Metric& x, const Metric& y) {
  Plot plot{run.titled(title), x.axis, y.axis};
  plot.series.push_back({.style = {"#a9b2bc", Shape::circle}, .max_marks = 1000, .is_cloud = true, .radius = 2.5});
  std::size_t missing = 0;
  for (const PointResult& point : run.points) {
    const Reading across = x.read(point);
    const Reading up = y.read(point);
    if (!across.value || !up.value) {
      ++missing;
      continue;
    }
    const std::string name = run.label(point);
    const Datum datum =
        up.at(*across.value, fmt::format("{}\n{} {}, {} {}", name, x.id, across.brief().with_unit(x.unit), y.id,
                                         up.brief().with_unit(y.unit)));
    const auto rank = static_cast<std::size_t>(std::ranges::find(run.featured, &point) - run.featured.begin());
    if (rank < run.featured.size()) {
      plot.add({.style = nth_style(rank), .data = {datum}, .radius = 5.5}, name);
    } else {
      plot.series[0].data.push_back(datum);
    }
  }
  if (!plot.series[0].data.empty()) plot.legend.push_back({"the other points", plot.series[0].style});
  if (missing > 0)
    plot.add_note(fmt::format("Left out, since a metric has no value: {}.", format_count(missing, "point")));
  return plot;
}

Reading read_visibility(const PointResult& point, double target) {
  const auto found = std::ranges::find(point.t_visibility, target, &Visibility::target);
  if (found == point.t_visibility.end()) return {{}, "not measured at this point"};
  if (found->state == Visibility::State::unreachable) return {{}, found->note, false, false, true};
  return read_wait(found->t, point, found->note);
}

}  // namespace quorumsim::report
