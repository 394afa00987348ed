#pragma once

#include "app/scenario/context.hpp"
#include "sim/model/scenario.hpp"

/// The readers of a scenario's larger parts, in the order in which they run: each may use what those before it read.
namespace quorumsim::input {

/// A quorum that cannot exist, such as w above n. A sweep skips such a point.
struct ImpossibleQuorum : InputError {
  ImpossibleQuorum(const std::string& message, std::string broken) : InputError(message), rule(std::move(broken)) {}

  /// This says what is wrong without any numbers, as in "quorum.w is above quorum.n".
  std::string rule;
};

/// Reads `quorum`, but leaves a mix of consistency levels, and the size of a datacenter level, to resolve_levels().
Quorum read_quorum(const Section& root);

/// Reads `policies`. A replica selector makes "quorum" the default of `read_fanout`.
Policies read_policies(const Section& root, Context& context);

/// Fills in the defaults of the `store`, if there is one.
void read_store(const Section& root, Context& context, const Scenario& scenario);

/// Returns null without a `recording`. Refuses a message delay that is both in it and in any `delays`.
std::shared_ptr<const Recording> read_recording(const Section& root, std::size_t n, Context& context);

/// Makes "push" the default of `anti_entropy.mode`, if there is a rumor.
void choose_rumor_mode(const Section& root);

/// Reads every key that is not marked `by_hand` in keys.cpp. The readers below check those against the others.
void read_declared_keys(const Section& root, Context& context, Scenario& scenario);

/// Checks `anti_entropy` and `scheduled_repair`, and calls read_peers().
void read_anti_entropy(const Section& root, Context& context, Scenario& scenario);
/// Reads `anti_entropy.peers` for n replicas, and warns if the graph is not connected.
PeerGraph read_peers(const Field& field, std::size_t n, Context& context);

/// Reads `platform`, `replicas`, `clients` and `value_size`, and checks `simgrid`.
void read_placement(const Section& root, Context& context, Scenario& scenario);

/// Reads `correlation`, checks `ordered_links`, and gives each recorded message delay its Recording::outline().
void read_dependence(const Section& root, Context& context, Scenario& scenario);

/// Checks the consistency levels against the datacenters of the replicas and clients, and sets w and r.
void resolve_levels(const Section& root, Context& context, Scenario& scenario);
void read_erasure_coding(const Section& root, Context& context, Scenario& scenario);
/// Returns nothing if a write goes to every replica.
std::optional<std::size_t> read_write_fanout(const Section& root, const Quorum& quorum);

/// Reads all that production stores add to the paper's model. It calls the next three.
void read_production(const Section& root, Context& context, Scenario& scenario);
/// Reads `faults`, and adds those that the platform's state profiles stand for.
void read_faults(const Section& root, Context& context, Scenario& scenario);
Retries read_retries(const Section& root, Context& context, const Scenario& scenario);
/// Completes any `workload`, and sets Scenario::trials to the number of its replications.
void read_workload(const Section& root, Context& context, Scenario& scenario);

/// Refuses two keys of production stores that have no meaning together.
void refuse_pairs(const Section& root, const Context& context, const Scenario& scenario);

/// Notes where an answer that the scenario asks for depends on what its measured delays do not show.
void warn_of_unmeasured_tails(const Scenario& scenario, Context& context);

}  // namespace quorumsim::input
