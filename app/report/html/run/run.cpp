#include "app/report/html/run/run.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>

#include "app/report/headline.hpp"
#include "app/report/layout.hpp"

namespace quorumsim::report::html {
namespace {

/// The entry of `list` with the smallest t, or an empty one.
template <class Entry>
const Entry& earliest(const std::vector<Entry>& list) {
  static const Entry none;
  return list.empty() ? none : *std::ranges::min_element(list, {}, &Entry::t);
}

/// "at t = 0 ms", for the earliest entry of each point's list; nothing if no point has any.
template <class Entry>
std::optional<std::string> earliest_time(const Run& run, std::vector<Entry> PointResult::*list) {
  std::set<double> times;
  for (const PointResult& point : run.points) {
    if (!(point.*list).empty()) times.insert(earliest(point.*list).t);
  }
  if (times.empty()) return {};
  return times.size() == 1 ? "at t = " + format_duration(*times.begin(), run.unit, 4) : "at the first time";
}

/// For the highest target that leaves few more points unknown than any other.
std::optional<Metric> visibility_metric(const Run& run) {
  std::map<double, std::size_t> known;
  std::size_t most = 0;
  for (const PointResult& point : run.points) {
    for (const Visibility& at : point.t_visibility) most = std::max(most, known[at.target] += at.t.value ? 1 : 0);
  }
  if (most == 0) return {};
  double target = 0;
  for (const auto& [candidate, count] : known) {
    if (10 * count >= 9 * most) target = candidate;
  }
  return Metric{"t-visibility",
                fmt::format("the wait until {} of reads are fresh", format_percent(target)),
                {.title = fmt::format("t-visibility at {} ({})", format_percent(target), run.unit),
                 .kind = Axis::Kind::automatic,
                 .time_unit = run.unit},
                run.unit,
                [target](const PointResult& point) { return read_visibility(point, target); }};
}

std::optional<Metric> staleness_metric(const Run& run) {
  if (run.points[0].workload) {
    if (!run.points[0].is_simulated()) return {};
    return Metric{"staleness",
                  "the fraction of reads that are stale",
                  {"Stale fraction", Axis::Kind::automatic},
                  "",
                  [](const PointResult& point) { return read_probability(point.fraction("stale_fraction"), point); }};
  }
  if (std::ranges::any_of(run.points, [](const PointResult& point) { return point.later_peak() != nullptr; })) {
    return Metric{"staleness",
                  "the worst probability of a stale read",
                  {"P(stale read) at its worst", Axis::Kind::automatic},
                  "",
                  [](const PointResult& point) { return read_probability(point.worst_staleness().p, point); }};
  }
  const auto when = earliest_time(run, &PointResult::staleness);
  if (!when) return {};
  return Metric{"staleness",
                "the probability of a stale read " + *when,
                {"P(stale read) " + *when, Axis::Kind::automatic},
                "",
                [](const PointResult& point) { return read_probability(point.first_staleness().p, point); }};
}

std::optional<Metric> traffic_metric(const Run& run) {
  if (!run.points[0].means["traffic_total"]) return {};
  const std::string per = run.points[0].workload ? run.unit : "write";
  return Metric{"traffic",
                "the number of messages per " + per,
                {"Messages per " + per, Axis::Kind::automatic},
                "",
                [](const PointResult& point) { return read_estimate(point.mean("traffic_total"), point, ""); }};
}

Reading mean_fresh_replicas(const PointResult& point) {
  const std::vector<double>& pmf = earliest(point.quorum_size).at_start.pmf;
  return pmf.empty() ? Reading() : Reading{{mean_of(pmf)}};
}

std::vector<Metric> metrics_of(const Run& run) {
  std::vector<Metric> metrics;
  if (run.visibility) metrics.push_back(*run.visibility);
  if (run.staleness) metrics.push_back(*run.staleness);
  if (run.points[0].durations["age_of_information"]) {
    metrics.push_back(
        {"age-of-information",
         "the mean age of information",
         {fmt::format("Mean age of information ({})", run.unit), Axis::Kind::automatic},
         run.unit,
         [](const PointResult& point) { return read_duration(point, "age_of_information", &LatencySummary::mean); }});
  }
  if (!metrics.empty()) return metrics;
  if (std::ranges::any_of(run.points, [](const PointResult& point) { return point.mean("residue").value > 0.0; })) {
    metrics.push_back({"residue",
                       "the share of replicas that never get the write",
                       {"Residue", Axis::Kind::automatic},
                       "",
                       [](const PointResult& point) { return read_probability(point.mean("residue"), point); }});
  }
  if (run.points[0].durations["convergence_time"]) {
    metrics.push_back({"convergence-time",
                       "the mean time until the last replica has the write",
                       {.title = fmt::format("Mean convergence time ({})", run.unit),
                        .kind = Axis::Kind::automatic,
                        .time_unit = run.unit},
                       run.unit,
                       [](const PointResult& point) {
                         const LatencySummary time = point.duration("convergence_time");
                         return read_estimate(time.mean, point, time.note);
                       }});
  }
  if (run.traffic) metrics.push_back(*run.traffic);
  for (const Side& side : sides) {
    if (run.points[0].durations[side.latency]) metrics.push_back(latency_metric(run, side));
  }
  if (const auto when = earliest_time(run, &PointResult::quorum_size)) {
    metrics.push_back({"quorum-size",
                       "the mean number of fresh replicas " + *when,
                       {"Mean fresh replicas " + *when},
                       "",
                       mean_fresh_replicas});
  }
  return metrics;
}

/// The first point that disagrees, and others spread evenly over the distinct values of the first metric.
std::vector<const PointResult*> featured_points(const Run& run) {
  constexpr std::size_t count = 5;
  std::set<const PointResult*> chosen;
  if (run.points.size() <= distinct_styles) {
    for (const PointResult& point : run.points) chosen.insert(&point);
    return {chosen.begin(), chosen.end()};
  }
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
  featured = featured_points(*this);
}

std::string Run::selection() const {
  if (featured.size() == points.size()) return {};
  return fmt::format("Showing {} of the {}, chosen to span them.", featured.size(),
                     format_count(points.size(), "point"));
}

std::string Run::label(const PointResult& point) const { return legend_label(point, !quorum.empty()); }

std::string Run::titled(const std::string& title) const { return quorum.empty() ? title : title + ": " + quorum; }

double mean_of(const std::vector<double>& pmf) {
  double mean = 0;
  double value = 0;
  for (const double probability : pmf) mean += value++ * probability;
  return mean;
}

Metric latency_metric(const Run& run, const Side& side) {
  return {fmt::format("{}-latency", side.name),
          fmt::format("the p99 latency of a {}", side.name),
          {fmt::format("p99 {} latency ({})", side.name, run.unit), Axis::Kind::automatic},
          run.unit,
          [side](const PointResult& point) { return read_duration(point, side.latency); }};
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
    const auto featured = std::find(run.featured.begin(), run.featured.end(), &point);
    if (featured == run.featured.end()) {
      plot.series[0].data.push_back(datum);
      continue;
    }
    plot.series.push_back({.style = nth_style(static_cast<std::size_t>(featured - run.featured.begin())),
                           .data = {datum},
                           .radius = 5.5});
    plot.legend.push_back({name, plot.series.back().style});
  }
  if (!plot.series[0].data.empty()) plot.legend.push_back({"the other points", plot.series[0].style});
  if (missing > 0)
    plot.legend.push_back({fmt::format("Left out, since a metric has no value: {}.", format_count(missing, "point"))});
  return plot;
}

Reading read_visibility(const PointResult& point, double target) {
  const auto found = std::ranges::find(point.t_visibility, target, &Visibility::target);
  if (found == point.t_visibility.end()) return {{}, "not measured at this point"};
  if (found->state == Visibility::State::unreachable) return {{}, found->note, false, false, true};
  return read_wait(found->t, point, found->note);
}

}  // namespace quorumsim::report::html
