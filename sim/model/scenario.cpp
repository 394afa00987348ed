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

std::optional<std::string> Scenario::key_outside(std::initializer_list<std::string_view> modelled) const {
  std::vector<std::string> keys = production.keys_in_use();
  if (anti_entropy) keys.emplace_back("anti_entropy");
  if (value_size > 0) keys.emplace_back("value_size");
  if (k > 1) keys.emplace_back("erasure_coding");
  if (read_fanout != ReadFanout::all) keys.emplace_back("read_fanout");
  if (quorum.write_level != Level::count) keys.emplace_back("quorum.w");
  if (quorum.read_level != Level::count) keys.emplace_back("quorum.r");
  for (std::string& in_use : keys) {
    if (std::ranges::find(modelled, in_use) == modelled.end()) return std::move(in_use);
  }
  return std::nullopt;
}

}  // namespace quorumsim
