#pragma once

#include <functional>

#include "app/scenario/context.hpp"
#include "sim/model/scenario.hpp"

/// The readers of a scenario's larger parts, in the order in which they run: each may use what those before it read.
namespace quorumsim::input {

/// Reads `policies`. A replica selector makes "quorum" the default of `read_fanout`.
Policies read_policies(const Section& root, Context& context);

/// Fills in the defaults of the `store`, if there is one.
void read_store(const Section& root, Context& context, const Scenario& scenario);

/// Makes "push" the default of `anti_entropy.mode`, if there is a rumor.
void choose_rumor_mode(const Section& root);

/// Reads every key that is not marked `by_hand` in keys.cpp. The readers below check those against the others.
void read_declared_keys(const Section& root, Context& context, Scenario& scenario);

/// Null without a `recording`. Refuses a message delay that is both in it and in any `delays`.
std::shared_ptr<const Recording> read_recording(const Section& root, std::size_t n, Context& context);

/// Completes `anti_entropy`, with the help of the next, and checks `scheduled_repair`.
void read_anti_entropy(const Section& root, Context& context, Scenario& scenario);
/// Reads `anti_entropy.peers` for n replicas, and warns if the graph is not connected.
PeerGraph read_peers(const Field& field, std::size_t n, Context& context);

/// Reads `platform`, `replicas`, `clients`, `value_size` and `simgrid`.
void read_placement(const Section& root, Context& context, Scenario& scenario);

/// Reads `correlation`, checks `ordered_links`, and gives each recorded message delay its outline.
void read_dependence(const Section& root, Context& context, Scenario& scenario);

/// Reads all that production stores add, with the help of the next four.
void read_production(const Section& root, Context& context, Scenario& scenario);
void read_faults(const Field& field, Context& context, Scenario& scenario);
Retries read_retries(const Section& root, Context& context, const Scenario& scenario);
/// Reads `delete`, and each replica's `joins` and each `clock_offset`.
void read_changes_and_clocks(const Section& root, Context& context, Scenario& scenario);
/// Also sets Scenario::trials, to the number of replications.
void read_workload(const Section& root, Context& context, Scenario& scenario);

/// Reads `times`. The default does not depend on r, nor on w unless that is 0, so the points of a sweep share it.
std::vector<double> read_times(const Section& root, const Scenario& scenario);

/// Refuses two keys of production stores that have no meaning together.
void refuse_pairs(const Section& root, const Context& context, const Scenario& scenario);

/// The values of {"from", "to", "count", "scale"}, whose ends `read_end` reads.
std::vector<double> read_range(const Field& field, std::uint64_t max_count,
                               const std::function<double(const Field&)>& read_end);

}  // namespace quorumsim::input
