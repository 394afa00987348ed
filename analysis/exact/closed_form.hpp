#pragma once

#include <optional>
#include <span>
#include <vector>

#include "analysis/exact/curve.hpp"
#include "analysis/exact/paper_model.hpp"

/// PaperModel with no gossip and no loss, for any n, w and r. The theorems are those of R. E. Ali, arXiv:2002.06098.
namespace quorumsim::exact {

/// For k = 1 and w + r ≤ n. The read follows `versions` writes in a row, and is stale if it returns none of them.
Curve closed_form_staleness(const PaperModel& model, std::size_t versions = 1);

/// For any k. Throws Unsupported if the chain is too large.
Curve erasure_staleness(const PaperModel& model);

/// Theorem 2 as printed, if this is one of its three cases.
std::optional<Curve> published_staleness(const PaperModel& model);

/// Theorem 1 and Lemma 3, laid out as Tally::quorum_size is.
std::vector<double> closed_form_quorum_size(const PaperModel& model, std::span<const double> times);

/// These two hold with gossip as well.
Latency closed_form_write_latency(const PaperModel& model);
Latency closed_form_read_latency(const PaperModel& model);

}  // namespace quorumsim::exact
