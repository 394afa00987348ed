#include <algorithm>
#include <cmath>
#include <tuple>

#include "analysis/stats/assess.hpp"
#include "analysis/stats/binomial.hpp"
#include "analysis/stats/estimate.hpp"
#include "app/report/headline.hpp"
#include "app/study/candidates.hpp"
#include "app/study/points.hpp"
#include "app/study/result_files.hpp"
#include "app/study/workers/jobs.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::study {
namespace {

RunOptions options_for(Engine engine, const input::Study& study, unsigned jobs, bool is_chosen) {
  RunOptions options{{engine, jobs}};
  if (engine == Engine::rare && !(is_chosen && study.gives_trials()))
    options.until = {default_rare_error, row_of(engine).default_max_trials, engine};
  return options;
}

/// Returns the rare-event engine if the scenario's trials would see only a few stale reads at the target.
Engine fastest_simulator(const Scenario& scenario) {
  constexpr double few = 9.5;
  const bool is_rare = (1 - scenario.targets[0]) * static_cast<double>(scenario.trials) < few &&
                       1 - scenario.targets[0] < 1e-4 && !scenario.quorums_overlap();
  if (is_rare && !row_of(Engine::rare).obstacle(scenario)) return Engine::rare;
  return row_of(Engine::sampler).obstacle(scenario) ? Engine::simgrid : Engine::sampler;
}

/// Solves each point for which that gives both the staleness and the latency, and simulates the rest.
std::vector<PointResult> on_fastest_engines(const input::Study& study, const Points& points, unsigned jobs,
                                            Observer& observer) {
  const RunOptions solving{{Engine::exact, jobs}};
  Assessor assessor(points.size(), solving);
  std::vector<Engine> engines(points.size());
  for_each_point(points.size(), jobs, observer, [&](unsigned job, std::size_t i) {
    const Point point = points[i];
    engines[i] = fastest_simulator(point.scenario);
    try {
      const PointResult solved = assessor.solve(job, i, point);
      const Estimate p = solved.first_staleness().p;
      const bool is_too_rough =
          engines[i] == Engine::rare && p.high > 1 - point.scenario.targets[0] && p.low < 0.5 * *p.high;
      if (solved.duration("write_latency").p50.value && solved.duration("read_latency").p50.value && !is_too_rough)
        engines[i] = Engine::exact;
    } catch (const Unsupported&) {
      // Only solving shows whether the answer is accurate enough. This one is simulated instead.
    }
  });
  std::vector<PointResult> results = assessor.judge().load();
  for (const Engine engine : {Engine::sampler, Engine::rare, Engine::simgrid}) {
    Points share;
    for (std::size_t i = 0; i < points.size(); ++i) {
      if (engines[i] == engine) share.push_back(points[i]);
    }
    if (share.empty()) continue;
    const PointResults simulated =
        run_points(study, share, options_for(engine, study, jobs, /*is_chosen=*/false), observer);
    for (std::size_t i = 0, next = 0; i < points.size(); ++i) {
      if (engines[i] == engine) results[i] = simulated[next++];
    }
  }
  stats::judge(results);
  return results;
}

std::vector<PointResult> measure_candidates(const input::Study& study, const CandidatePoints& candidates,
                                            std::optional<Engine> engine, unsigned jobs, Observer& observer) {
  const auto run = [&](const Points& points) {
    return engine ? run_points(study, points, options_for(*engine, study, jobs, /*is_chosen=*/true), observer).load()
                  : on_fastest_engines(study, points, jobs, observer);
  };
  std::vector<PointResult> results = run(candidates.points);
  if (candidates.for_latency.empty()) return results;
  const std::vector<PointResult> timed = run(candidates.for_latency);
  for (std::size_t i = 0; i < timed.size(); ++i) {
    PointResult& result = results[candidates.latency_indices[i]];
    // If every read fails at the target's time, the reads at other times are all that there is to time.
    if (timed[i].duration("read_latency").p50.value)
      result.durations["read_latency"] = timed[i].durations["read_latency"];
    if (timed[i].disagrees()) result.check = timed[i].check;
  }
  return results;
}

Candidate candidate_of(PointResult result, const TuneRequest& request, const TuneResult& tuning) {
  Candidate candidate{std::move(result)};
  candidate.wait = candidate.t_visibility[0].t.value;
  candidate.meets = candidate.t_visibility[0].state != Visibility::State::cut_short;
  for (const Staleness& at : candidate.staleness) {
    if (at.t < request.within) continue;
    // A candidate may be simulated for its latency alone, with a staleness that is known.
    const bool known = !request.engine && candidate.checked_by_overlap();
    Estimate p = at.p;
    p.exact.reset();
    if (known) candidate.wait = p.value = p.low = p.high = 0;
    // The tolerance is for a closed form that misses the target only by rounding.
    const double allowed = (1 - request.probability) * (1 + 1e-10);
    candidate.meets = candidate.meets && p.high && std::max(p.high, p.data_high) <= allowed;
    if (at.t == request.within || p.value > candidate.p.value) candidate.p = p;
  }
  const auto cost_of = [&](const Side& side) {
    const bool counts = tuning.side() == "sum" || tuning.side() == side.name;
    return counts ? (candidate.duration(side.latency).*tuning.statistic().metric).value : 0;
  };
  if (cost_of(write_side) && cost_of(read_side)) candidate.cost = *cost_of(write_side) + *cost_of(read_side);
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

/// Returns the variance of a simulated cost, or 0 for a computed one.
double cost_variance(const Candidate& candidate, const TuneResult& tuning) {
  constexpr double interval_width = 2 * 1.96;
  double variance = 0;
  for (const Side& side : sides) {
    if (!candidate.is_simulated() || (tuning.side() != "sum" && tuning.side() != side.name)) continue;
    const LatencySummary latency = candidate.duration(side.latency);
    const Estimate& metric = latency.*tuning.statistic().metric;
    variance +=
        std::pow(metric.low && metric.high ? (*metric.high - *metric.low) / interval_width : latency.mean_error, 2);
  }
  return variance;
}

/// The lowest of several noisy costs is biased low, so a real difference needs more than the usual two standard errors.
bool differ_by_chance(const Candidate& a, const Candidate& b, const TuneResult& tuning) {
  constexpr double standard_errors = 3;
  const double variance = cost_variance(a, tuning) + cost_variance(b, tuning);
  return a.cost && b.cost && variance > 0 && std::abs(*a.cost - *b.cost) <= standard_errors * std::sqrt(variance);
}

/// Returns the cheapest candidate that meets the target, if any does, and marks those that tie with it.
Candidate* choose_best(TuneResult& tuning, const Points& points) {
  // Among equals, as all w are when only reads count, the fewest replicas win.
  const auto size_of = [&](const Candidate& one) {
    const Quorum quorum = points[static_cast<std::size_t>(&one - tuning.candidates.data())].scenario.quorum;
    return std::pair(quorum.n, quorum.w + quorum.r);
  };
  Candidate& cheapest = *std::ranges::min_element(tuning.candidates, {}, [&](const Candidate& one) {
    return std::tuple(!one.meets, one.cost.value_or(never), size_of(one), one.p.value);
  });
  if (!cheapest.meets) return nullptr;
  // Noise must not decide, so among those that tie by chance, availability does.
  const auto rank = [&](const Candidate& one) {
    return std::tuple(one.quorum.n, -static_cast<double>(one.survives.value_or(0)), size_of(one), one.p.value);
  };
  Candidate* best = &cheapest;
  for (Candidate& one : tuning.candidates) {
    one.is_tied = one.meets && differ_by_chance(one, cheapest, tuning);
    one.pareto = one.pareto || (one.is_tied && cheapest.pareto && one.p.value <= cheapest.p.value);
    if (one.is_tied && rank(one) < rank(*best)) best = &one;
  }
  best->is_tied = false;
  return best;
}

/// Picks the best candidate, and compares it with the majority quorum of the same n.
void choose(TuneResult& tuning, const Points& points) {
  if (const Candidate* best = choose_best(tuning, points)) tuning.best = *best;
  const std::uint64_t n = tuning.best.value_or(tuning.candidates[0]).quorum.n;
  const auto majority = std::ranges::find(tuning.candidates, majority_of(n, points[0].scenario.k), &Candidate::quorum);
  if (majority == tuning.candidates.end()) return;
  tuning.majority = *majority;
  if (!tuning.best || !tuning.best->cost || majority->cost.value_or(0) == 0) return;
  tuning.saving = differ_by_chance(*tuning.best, *majority, tuning) ? 0 : 1 - *tuning.best->cost / *majority->cost;
}

/// A candidate's notes are not shown, so those on its recording become notices.
void note_recording(TuneResult& tuning, const Points& points) {
  for (const Point& point : points) {
    const auto note = stats::note_beyond_recording(point.scenario, point.scenario.targets[0]);
    if (!note) continue;
    tuning.notices.push_back("the target is " + *note);
    break;
  }
  const auto warned =
      std::ranges::find_if(tuning.candidates, [](const Candidate& one) { return !one.warnings.empty(); });
  if (warned == tuning.candidates.end()) return;
  for (const std::string& warning : warned->warnings)
    tuning.notices.push_back(report::quorum_label(warned->quorum) + ": " + warning);
}

std::string objective_of(const std::string& text) {
  std::vector<std::string> names;
  for (const std::string side : {"read.", "write.", "sum."}) {
    for (const Statistic& statistic : statistics) names.push_back(side + std::string(statistic.key));
  }
  if (std::ranges::count(names, lower(trim(text))) > 0) return lower(trim(text));
  throw InputError("--minimize has the unknown value " + quote(text) + suggest(text, names));
}

}  // namespace

TuneResult tune(const input::Source& source, const input::Study& study, const TuneRequest& request,
                Observer& observer) {
  const RunClock clock(request);
  TuneResult tuning{header_of(study), request.within,    request.probability, objective_of(request.minimize),
                    request.survive,  request.max_failed};
  // The notices of the scenario as written may be about a quorum or a sweep that the search replaces.
  tuning.notices.clear();
  const CandidatePoints candidates = candidate_points(source, study, request, tuning.notices, observer);
  const Points& points = candidates.points;
  if (request.output) prepare_result_files(*request.output, "tune", study.inputs);
  if (request.engine) require_engine(*request.engine, study, points);
  for (PointResult& result : measure_candidates(study, candidates, request.engine, clock.jobs(), observer))
    tuning.candidates.push_back(candidate_of(std::move(result), request, tuning));
  judge_availability(tuning, points);
  mark_pareto_front(tuning.candidates);
  choose(tuning, points);
  note_recording(tuning, points);
  if (tuning.best && tuning.best->survives == 0U && !request.survive) {
    tuning.warning = report::quorum_label(tuning.best->quorum) +
                     " stops with one replica down; --survive 1 asks for a quorum that does not";
  }
  tuning.trials_needed = stats::format_about(stats::sample_needed(request.probability));
  if (request.engine && request.engine != Engine::rare && fastest_simulator(points[0].scenario) == Engine::rare)
    tuning.notices.emplace_back("the target is too rare for these trials; --engine rare can reach it");
  tuning.run = clock.record();
  if (request.output) write_result_files(*request.output, tuning, observer);
  return tuning;
}

}  // namespace quorumsim::study
