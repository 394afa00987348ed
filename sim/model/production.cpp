#include "sim/model/production.hpp"

namespace quorumsim {

std::vector<std::string> Production::keys_in_use() const {
  std::vector<std::string> keys;
  const auto add = [&](bool in_use, const char* key) {
    if (in_use) keys.emplace_back(key);
  };
  add(faults.loss.write > 0, "faults.loss.write");
  add(faults.loss.ack > 0, "faults.loss.ack");
  add(faults.loss.read > 0, "faults.loss.read");
  add(faults.loss.response > 0, "faults.loss.response");
  add(faults.loss.gossip > 0, "faults.loss.gossip");
  add(!faults.crashes.empty(), "faults.crashes");
  add(!faults.pauses.empty(), "faults.pauses");
  add(!faults.partitions.empty(), "faults.partitions");
  add(timeouts.write < never, "timeouts.write");
  add(timeouts.read < never, "timeouts.read");
  add(hinted_handoff.has_value(), "hinted_handoff");
  add(sloppy_quorum.spares > 0, "sloppy_quorum");
  add(read_repair != ReadRepair::none, "read_repair");
  add(replica_selection != ReplicaSelection::uniform, "replica_selection");
  add(speculative_retry.has_value(), "speculative_retry");
  add(workload.has_value(), "workload");
  return keys;
}

bool Production::reads_can_be_shifted() const {
  // Whether a read needs repair depends on when it starts, so a repair that can fail makes its fate depend on that too.
  const bool repair_can_fail =
      read_repair == ReadRepair::blocking && (faults.loss.write > 0 || faults.loss.ack > 0 || timeouts.read < never);
  return !workload && !faults.has_outages() && !repair_can_fail;
}

}  // namespace quorumsim
