#include "sim/model/scenario.hpp"

#include <algorithm>

namespace quorumsim {

std::vector<std::vector<std::size_t>> Scenario::counted_groups(Need need, const Location& client) const {
  const bool by_datacenter = is_by_datacenter(need.level);
  std::vector<std::vector<std::size_t>> groups(by_datacenter ? datacenters.size() : 1);
  for (std::size_t replica = 0; replica < quorum.n; ++replica) {
    const std::optional<std::size_t> datacenter = by_datacenter ? location(replica).datacenter : 0;
    if (datacenter && (!is_local(need.level) || datacenter == client.datacenter))
      groups[*datacenter].push_back(replica);
  }
  std::erase_if(groups, [](const std::vector<std::size_t>& group) { return group.empty(); });
  return groups;
}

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
  // Under a workload, later writes overwrite the fragments that the overlap would have guaranteed.
  const bool can_mix_fragments = k > 1 && production.workload;
  return counted && !can_mix_fragments && quorum.w + quorum.r >= quorum.n + k && production.sloppy_quorum.spares == 0 &&
         !production.faults.loses_data() && !production.deletes() && production.retries.on_failure == OnFailure() &&
         !production.clocks.differ();
}

bool Scenario::visibility_from_events() const {
  // Whether a read needs repair depends on when it starts, so a repair that can fail makes its fate depend on that too.
  const Loss& loss = production.faults.loss;
  const bool loses = loss.write > 0 || loss.ack > 0 || (recording && recording->has_losses());
  const bool has_second_round = production.read_repair == ReadRepair::blocking || production.habits.digest_reads;
  const bool repair_can_fail = (has_second_round && (loses || production.timeouts.read < never)) ||
                               (production.habits.digest_reads && loss.read + loss.response > 0);
  // A trial cannot wait for a hint that is lost every time.
  bool hints_never_end = (loss.write == 1 && (quorum.w == 0 || quorum.write_level == Level::any)) ||
                         (recording && recording->has_dead_replica());
  for (std::size_t i = 0; production.habits.drops_late_requests && i < quorum.n; ++i) {
    const double route = network ? network->longest_latency() : 0;
    hints_never_end = hints_never_end || delays_of(i).write.quantile(0.01) + route > production.timeouts.write;
  }
  return value_size == 0 && simgrid.work.read == 0 && !has_profiles() && !production.workload &&
         !production.faults.has_faults() && !repair_can_fail && !(production.hinted_handoff && hints_never_end) &&
         !production.retries.change_reads();
}

bool Scenario::read_latency_depends_on_time() const {
  bool depends = production.read_repair == ReadRepair::blocking || production.habits.digest_reads ||
                 production.retries.on_miss || production.retries.waits_on_miss || shares_resources() || has_profiles();
  production.faults.for_each_fault([&](const Fault& fault) { depends = depends || !fault.uptime; });
  return depends && !production.workload;
}

bool Scenario::was_corrected() const {
  const Faults& faults = production.faults;
  const bool can_cut_flows = !faults.crashes.empty() || !faults.partitions.empty() || !faults.joins.empty();
  return (k > 1 && production.workload) || (has_flows() && can_cut_flows);
}

std::optional<std::string> Scenario::key_outside(std::initializer_list<std::string_view> modelled) const {
  for (const std::string& feature : features) {
    if (std::ranges::find(modelled, feature) == modelled.end()) return feature;
  }
  return std::nullopt;
}

}  // namespace quorumsim
