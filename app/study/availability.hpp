#pragma once

#include "app/report/result.hpp"
#include "app/study/engines.hpp"

namespace quorumsim::study {

/// The smallest w = r that always overlaps in k replicas.
inline QuorumName majority_of(std::uint64_t n, std::uint64_t k) { return {n, (n + k + 1) / 2, (n + k + 1) / 2}; }

/// Sets each candidate's `survives`, and takes `meets` from those that fail too easily. `points` are the candidates'.
void judge_availability(TuneResult& tuning, const Points& points);

}  // namespace quorumsim::study
