#include "app/study/tune.hpp"

#include <algorithm>
#include <tuple>

#include "analysis/stats/assess.hpp"
#include "app/study/candidates.hpp"
#include "sim/sampler/sampler.hpp"
#include "sim/support/error.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::tune {
namespace {

/// Nothing unless the exact engine gives both the staleness and the latency.
std::optional<PointResult> try_to_solve(const Point& point, exact::Solver& solver) {
  try {
    PointResult result = stats::solve(point, solver);
    if (result.write_latency->value.p50 && result.read_latency->value.p50) return result;
  } catch (const Unsupported&) {
    // It is simulated instead.
  }
  return std::nullopt;
}

Engine fastest_simulator(const Scenario& scenario) {
  try {
    sampler::require_supported(scenario);
    return Engine::sampler;
  } catch (const Unsupported&) {
    return Engine::simgrid;
  }
}

std::vector<PointResult> evaluate(const std::vector<Point>& points, const Request& request) {
  const auto run = [&](const std::vector<Point>& some, Engine engine) {
    return run_points(some, {.engine = engine, .jobs = request.jobs, .show_progress = request.show_progress});
  };
  if (request.engine) return run(points, *request.engine);

  std::vector<PointResult> results(points.size());
  std::vector<Engine> engines;
  exact::Solver solver;
  for (std::size_t i = 0; i < points.size(); ++i) {
    auto solved = try_to_solve(points[i], solver);
    engines.push_back(solved ? Engine::exact : fastest_simulator(points[i].scenario));
    if (solved) results[i] = *std::move(solved);
  }
  for (const Engine engine : {Engine::sampler, Engine::simgrid}) {
    std::vector<Point> share;
    for (std::size_t i = 0; i < points.size(); ++i) {
      if (engines[i] == engine) share.push_back(points[i]);
    }
    if (share.empty()) continue;
    std::vector<PointResult> simulated = run(share, engine);
    for (std::size_t i = 0, next = 0; i < points.size(); ++i) {
      if (engines[i] == engine) results[i] = std::move(simulated[next++]);
    }
  }
  stats::judge(results);
  return results;
}

Candidate candidate_of(PointResult result, const Request& request) {
  Candidate candidate{.result = std::move(result), .meets = true};
  for (const Staleness& at : candidate.result.staleness) {
    if (at.t < request.within) continue;
    // A candidate may be simulated for its latency alone, with a staleness that is known.
    const bool known = !request.engine && candidate.result.check.method == "quorum_overlap";
    const Estimate p = known ? Estimate{0, 0, 0} : at.p;
    // The allowance is for a closed form that lands on the target but for its rounding.
    candidate.meets = candidate.meets && p.high && *p.high <= (1 - request.probability) * (1 + 1e-10);
    if (at.t == request.within || p.value > candidate.p.value) candidate.p = p;
  }
  const Objective& objective = request.objective;
  const auto write = objective.counts_write ? candidate.result.write_latency->value.*objective.figure : 0;
  const auto read = objective.counts_read ? candidate.result.read_latency->value.*objective.figure : 0;
  if (write && read) candidate.cost = *write + *read;
  return candidate;
}

void mark_pareto_front(std::vector<Candidate>& candidates) {
  std::vector<Candidate*> by_cost;
  for (Candidate& candidate : candidates) {
    if (candidate.cost && candidate.p.value) by_cost.push_back(&candidate);
  }
  const auto position = [](const Candidate* candidate) { return std::pair(*candidate->cost, *candidate->p.value); };
  std::ranges::sort(by_cost, {}, position);
  const Candidate* last = nullptr;
  for (Candidate* candidate : by_cost) {
    candidate->pareto = !last || candidate->p.value < last->p.value || position(candidate) == position(last);
    if (candidate->pareto) last = candidate;
  }
}

std::optional<std::size_t> best_of(const std::vector<Candidate>& candidates) {
  // Among equals, as all w are when only reads count, the fewest replicas win.
  const auto rank = [](const Candidate& candidate) {
    const Quorum& quorum = candidate.result.point.scenario.quorum;
    return std::tuple(!candidate.meets, candidate.cost.value_or(never), quorum.n, quorum.w + quorum.r,
                      candidate.p.value);
  };
  const auto best = std::ranges::min_element(candidates, {}, rank);
  return best->meets ? std::optional(static_cast<std::size_t>(best - candidates.begin())) : std::nullopt;
}

/// The smallest w = r that always overlaps in k replicas: with k = 1, a majority.
std::optional<std::size_t> majority_of(const std::vector<Candidate>& candidates, std::size_t n) {
  for (std::size_t i = 0; i < candidates.size(); ++i) {
    const Scenario& scenario = candidates[i].result.point.scenario;
    const Quorum& quorum = scenario.quorum;
    const bool counted = quorum.write_level == Level::count && quorum.read_level == Level::count;
    if (counted && quorum.n == n && quorum.w == quorum.r && quorum.w == (n + scenario.k + 1) / 2) return i;
  }
  return std::nullopt;
}

}  // namespace

Objective Objective::parse(std::string_view text) {
  std::vector<std::string> names;
  for (const std::string side : {"read", "write", "sum"}) {
    for (const auto& [suffix, figure] : {std::pair{".mean", &LatencyFigures::mean},
                                         {".p50", &LatencyFigures::p50},
                                         {".p99", &LatencyFigures::p99},
                                         {".p999", &LatencyFigures::p999}}) {
      names.push_back(side + suffix);
      if (names.back() == lower(trim(text))) return {names.back(), side != "read", side != "write", figure};
    }
  }
  throw InputError("--minimize has the unknown value " + quote(text) + suggest(text, names));
}

std::optional<double> Tuning::saving() const {
  if (!best || !majority || !candidates[*best].cost || !(candidates[*majority].cost > 0.0)) return std::nullopt;
  return 1 - *candidates[*best].cost / *candidates[*majority].cost;
}

Tuning search(const input::Source& source, const input::Study& study, const Request& request) {
  Tuning tuning{.request = request, .name = study.name};
  for (PointResult& result : evaluate(candidate_points(source, study, request, tuning.notices), request)) {
    tuning.candidates.push_back(candidate_of(std::move(result), request));
  }
  mark_pareto_front(tuning.candidates);
  tuning.best = best_of(tuning.candidates);
  const Candidate& sized = tuning.candidates[tuning.best.value_or(0)];
  tuning.majority = majority_of(tuning.candidates, sized.result.point.scenario.quorum.n);
  return tuning;
}

}  // namespace quorumsim::tune
