#pragma once

#include <span>

#include "analysis/exact/solver.hpp"
#include "analysis/stats/point_result.hpp"
#include "sim/model/tally.hpp"

namespace quorumsim::stats {

/// Returns what a check may cost, in about nanoseconds: a second, or the least that the trials cost if that is more. It
/// is worked out, not timed, so that a result is the same on every machine.
double affordable_cost(const Scenario& scenario, Engine engine, const Tally& tally);

/// Turns a tally, which may hold no trials, into estimates. With a solver, it compares them with the exact values,
/// where those take no more than affordable_cost(). The verdict waits for judge().
PointResult assess(const Scenario& scenario, Engine engine, const Tally& tally, exact::Solver* solver);

/// Returns the result of the exact engine. Throws Unsupported.
PointResult solve(const Scenario& scenario, exact::Solver& solver);

/// Gives a point its differences from the first of its study, with which it shared its random numbers.
void add_differences(const PointResult& first, PointResult& point);

/// Gives a check its verdict, at `false_alarm_rate`. `tests` is the number of comparisons in the whole run. A run that
/// chose when to stop multiplies it by the number of times that it could have looked at a point.
void judge(Check& check, double tests);
/// Gives a verdict to the check of each point of a run.
void judge(std::span<PointResult> points);

/// Returns the largest half-width of a 95% interval, as a fraction of its estimate, among the staleness and
/// t-visibility that the scenario measures (or else its latency). It is infinite while one is unresolved. A staleness
/// that cannot be above 0 does not count.
double relative_error(const Scenario& scenario, const Tally& tally);

/// A correct run disagrees with at most this probability, however many comparisons it makes.
inline constexpr double false_alarm_rate = 1e-4;

/// Tests every count that the scenario measures against its exact value, giving that value the benefit of its
/// numerical error. The verdict waits for judge(), which knows how many tests the whole run made.
Check compare(const Scenario& scenario, const Tally& tally, const exact::Solution& solution);
/// Tests a tally against the sampler's for the same scenario, by two-sample tests. For the rare-event engine, the
/// scenario's times must be among those of Tally::weighted.
Check compare(const Scenario& scenario, const Tally& tally, const Tally& sampled);

}  // namespace quorumsim::stats
