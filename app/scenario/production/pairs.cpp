// The keys of production stores that cannot be combined, each pair with its reason.
#include <utility>

#include "app/scenario/parts.hpp"

namespace quorumsim::input {

void refuse_pairs(const Section& root, const Context& context, const Scenario& scenario) {
  const Production& production = scenario.production;
  const Retries& retries = production.retries;
  // `other` is a key or a phrase. Where a store can set it, the phrase begins with that key, which may be quoted.
  const auto is_from_store = [&](std::string_view phrase) {
    if (phrase.starts_with('"')) phrase.remove_prefix(1);
    return context.set_by_store.contains(std::string(phrase.substr(0, phrase.find('"'))));
  };
  const auto refuse = [&](bool both, std::string_view key, std::string_view other, std::string_view reason) {
    if (!both) return;
    if (is_from_store(key)) std::swap(key, other);
    const Field field = root.required(key);
    if (!is_from_store(other)) field.fail("cannot be combined with {}: {}", other, reason);
    field.fail(R"(cannot be combined with store "{}" as it stands. A store sets keys too, and this one sets {}: {})",
               context.store, other, reason);
  };

  const bool is_coded = scenario.k > 1;
  const bool has_on_miss = retries.on_miss || retries.waits_on_miss;
  refuse(is_coded && production.read_repair != ReadRepair::none, "read_repair", "erasure_coding",
         "rebuilding a replica's fragment is not modelled");
  refuse(is_coded && production.sloppy_quorum.spares > 0, "sloppy_quorum", "erasure_coding",
         "one replica's fragment cannot stand in for another's");
  refuse(is_coded && production.habits.digest_reads, "erasure_coding", "habits.digest_reads",
         "every fragment has to be read in full");
  refuse(is_coded && (has_on_miss || retries.on_failure.r), has_on_miss ? "on_miss" : "on_failure", "erasure_coding",
         "a read needs k fragments at any level");
  refuse(is_coded && production.deletes(), "delete", "erasure_coding", "a delete has no fragments");
  refuse(is_coded && production.scheduled_repair, "scheduled_repair", "erasure_coding",
         "rebuilding a replica's fragment is not modelled");

  const std::optional<Need>& retry = retries.on_failure.w;
  refuse(scenario.write_fanout && retry && is_by_datacenter(retry->level), "write_fanout",
         "a datacenter level in on_failure.w", "it chooses among all the replicas");
  const auto& gossip = scenario.anti_entropy;
  refuse(gossip && gossip->rumor && gossip->rumor->feedback && production.faults.loss.gossip == 1 &&
             scenario.measure.traffic && !production.workload,
         "measure", "a faults.loss.gossip of 1",
         "a rumor that gets no feedback never stops, so its traffic has no end");

  const bool has_workload = production.workload.has_value();
  refuse(has_workload && has_on_miss, "on_miss", "workload", "only a key's first write can be missed outright");
  refuse(has_workload && production.deletes(), "delete", "workload", "the next write would replace the delete");
  refuse(has_workload && production.ring, "ring", "workload", "a workload has one key, and so one set of nodes");

  if (scenario.within_versions > 1) {
    refuse(has_workload, "within_versions", "workload", "its versions_behind gives the same measure");
    refuse(production.deletes(), "within_versions", "delete", "a delete is one write");
    refuse(is_coded, "within_versions", "erasure_coding", "each write would overwrite fragments of the one before");
    refuse(scenario.measure.spreading(), "within_versions", "the measures convergence and traffic",
           "they follow one write");
  }
  refuse(has_workload && production.workload->cancel_superseded && scenario.ordered_links, "ordered_links",
         "workload.cancel_superseded", "a message cannot be taken out of a FIFO channel");

  refuse(has_workload && production.workload->has_queues() && scenario.simgrid.work.any(), "simgrid",
         "workload.service_time", "its work is what serving a request takes; remove one of them");

  refuse(has_on_miss && production.deletes(), "on_miss", "delete",
         R"(after a delete, "not found" is the right answer)");
  refuse(retries.waits_on_miss && scenario.read_fanout == ReadFanout::quorum, "on_miss", R"("read_fanout": "quorum")",
         R"(there is no other answer to wait for; give a level, or set read_fanout to "all")");
  refuse(production.ring && (scenario.network || !scenario.datacenters.empty()), "ring", "a platform or datacenters",
         "its nodes have no hosts, and its zones take the place of datacenters");
  refuse(production.coordinator == CoordinatedBy::replica && scenario.has_flows(), "value_size",
         R"("coordinator": "replica")", R"(the flow to the coordinator is not modelled; set coordinator to "client")");

  const Policies& policies = scenario.policies;
  for (const auto& [is_used, other] : {std::pair(retries.any(), "on_failure or a level in on_miss"),
                                       {scenario.quorum.is_mixed(), "a mix of levels in quorum"}})
    refuse(policies.level.definition && is_used, "policies", other,
           "policies.level chooses every level, and every retry");
  refuse(policies.selection.definition && scenario.read_fanout == ReadFanout::all, "policies",
         R"("read_fanout": "all")",
         R"(policies.selection has no replicas to choose between; set read_fanout to "quorum")");
  refuse(policies.selection.definition && root.find("replica_selection") && !is_from_store("replica_selection") &&
             production.replica_selection != ReplicaSelection::uniform,
         "policies", "replica_selection", "policies.selection takes its place");
  refuse(policies.gossip.definition && gossip && (gossip->rumor || gossip->fanout > 1), "policies",
         "anti_entropy.rumor or anti_entropy.fanout",
         "policies.gossip decides whom a replica contacts, and for how long");

  for (const auto& [is_used, other] : {std::pair(has_on_miss, "on_miss"),
                                       {!scenario.quorum.read_mix.empty(), "a mix of levels in quorum.r"},
                                       {policies.level.definition != nullptr, "policies.level"},
                                       {retries.on_failure.r.has_value(), "on_failure.r"},
                                       {scenario.quorum.pr.size > 0, "quorum.pr"},
                                       {scenario.waits_for_fragments, "erasure_coding.wait"},
                                       {!production.joins.empty(), "a replica that joins"}}) {
    refuse(scenario.measure.quorum_size && is_used, "measure", other,
           "quorum_size needs reads that take exactly r responses");
  }
}

}  // namespace quorumsim::input
