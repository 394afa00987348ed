#include "analysis/stats/assess.hpp"

#include <fmt/format.h>

#include <cmath>

#include "analysis/exact/budget.hpp"
#include "analysis/stats/estimate.hpp"
#include "sim/support/error.hpp"

namespace quorumsim::stats {
namespace {

std::optional<double> finite(double value) { return std::isfinite(value) ? std::optional(value) : std::nullopt; }

PointResult empty_result(const Scenario& scenario, Engine engine) {
  const Quorum& quorum = scenario.quorum;
  PointResult result{
      .quorum = {quorum.n, json_of(quorum.levels(/*of_writes=*/true)), json_of(quorum.levels(/*of_writes=*/false))},
      .engine = engine,
      .bound = exact::static_bound(scenario)};
  if (!scenario.measure.t_visibility) return result;
  result.t_visibility_from = engine == Engine::exact             ? VisibilitySource::exact
                             : scenario.visibility_from_events() ? VisibilitySource::events
                                                                 : VisibilitySource::listed_times;
  return result;
}

void add_exact_latency(std::optional<LatencySummary>& summary, const std::optional<exact::Latency>& latency) {
  if (!summary || !latency) return;
  summary->has_exact = true;
  for (const Statistic& statistic : statistics) {
    ((*summary).*statistic.metric).exact = finite(((*latency).*statistic.exact_metric).value);
  }
}

/// Sets the `exact` beside each metric that the result has.
void add_exact_values(const Scenario& scenario, const exact::Solution& solution, PointResult& result) {
  for (std::size_t i = 0; i < result.staleness.size(); ++i) result.staleness[i].p.exact = solution.staleness[i].value;
  for (std::size_t i = 0; i < std::min(result.t_visibility.size(), solution.t_visibility.size()); ++i) {
    result.t_visibility[i].t.exact = finite(solution.t_visibility[i].value);
  }
  if (auto& age = result.durations["age_of_information"]; age && solution.age_of_information) {
    age->has_exact = true;
    age->mean.exact = solution.age_of_information->value;
  }
  for (const Side& side : sides) add_exact_latency(result.durations[side.latency], solution.*side.exact_latency);
  for (std::size_t i = 0; i < result.quorum_size.size() && !solution.quorum_size.empty(); ++i) {
    for (std::size_t j = 0; j <= scenario.quorum.r; ++j) {
      const auto row = quorum_size_row(solution.quorum_size, scenario.quorum, i, j);
      result.quorum_size[i].at(j).exact.assign(row.begin(), row.end());
    }
  }
}

void add_failure_notes(PointResult& result) {
  if (result.failed(write_side) > 0 || result.failed(read_side) > 0) {
    result.notes.emplace_back("some operations failed, and the other figures leave them out");
  }
}

void add_read_latency_note(const Scenario& scenario, PointResult& result) {
  if (!scenario.read_latency_depends_on_time() || !result.duration("read_latency").p50.value) return;
  const auto [first, last] = std::ranges::minmax(scenario.times);
  const std::string from = format_time(first, scenario.time_unit);
  result.notes.push_back(
      first == last ? fmt::format("read latency is of reads {} after a write, and may differ at other times", from)
                    : fmt::format("read latency pools the reads at all the listed times, {} to {} after a write, and "
                                  "depends on which are listed",
                                  from, format_time(last, scenario.time_unit)));
}

/// A count of 0 says only that the probability is small, so say what it would take to see it.
void add_rarity_note(const Scenario& scenario, PointResult& result) {
  const Staleness* first = nullptr;
  for (const Staleness& at : result.staleness) {
    if (at.reads > 0U && at.count == 0U && at.p.exact > 0.0 && (!first || at.t < first->t)) first = &at;
  }
  if (!first || *first->p.exact < 1e-14) return;
  result.notes.push_back(fmt::format("{} at t = {:.6g} {}; seeing ten would take {} trials", rarity_note_opening,
                                     first->t, scenario.time_unit.name, format_about(10 / *first->p.exact)));
}

Estimate bounded(exact::Value metric, double ceiling = never) {
  if (metric.value == never) return {};
  return {metric.value, std::max(0.0, metric.value - metric.error),
          finite(std::min(ceiling, metric.value + metric.error))};
}

LatencySummary summary_of(const std::optional<exact::Latency>& latency) {
  if (!latency) return {.note = "the exact engine does not give it for this scenario"};
  LatencySummary summary{.note = latency->mean.value == never ? "the tail is too heavy for a mean" : ""};
  for (const Statistic& statistic : statistics) {
    summary.*statistic.metric = bounded((*latency).*statistic.exact_metric);
  }
  return summary;
}

Visibility visibility_of(double target, const exact::Solution& solution, std::size_t index) {
  using enum Visibility::State;
  if (solution.t_visibility.empty())
    return {target, unknown, {}, "the exact engine does not give it for this scenario"};
  const Estimate t = bounded(solution.t_visibility[index]);
  if (!t.value) return {target, unreachable, {}, "unreachable: too many reads are never fresh"};
  return {target, found, t};
}

PointResult result_of(const Scenario& scenario, const exact::Solution& solution) {
  PointResult result = empty_result(scenario, Engine::exact);
  if (solution.age_of_information) {
    result.workload.emplace();
    result.durations["age_of_information"] = LatencySummary{.mean = bounded(*solution.age_of_information)};
    result.notes.emplace_back("of a workload, the exact engine gives only the mean age of information");
    return result;
  }
  for (std::size_t i = 0; scenario.measure.staleness && i < scenario.times.size(); ++i) {
    result.staleness.push_back(
        {.t = scenario.times[i], .p = bounded(solution.staleness[i], 1), .unavailable = solution.unavailable});
    if (i < solution.pbs_bound.size()) result.staleness[i].pbs_bound = solution.pbs_bound[i];
  }
  if (solution.unavailable > 0) result.worst_failed_reads = {solution.unavailable, std::nullopt};
  for (std::size_t i = 0; scenario.measure.t_visibility && i < scenario.targets.size(); ++i) {
    result.t_visibility.push_back(visibility_of(scenario.targets[i], solution, i));
  }
  if (scenario.measure.latency) {
    for (const Side& side : sides) result.durations[side.latency] = summary_of(solution.*side.exact_latency);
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
  result.fractions["failed_writes"] = Estimate{solution.failed_writes.value};
  result.fractions["failed_reads"] = Estimate{solution.failed_reads.value};
  add_data_error(scenario, solution.stretches, result);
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

/// An exact value is shown without its error beside a simulated one, so a large error needs a note.
void add_roughness_note(const exact::Solution& solution, PointResult& result) {
  constexpr double min_noted_error = 0.002;
  const double worst = exact::worst_relative_error(solution.staleness);
  if (worst < min_noted_error) return;
  result.notes.push_back(
      fmt::format("each exact staleness is the middle of bounds that lie up to {:g}% either side of it",
                  std::ceil(worst * 200) / 2));
}

void check_exactly(const Scenario& scenario, Engine engine, const Tally& tally, exact::Solver& solver,
                   PointResult& result) try {
  const double max_cost = affordable_cost(scenario, engine, tally);
  // A run that can afford the exact engine's whole budget is held to that engine's own answer.
  const exact::Purpose purpose = max_cost < exact::Budget::max ? exact::Purpose::check : exact::Purpose::answer;
  const exact::Solution solution = solver.solve(scenario, purpose, max_cost);
  add_exact_values(scenario, solution, result);
  add_roughness_note(solution, result);
  // Far out in the tail, a numerical method's error can be as large as its value.
  for (std::size_t i = 0; engine == Engine::rare && i < result.staleness.size(); ++i) {
    if (solution.staleness[i].error > 0.1 * solution.staleness[i].value + 1e-300) result.staleness[i].p.exact.reset();
  }
  result.check = compare(scenario, tally, solution);
  if (result.workload && result.check.comparisons > 0)
    result.notes.emplace_back("the check covers only the mean age of information");
} catch (const Unsupported& obstacle) {
  result.check.reason = obstacle.what();
}

}  // namespace

double affordable_cost(const Scenario& scenario, Engine engine, const Tally& tally) {
  constexpr double always_affordable = 7e8;
  // These are the prices of a request and its reply. The sampler's reads are the same at every time.
  constexpr double exchange_on_simgrid = 400, exchange_on_sampler = 2;
  const double per_replica = engine == Engine::simgrid
                                 ? exchange_on_simgrid * static_cast<double>(1 + scenario.times.size())
                                 : 2 * exchange_on_sampler;
  return std::max(always_affordable,
                  per_replica * static_cast<double>(scenario.quorum.n) * static_cast<double>(tally.trials));
}

PointResult assess(const Scenario& scenario, Engine engine, const Tally& tally, exact::Solver* solver) {
  PointResult result = estimate(scenario, tally, empty_result(scenario, engine));
  result.paired = tally.paired;
  add_data_error(scenario, tally.stretches, result);
  add_workload_warnings(scenario, tally, result);
  if (solver != nullptr) check_exactly(scenario, engine, tally, *solver, result);
  add_failure_notes(result);
  add_rarity_note(scenario, result);
  add_read_latency_note(scenario, result);
  if (result.has_listed_visibility()) {
    result.notes.emplace_back("t-visibility is the first listed time from which the target stays met");
  }
  return result;
}

PointResult solve(const Scenario& scenario, exact::Solver& solver) {
  const exact::Solution reference = solver.solve(scenario);
  // The printed formulas are something to check against, never the answer.
  const bool printed = reference.method == "published";
  const exact::Solution solution = printed ? exact::Solver().solve(scenario) : reference;
  PointResult result = result_of(scenario, solution);
  add_exact_values(scenario, reference, result);
  result.check = printed ? compare_curves(scenario, solution, reference)
                         : Check{.method = solution.method, .reason = "the values are computed, not simulated"};
  return result;
}

}  // namespace quorumsim::stats
