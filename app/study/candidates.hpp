#pragma once

#include "app/study/commands.hpp"
#include "app/study/engines.hpp"

namespace quorumsim::study {

/// The quorums to try, in the order of n, then r, then w, which lets the exact engine reuse its tables.
struct CandidatePoints {
  /// Each has all the times that it takes to find its t-visibility and its worst time.
  Points points;
  /// These repeat some candidates with reads only at the target's time, so that read latencies are comparable.
  Points for_latency;
  /// Each entry of `for_latency` has its index in `points` here.
  std::vector<std::size_t> latency_indices;
};

CandidatePoints candidate_points(const input::Source& source, const input::Study& study, const TuneRequest& request,
                                 std::vector<std::string>& notices, Observer& observer);

/// Returns the smallest w = r that always overlaps in k replicas.
inline QuorumName majority_of(std::uint64_t n, std::uint64_t k) { return {n, (n + k + 1) / 2, (n + k + 1) / 2}; }

/// Sets each candidate's `survives`, and clears `meets` where operations fail too often. `points` are the candidates'.
void judge_availability(TuneResult& tuning, const Points& points);

}  // namespace quorumsim::study
