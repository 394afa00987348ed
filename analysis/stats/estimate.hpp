#pragma once

#include <span>

#include "analysis/stats/point_result.hpp"
#include "sim/model/tally.hpp"

/// These functions turn counts into estimates with intervals. None of them knows an exact value.
namespace quorumsim::stats {

/// Returns all that a tally measures, as far as the scenario's `measure` asks. `result` has the fields that are known.
PointResult estimate(const Scenario& scenario, const Tally& tally, PointResult result = {});

/// Fills in the residue, the traffic and the metrics of policies, and completes the convergence time.
void estimate_means(const Scenario& scenario, const Tally& tally, PointResult& result);

/// Returns the α for which the chance that this duration passes x falls as x^−α. It is infinite for a lighter tail. At
/// 1 or below there is no finite mean, and at 2 or below no finite variance.
double tail_index(const Scenario& scenario, metrics::Id<metrics::durations> metric);

/// These are the listed times on either side of the moment from which the staleness stays within a target.
struct Crossing {
  std::optional<double> last_missed;
  std::optional<double> first_met;
};

/// `metric` chooses the value of the staleness, or one end of its interval.
Crossing crossing(const std::vector<Staleness>& curve, std::optional<double> Estimate::*metric, double target);

/// Fills in t-visibility for each target, if it is measured, and notes any moment that the listed times skip.
void judge_listed_times(const Scenario& scenario, const Tally& tally, const std::vector<Staleness>& curve,
                        PointResult& result);

/// Returns a fraction of a workload's operations. Those are correlated, so this uses Korn and Graubard's interval:
/// Clopper and Pearson's, on as many independent reads as the spread between replications is worth. Without a spread,
/// reads count as independent only as far as they follow different writes.
Estimate correlated_proportion(const Fraction& sums, std::uint64_t writes);

/// Gives intervals, from the spread between replications, to the values that a summary has.
void add_intervals(const Tally& tally, metrics::Id<metrics::durations> metric, LatencySummary& summary);
void add_intervals(const Tally& tally, WorkloadSummary& summary);

/// Adds what follows from a recording having only so many rows: `data_low` and `data_high`, and notes on targets that
/// lie beyond the rows and on halves that disagree.
void add_data_error(const Scenario& scenario, std::span<const Stretch> stretches, PointResult& result);

/// Returns the note for a target that the scenario's recording has too few rows to show, if that is so.
std::optional<std::string> note_beyond_recording(const Scenario& scenario, double target);

/// Says why a workload's intervals may not hold the truth: it has not settled, or it met too few faults.
void add_workload_warnings(const Scenario& scenario, const Tally& tally, PointResult& result);

/// Returns the entries s = 0 … n of a list that is laid out as Tally::quorum_size is.
template <class Cell>
std::span<const Cell> quorum_size_row(const std::vector<Cell>& cells, const Quorum& quorum, std::size_t time_index,
                                      std::size_t j) {
  return std::span(cells).subspan(Tally::quorum_size_index(quorum, time_index, j, 0), quorum.n + 1);
}

/// Says how many trials a quantile needs. Only `observed` of the trials gave a value, so the advice is scaled to match.
std::string needs_trials(double probability, std::uint64_t observed, std::uint64_t trials);

/// Writes a time as a scenario would take it, in a longer unit where that is exact and shorter: "3.5 ms", "30 d".
std::string format_time(double time, TimeUnit unit);

/// Writes a number of trials for advice, rounded up to two digits: "about 40000".
std::string format_about(double trials);

}  // namespace quorumsim::stats
