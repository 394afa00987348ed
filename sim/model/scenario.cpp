#include "sim/model/scenario.hpp"

#include <algorithm>

namespace quorumsim {

bool Scenario::replicas_alike() const {
  return std::ranges::all_of(replicas, [this](const ReplicaSpec& replica) {
    const ReplicaSpec& first = replicas.front();
    const auto equally_far = [&](const Location& client) {
      return latency(client, replica.location) == latency(client, first.location) &&
             latency(replica.location, client) == latency(first.location, client);
    };
    return replica.delays == first.delays && std::ranges::all_of(clients.write, equally_far) &&
           std::ranges::all_of(clients.read, equally_far);
  });
}

bool Scenario::quorums_overlap() const {
  const bool counted = quorum.write_level == Level::count && quorum.read_level == Level::count;
  return counted && quorum.w + quorum.r >= quorum.n + k && production.sloppy_quorum.spares == 0 &&
         !production.faults.loses_data();
}

bool Scenario::visibility_from_events() const {
  // Whether a read needs repair depends on when it starts, so a repair that can fail makes its fate depend on that too.
  const Loss& loss = production.faults.loss;
  const bool loses = loss.write > 0 || loss.ack > 0 || (recording && recording->has_losses());
  const bool repair_can_fail =
      production.read_repair == ReadRepair::blocking && (loses || production.timeouts.read < never);
  // A trial cannot wait for a hint that is lost every time.
  const bool hints_never_end =
      production.hinted_handoff && ((loss.write == 1 && quorum.w == 0) || (recording && recording->has_dead_replica()));
  return value_size == 0 && !production.workload && !production.faults.has_outages() && !repair_can_fail &&
         !hints_never_end;
}

std::optional<std::string> Scenario::key_outside(std::initializer_list<std::string_view> modelled) const {
  for (const std::string& feature : features) {
    if (std::ranges::find(modelled, feature) == modelled.end()) return feature;
  }
  return std::nullopt;
}

}  // namespace quorumsim
