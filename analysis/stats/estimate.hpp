#pragma once

#include <span>

#include "analysis/stats/point_result.hpp"
#include "sim/model/tally.hpp"

/// From counts to estimates with intervals. Nothing here knows an exact value.
namespace quorumsim::stats {

/// Fills in all that a tally measures, as far as the scenario's `measure` asks.
void estimate(const Scenario& scenario, const Tally& tally, PointResult& result);

/// Does that for the residue, the traffic and the policies' metrics, and completes the convergence time.
void estimate_means(const Scenario& scenario, const Tally& tally, PointResult& result);

/// Adds what follows from a recording having only so many rows: `data_low` and `data_high`, and notes on targets that
/// lie beyond the rows and on halves that disagree.
void add_data_error(const Scenario& scenario, std::span<const Stretch> stretches, PointResult& result);

/// Returns the note for a target that the scenario's recording has too few rows to show, if that is so.
std::optional<std::string> note_beyond_recording(const Scenario& scenario, double target);

/// Says why a workload's intervals may not hold the truth: it has not settled, or it met too few faults.
void add_workload_warnings(const Scenario& scenario, const Tally& tally, PointResult& result);

/// The entries s = 0 … n of a list that is laid out as Tally::quorum_size is.
template <class Cell>
std::span<const Cell> quorum_size_row(const std::vector<Cell>& cells, const Quorum& quorum, std::size_t time_index,
                                      std::size_t j) {
  return std::span(cells).subspan(Tally::quorum_size_index(quorum, time_index, j, 0), quorum.n + 1);
}

/// Says how many trials a quantile needs. Only `observed` of the trials gave a value, so the advice is scaled to match.
std::string needs_trials(double probability, std::uint64_t observed, std::uint64_t trials);

/// Writes a time as a scenario would take it, in a longer unit where that is exact and shorter: "3.5 ms", "30 d".
std::string format_time(double time, TimeUnit unit);

/// "about 40000": a number of trials for advice, rounded up to two digits.
std::string format_about(double trials);

}  // namespace quorumsim::stats
