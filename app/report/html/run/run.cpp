#include "app/report/html/run/run.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>

#include "app/report/headline.hpp"
#include "app/report/html/document.hpp"
#include "app/report/layout.hpp"

namespace quorumsim::report::html {
namespace {

/// The entry of `list` with the smallest "t", or null.
const Json& earliest(const Json& list) {
  static const Json none;
  const Json::Array& items = items_of(list);
  const auto found = std::min_element(items.begin(), items.end(),
                                      [](const Json& a, const Json& b) { return a["t"].number() < b["t"].number(); });
  return found == items.end() ? none : *found;
}

/// "at t = 0 ms", for the earliest entry of each point's list; nothing if no point has any.
std::optional<std::string> earliest_time(const Run& run, std::string_view list) {
  std::set<double> times;
  for (const Json& point : run.points) {
    if (const Json& entry = earliest(point[list]); !entry.is_null()) times.insert(entry["t"].number());
  }
  if (times.empty()) return {};
  return times.size() == 1 ? fmt::format("at t = {} {}", significant(*times.begin()), run.unit) : "at the first time";
}

/// For the highest target that leaves few more points unknown than any other.
std::optional<Metric> visibility_metric(const Run& run) {
  std::map<double, std::size_t> known;
  std::size_t most = 0;
  for (const Json& point : run.points) {
    for (const Json& entry : items_of(point["t_visibility"])) {
      most = std::max(most, known[entry["target"].number()] += entry["t"].is_null() ? 0 : 1);
    }
  }
  if (most == 0) return {};
  double target = 0;
  for (const auto& [candidate, count] : known) {
    if (10 * count >= 9 * most) target = candidate;
  }
  return Metric{"t-visibility",
                fmt::format("the wait until {} of reads are fresh", percent(target)),
                {fmt::format("t-visibility at {} ({})", percent(target), run.unit), Axis::Kind::automatic},
                run.unit,
                [target](const Json& point) { return read_visibility(point, target); }};
}

std::optional<Metric> staleness_metric(const Run& run) {
  if (!run.points[0]["workload"].is_null()) {
    return Metric{"staleness",
                  "the fraction of reads that are stale",
                  {"Stale fraction", Axis::Kind::automatic},
                  "",
                  [](const Json& point) { return read_probability(point["workload"], "stale_fraction", point); }};
  }
  const auto when = earliest_time(run, "staleness");
  if (!when) return {};
  return Metric{"staleness",
                "the probability of a stale read " + *when,
                {"P(stale read) " + *when, Axis::Kind::automatic},
                "",
                [](const Json& point) { return read_probability(earliest(point["staleness"]), "p", point); }};
}

Reading mean_fresh_replicas(const Json& point) {
  const Json& pmf = earliest(point["quorum_size"])["pmf"];
  return items_of(pmf).empty() ? Reading() : Reading{mean_of(pmf)};
}

std::vector<Metric> metrics_of(const Run& run) {
  std::vector<Metric> metrics;
  if (run.visibility) metrics.push_back(*run.visibility);
  if (run.staleness) metrics.push_back(*run.staleness);
  if (!metrics.empty()) return metrics;
  for (const std::string side : {"write", "read"}) {
    if (run.points[0]["latency"][side].is_null()) continue;
    metrics.push_back({side + "-latency",
                       fmt::format("the p99 latency of a {}", side),
                       {fmt::format("p99 {} latency ({})", side, run.unit), Axis::Kind::automatic},
                       run.unit,
                       [side](const Json& point) { return read_latency(point["latency"][side], "p99"); }});
  }
  if (const auto when = earliest_time(run, "quorum_size")) {
    metrics.push_back({"quorum-size",
                       "the mean number of fresh replicas " + *when,
                       {"Mean fresh replicas " + *when},
                       "",
                       mean_fresh_replicas});
  }
  return metrics;
}

/// The first point that disagrees, and others spread evenly over the distinct values of the first metric.
std::vector<const Json*> featured_points(const Run& run) {
  constexpr std::size_t count = 5;
  std::set<const Json*> chosen;
  if (run.points.size() <= distinct_styles) {
    for (const Json& point : run.points) chosen.insert(&point);
    return {chosen.begin(), chosen.end()};
  }
  std::map<double, const Json*> by_value;
  for (const Json& point : run.points) {
    by_value.emplace(run.metrics.empty() ? 0 : run.metrics[0].read(point).value.value_or(-1), &point);
  }
  for (std::size_t i = 0; i < count; ++i) {
    const auto rank = static_cast<std::ptrdiff_t>(i * (by_value.size() - 1) / (count - 1));
    chosen.insert(std::next(by_value.begin(), rank)->second);
  }
  const auto wrong = std::find_if(run.points.begin(), run.points.end(), disagrees);
  if (wrong != run.points.end()) chosen.insert(&*wrong);
  return {chosen.begin(), chosen.end()};
}

}  // namespace

Run::Run(const Json& result) : document(result), points(result["points"].items()), unit(unit_of(result)) {
  const Json& first = points[0]["scenario"]["quorum"];
  if (std::all_of(points.begin(), points.end(),
                  [&](const Json& point) { return point["scenario"]["quorum"] == first; })) {
    quorum = point_label(Json::object({{"scenario", Json::object({{"quorum", first}})}}));
  }
  visibility = visibility_metric(*this);
  staleness = staleness_metric(*this);
  metrics = metrics_of(*this);
  featured = featured_points(*this);
}

std::string Run::selection() const {
  if (featured.size() == points.size()) return {};
  return fmt::format("Showing {} of the {}, chosen to span them.", featured.size(), counted(points.size(), "point"));
}

std::string Run::label(const Json& point) const {
  const std::string whole = point_label(point);
  return whole.starts_with(quorum + ", ") ? whole.substr(quorum.size() + 2) : whole;
}

std::string Run::titled(const std::string& title) const { return quorum.empty() ? title : title + ": " + quorum; }

bool disagrees(const Json& point) { return text_of(point["check"]["verdict"]) == "disagrees"; }

double mean_of(const Json& pmf) {
  double mean = 0;
  double value = 0;
  for (const Json& probability : items_of(pmf)) mean += value++ * probability.number();
  return mean;
}

Reading read_visibility(const Json& point, double target) {
  for (const Json& entry : items_of(point["t_visibility"])) {
    if (entry["target"].number() == target) return read_estimate(entry, "t", point);
  }
  return {.note = "not measured at this point"};
}

}  // namespace quorumsim::report::html
