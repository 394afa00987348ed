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

bool Scenario::visibility_from_events() const {
  // Whether a read needs repair depends on when it starts, so a repair that can fail makes its fate depend on that too.
  const Loss& loss = production.faults.loss;
  const bool repair_can_fail = production.read_repair == ReadRepair::blocking &&
                               (loss.write > 0 || loss.ack > 0 || production.timeouts.read < never);
  return value_size == 0 && !production.workload && !production.faults.has_outages() && !repair_can_fail;
}

std::optional<std::string> Scenario::key_outside(std::initializer_list<std::string_view> modelled) const {
  for (const std::string& feature : features) {
    if (std::ranges::find(modelled, feature) == modelled.end()) return feature;
  }
  return std::nullopt;
}

}  // namespace quorumsim
