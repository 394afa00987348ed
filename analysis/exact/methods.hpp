#pragma once

#include <optional>
#include <span>
#include <vector>

#include "analysis/exact/curve.hpp"
#include "analysis/exact/paper_model.hpp"
#include "analysis/exact/wait.hpp"

/// The methods among which the solver chooses. docs/mathematics.md derives them. Each throws
/// Unsupported, with the key in the way, for a scenario that is too large for it or that passes its budget.
namespace quorumsim::exact {

// The closed forms are for a PaperModel without gossip or loss. The theorems are those of R. E. Ali, arXiv:2002.06098.

/// Needs k = 1 and w + r ≤ n. The read follows `versions` writes in a row, and is stale if it returns none of them.
Curve closed_form_staleness(const PaperModel& model, std::size_t versions = 1);
/// Allows any k, for a single write.
Curve erasure_staleness(const PaperModel& model);
/// Returns Theorem 2 as printed, if this is one of its three cases.
std::optional<Curve> published_staleness(const PaperModel& model);
/// Returns Theorem 1 and Lemma 3, laid out as Tally::quorum_size is.
std::vector<double> closed_form_quorum_size(const PaperModel& model, std::span<const double> times);
/// The latency holds with gossip as well.
Latency closed_form_latency(const PaperModel& model, Operation operation);

// The chains are for a PaperModel with gossip, loss, or a write that goes to only some replicas. Their results are
// given that the write commits.

/// Throws Unsupported if the scenario's gossip is of a kind that no chain describes.
bool chain_is_small_enough(const Scenario& scenario);
Curve chain_staleness(const PaperModel& model, const Scenario& scenario, Budget& budget);
std::vector<double> chain_quorum_size(const PaperModel& model, const Scenario& scenario, Budget& budget);

// The two general methods take any four delays, replicas that differ, and lost writes and acks. They ignore gossip and
// erasure codes, which leave the latency as it is. Their staleness needs w + r ≤ n, and is given that the write
// commits.

class Cache;

/// The input of a general method. All that it refers to must outlive the curve that the method returns.
struct Problem {
  const Scenario& scenario;
  std::span<const Placement> placements;
  Cache& cache;
  Budget& budget;
};

/// Quadrature integrates adaptively, which gives many digits unless the delays have very many steps.
Curve quadrature_staleness(const Problem& problem);
Latency quadrature_latency(const Problem& problem, Operation operation, std::span<const Wait> waits);

/// The grid rounds every delay down, and then up, to some of its quantiles. The two answers are true bounds, about a
/// percent apart, and cost the same however many steps the delays had.
Curve grid_staleness(const Problem& problem);
Latency grid_latency(const Problem& problem, Operation operation, std::span<const Wait> waits);

/// Throws unless every message delay is recorded or constant, and nothing else is random.
void require_replayable(const Scenario& scenario);
/// Sums over the rows of a recording, the clients, and the ways to break ties. `max_cost` is in units of a Budget.
Solution replay(const Scenario& scenario, double max_cost);

/// Throws unless the replicas are alike, and the workload's writes either come back to back and cancel one another
/// (Zhong, Yates and Soljanin, 2018), or are Poisson and do not.
void require_age_formula(const Scenario& scenario);
Value mean_age_of_information(const Scenario& scenario);

}  // namespace quorumsim::exact
