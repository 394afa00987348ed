#include "sim/model/scenario.hpp"

#include <algorithm>

namespace quorumsim {

std::size_t Scenario::serving_replicas() const {
  return quorum.n - static_cast<std::size_t>(std::ranges::count(replicas, false, &ReplicaSpec::serves_reads));
}

bool Scenario::applies_late() const {
  return is_recorded(DelayName::apply) || !delays.apply.is_zero() ||
         std::ranges::any_of(replicas, [](const ReplicaSpec& replica) { return !replica.delays.apply.is_zero(); });
}

std::vector<std::vector<std::size_t>> Scenario::counted_groups(Need need, const Location& client, bool is_write) const {
  const bool by_datacenter = is_by_datacenter(need.level);
  std::vector<std::vector<std::size_t>> groups(by_datacenter ? datacenters.size() : 1);
  for (std::size_t replica = 0; replica < quorum.n; ++replica) {
    const std::optional<std::size_t> datacenter = by_datacenter ? location(replica).datacenter : 0;
    if (datacenter && (is_write || serves_reads(replica)) && (!is_local(need.level) || datacenter == client.datacenter))
      groups[*datacenter].push_back(replica);
  }
  std::erase_if(groups, [](const std::vector<std::size_t>& group) { return group.empty(); });
  return groups;
}

std::vector<std::pair<double, Scenario>> Scenario::by_levels() const {
  std::vector<std::pair<double, Scenario>> cases;
  for (const auto& [write, of_writes] : quorum.levels(/*of_writes=*/true)) {
    for (const auto& [read, of_reads] : quorum.levels(/*of_writes=*/false)) {
      Scenario& one = cases.emplace_back(of_writes * of_reads, *this).second;
      one.quorum = {quorum.n, write.size, read.size, write.level, read.level, quorum.pw, quorum.pr};
      if (!quorum.is_mixed()) continue;
      one.level_case = cases.size();
      one.digest = Hasher().add(digest.hex()).add(one.level_case).digest();
    }
  }
  return cases;
}

bool Scenario::replicas_alike() const {
  return std::ranges::all_of(replicas, [this](const ReplicaSpec& replica) {
    const ReplicaSpec& first = replicas.front();
    const auto equally_far = [&](const Location& client) {
      return latency(client, replica.location) == latency(client, first.location) &&
             latency(replica.location, client) == latency(first.location, client);
    };
    return replica.serves_reads && replica.delays == first.delays && std::ranges::all_of(clients.write, equally_far) &&
           std::ranges::all_of(clients.read, equally_far);
  });
}

std::optional<std::string> Scenario::key_outside(std::initializer_list<std::string_view> modelled) const {
  for (const auto& [key, value, brought_in_by] : features) {
    const std::string prefix = value.empty() ? key : key + '=';
    if (std::ranges::count(modelled, prefix + std::string(value)) > 0) continue;
    if (!brought_in_by.empty()) return brought_in_by;
    const bool models_other_values =
        !value.empty() && std::ranges::any_of(modelled, [&](std::string_view one) { return one.starts_with(prefix); });
    return models_other_values ? key + " \"" + std::string(value) + '"' : key;
  }
  return std::nullopt;
}

}  // namespace quorumsim
