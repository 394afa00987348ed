#include "analysis/stats/assess.hpp"

#include <fmt/format.h>

#include <cmath>

#include "analysis/stats/check.hpp"
#include "analysis/stats/estimate.hpp"
#include "sim/support/error.hpp"

namespace quorumsim::stats {
namespace {

std::optional<double> finite(double value) { return std::isfinite(value) ? std::optional(value) : std::nullopt; }

/// Each figure moved by `errors` times its error.
LatencyFigures figures_of(const exact::Latency& latency, double errors = 0) {
  const auto moved = [errors](exact::Value figure) {
    return finite(std::max(0.0, figure.value + errors * figure.error));
  };
  return {moved(latency.mean), moved(latency.p50), moved(latency.p99), moved(latency.p999)};
}

/// Sets the `exact` beside each figure that the result has.
void add_exact_values(const Scenario& scenario, const exact::Solution& solution, PointResult& result) {
  for (std::size_t i = 0; i < result.staleness.size(); ++i) result.staleness[i].exact = solution.staleness[i].value;
  for (std::size_t i = 0; i < std::min(result.t_visibility.size(), solution.t_visibility.size()); ++i) {
    result.t_visibility[i].exact = finite(solution.t_visibility[i].value);
  }
  if (result.write_latency && solution.write_latency) result.write_latency->exact = figures_of(*solution.write_latency);
  if (result.read_latency && solution.read_latency) result.read_latency->exact = figures_of(*solution.read_latency);
  for (std::size_t i = 0; i < result.quorum_size.size() && !solution.quorum_size.empty(); ++i) {
    for (std::size_t j = 0; j <= scenario.quorum.r; ++j) {
      const auto row = quorum_size_row(solution.quorum_size, scenario.quorum, i, j);
      result.quorum_size[i].at(j).exact.assign(row.begin(), row.end());
    }
  }
}

void add_failure_notes(PointResult& result) {
  if (result.failed_writes > 0 || result.failed_reads > 0) {
    result.notes.emplace_back("some operations failed, and the other figures leave them out");
  }
}

/// A count of 0 says only that the probability is small, so say what it would take to see it.
void add_rarity_note(PointResult& result) {
  const Staleness* first = nullptr;
  for (const Staleness& at : result.staleness) {
    if (at.reads > 0 && at.count == 0 && at.exact > 0.0 && (!first || at.t < first->t)) first = &at;
  }
  if (!first || *first->exact < 1e-14) return;
  result.notes.push_back(fmt::format("no read was stale at t = {:.6g} {}; seeing ten would take {} trials", first->t,
                                     result.point.scenario.time_unit.name, about(10 / *first->exact)));
}

Estimate bounded(exact::Value figure, double most) {
  if (figure.value == never) return {};
  return {figure.value, std::max(0.0, figure.value - figure.error),
          finite(std::min(most, figure.value + figure.error))};
}

LatencySummary summary_of(const std::optional<exact::Latency>& latency) {
  if (!latency) return {.note = "the exact engine does not give it for this scenario"};
  return {figures_of(*latency),
          figures_of(*latency, -1),
          figures_of(*latency, 1),
          {},
          latency->mean.value == never ? "the tail is too heavy for a mean" : ""};
}

PointResult result_of(const Point& point, const exact::Solution& solution) {
  const Scenario& scenario = point.scenario;
  PointResult result{.point = point, .engine = Engine::exact, .bound = exact::static_bound(scenario)};
  for (std::size_t i = 0; scenario.measure.staleness && i < scenario.times.size(); ++i) {
    result.staleness.push_back({scenario.times[i], bounded(solution.staleness[i], 1)});
  }
  for (std::size_t i = 0; scenario.measure.t_visibility && i < scenario.targets.size(); ++i) {
    const bool known = i < solution.t_visibility.size();
    const Estimate t = known ? bounded(solution.t_visibility[i], never) : Estimate{};
    result.t_visibility.push_back({scenario.targets[i],
                                   t,
                                   {},
                                   t.value ? ""
                                   : known ? "unreachable: too many reads are never fresh"
                                           : "the exact engine does not give it for this scenario"});
  }
  if (scenario.measure.latency) {
    result.write_latency = summary_of(solution.write_latency);
    result.read_latency = summary_of(solution.read_latency);
  }
  if (scenario.measure.quorum_size && solution.quorum_size.empty()) {
    throw Unsupported("measure", "the exact engine cannot solve quorum_size for this scenario");
  }
  for (std::size_t i = 0; scenario.measure.quorum_size && i < scenario.times.size(); ++i) {
    QuorumSize& size = result.quorum_size.emplace_back(scenario.times[i], scenario.quorum.r);
    for (std::size_t j = 0; j <= scenario.quorum.r; ++j) {
      const auto row = quorum_size_row(solution.quorum_size, scenario.quorum, i, j);
      size.at(j).pmf.assign(row.begin(), row.end());
    }
  }
  result.failed_writes = solution.failed_writes.value;
  add_failure_notes(result);
  return result;
}

/// Two computed curves agree, with a p-value of 1, if they are within their errors at every time.
Check compare_curves(const Scenario& scenario, const exact::Solution& computed, const exact::Solution& reference) {
  Check check{.method = reference.method, .comparisons = scenario.times.size()};
  for (std::size_t i = 0; i < scenario.times.size() && check.p_value == 1; ++i) {
    const exact::Value a = computed.staleness[i];
    const exact::Value b = reference.staleness[i];
    check.worst = fmt::format("staleness at t = {} {}", scenario.times[i], scenario.time_unit.name);
    if (std::abs(a.value - b.value) > a.error + b.error) check.p_value = 0;
  }
  return check;
}

}  // namespace

PointResult assess(const Point& point, Engine engine, const Tally& tally, exact::Solver& solver) {
  const Scenario& scenario = point.scenario;
  PointResult result{.point = point, .engine = engine, .bound = exact::static_bound(scenario)};
  estimate(scenario, tally, result);
  try {
    const exact::Solution solution = solver.solve(scenario);
    add_exact_values(scenario, solution, result);
    result.check = compare(scenario, tally, solution);
  } catch (const Unsupported& obstacle) {
    result.check.reason = obstacle.what();
  }
  add_failure_notes(result);
  add_rarity_note(result);
  if (!result.t_visibility.empty() && !scenario.visibility_from_events()) {
    result.notes.emplace_back("t-visibility is the first listed time from which the target stays met");
  }
  return result;
}

PointResult solve(const Point& point, exact::Solver& solver) {
  const exact::Solution reference = solver.solve(point.scenario);
  // The printed formulas are something to check against, never the answer.
  const bool printed = reference.method == "published";
  const exact::Solution solution = printed ? exact::Solver().solve(point.scenario) : reference;
  PointResult result = result_of(point, solution);
  add_exact_values(point.scenario, reference, result);
  result.check = printed ? compare_curves(point.scenario, solution, reference)
                         : Check{.method = solution.method, .reason = "the values are computed, not simulated"};
  return result;
}

}  // namespace quorumsim::stats
