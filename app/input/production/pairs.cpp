// The keys of production stores that cannot be combined, each pair with its reason.
#include <fmt/core.h>

#include "app/input/parts.hpp"

namespace quorumsim::input {

void refuse_pairs(const Section& root, const Scenario& scenario) {
  const Production& production = scenario.production;
  const Retries& retries = production.retries;
  const auto refuse = [&](bool both, const char* key, std::string_view other, std::string_view reason) {
    if (!both) return;
    const auto store = root.find("store");
    root.required(key).fail(fmt::format("cannot be combined with {}: {}{}", other, reason,
                                        store ? fmt::format(R"( ("store": "{}" sets keys too))", store->text()) : ""));
  };

  const bool is_coded = scenario.k > 1;
  const bool minds_misses = retries.on_miss || retries.waits_on_miss;
  refuse(is_coded && production.read_repair != ReadRepair::none, "read_repair", "erasure_coding",
         "rebuilding a replica's fragment is not modelled");
  refuse(is_coded && production.sloppy_quorum.spares > 0, "sloppy_quorum", "erasure_coding",
         "one replica's fragment cannot stand in for another's");
  refuse(is_coded && production.habits.digest_reads, "erasure_coding", "habits.digest_reads",
         "every fragment has to be read in full");
  refuse(is_coded && (minds_misses || retries.on_failure.r), minds_misses ? "on_miss" : "on_failure", "erasure_coding",
         "a read needs k fragments at any level");
  refuse(is_coded && production.deletes(), "delete", "erasure_coding", "a delete has no fragments");

  const bool is_loaded = production.workload.has_value();
  refuse(is_loaded && minds_misses, "on_miss", "workload", "only a key's first write can be missed outright");
  refuse(is_loaded && production.deletes(), "delete", "workload", "the next write would replace the delete");
  refuse(is_loaded && production.ring, "ring", "workload", "a workload has one key, and so one set of nodes");

  refuse(is_loaded && production.workload->service_time && scenario.simgrid.work.any(), "simgrid",
         "workload.service_time", "its work is what serving a request takes; remove one of them");

  refuse(minds_misses && production.deletes(), "on_miss", "delete",
         R"(after a delete, "not found" is the right answer)");
  refuse(retries.waits_on_miss && scenario.read_fanout == ReadFanout::quorum, "on_miss", R"("read_fanout": "quorum")",
         R"(there is no other answer to wait for; give a level, or set read_fanout to "all")");
  refuse(production.ring && (scenario.network || !scenario.datacenters.empty()), "ring", "a platform or datacenters",
         "its nodes have no hosts, and its zones take the place of datacenters");
  refuse(production.coordinator == CoordinatedBy::replica && scenario.has_flows(), "value_size",
         R"("coordinator": "replica")", R"(the flow to the coordinator is not modelled; set coordinator to "client")");
  refuse(scenario.measure.quorum_size &&
             (retries.change_reads() || scenario.quorum.pr.size > 0 || !production.faults.joins.empty()),
         "measure", "on_miss, on_failure.r, quorum.pr or joins",
         "quorum_size needs reads that take exactly r responses");
}

}  // namespace quorumsim::input
