// This works out how heavy the tail of each duration is, since a sample cannot show that a mean is infinite.
#include <algorithm>
#include <map>
#include <numeric>

#include "analysis/stats/estimate.hpp"

namespace quorumsim::stats {
namespace {

/// A long wait takes several slow replicas at once, and the indices of independent causes add. So the index of the wait
/// is that of the cheapest way to hold up enough replies, where one that goes missing costs nothing.
class Wait {
 public:
  Wait(const Scenario& scenario, bool writes)
      : scenario_(scenario),
        production_(scenario.production),
        writes_(writes),
        out_(writes ? DelayName::write : DelayName::read),
        back_(writes ? DelayName::ack : DelayName::response),
        may_be_missing_(scenario.quorum.n, any_may_be_missing()) {
    for (std::size_t i = 0; i < scenario.quorum.n; ++i) own_.push_back(index_of_messages(i));
    for (const Fault& pause : production_.faults.pauses) add_pause(pause);
    for (const Fault& crash : production_.faults.crashes) {
      for (const std::size_t i : crash.replicas) may_be_missing_[i] = may_be_missing_[i] || !is_over_before(crash);
    }
    for (const Fault& cut : production_.faults.partitions) {
      if (is_over_before(cut)) continue;
      for (const std::size_t i : cut.replicas) may_be_missing_[i] = true;
      if (!cut.clients.empty() || cut.link) may_be_missing_.assign(scenario.quorum.n, true);
    }
  }

  /// Returns the tail index of the slowest single reply.
  double of_any_one() const {
    std::vector<std::size_t> all(scenario_.quorum.n);
    std::iota(all.begin(), all.end(), std::size_t{0});
    return tail_index_of_k_slow(all, 1);
  }

  double of_quorum() const {
    if (scenario_.may(writes_ ? Effect::one_replica_delays_writes : Effect::one_replica_delays_reads))
      return of_any_one();
    double index = never;
    for (const WeightedNeed& level : scenario_.quorum.levels(writes_)) index = std::min(index, of_level(level.need));
    return index;
  }

 private:
  double of_level(Need need) const {
    double index = never;
    for (const Location& client : writes_ ? scenario_.clients.write : scenario_.clients.read) {
      for (const std::vector<std::size_t>& members : scenario_.counted_groups(need, client, writes_)) {
        const std::size_t needed =
            std::max(need.among(members.size()), (writes_ ? scenario_.quorum.pw : scenario_.quorum.pr).size);
        if (needed == 0) continue;
        const bool asks_all = writes_ || scenario_.read_fanout == ReadFanout::all;
        const std::size_t asked =
            std::min(members.size(), writes_    ? std::max(scenario_.write_fanout.value_or(members.size()), needed)
                                     : asks_all ? members.size()
                                                : needed + (production_.speculative_retry ? 1 : 0));
        index = std::min(
            index, tail_index_of_k_slow(asks_all ? members : askable(members, asked, client), asked - needed + 1));
      }
    }
    return index;
  }

  bool any_may_be_missing() const {
    const Loss& loss = production_.faults.loss;
    if ((writes_ ? loss.write + loss.ack : loss.read + loss.response) > 0) return true;
    if (scenario_.recording && scenario_.recording->has_losses()) return true;
    const auto& load = production_.workload;
    if (!load || !load->has_queues()) return false;
    // A queue drops requests if it can fill. A long one under a light load all but never does.
    constexpr std::size_t long_queue = 100;
    for (std::size_t i = 0; i < scenario_.quorum.n; ++i) {
      if (load->service_time_of(i).tail_index() < never) return true;
    }
    return load->queue_limit < long_queue || (load->write_rate + load->read_rate) * load->slowest_service() >= 1;
  }

  double index_of_messages(std::size_t replica) const {
    const MessageDelays& delays = scenario_.delays_of(replica);
    const auto& load = production_.workload;
    const double index = std::min(delays[out_].tail_index(), delays[back_].tail_index());
    // Under load, a slow message on a FIFO channel delays as many others as are sent meanwhile.
    return std::min(index - (load && scenario_.ordered_links ? 1 : 0),
                    load ? load->service_time_of(replica).tail_index() : never);
  }

  static bool is_over_before(const Fault& fault) {
    return !fault.uptime && fault.duration && fault.at + fault.duration->quantile(1) <= 0;
  }

  /// Returns whether a trial's operation can arrive during a scheduled pause.
  bool can_meet(const Fault& pause, std::size_t replica) const {
    if (pause.uptime || production_.workload) return true;
    const double route = scenario_.longest_latency();
    if (writes_)
      return scenario_.shares_resources() || pause.at <= scenario_.delays_of(replica).write.quantile(1) + route;
    // A write that every replica has acknowledged has outlasted a pause that began before it.
    return pause.at > 0 || scenario_.quorum.w < scenario_.quorum.n;
  }

  void add_pause(const Fault& pause) {
    // An instant that is chosen at random is likelier to fall in a long pause than in a short one.
    const double index = pause.duration->tail_index() - (pause.uptime ? 1 : 0);
    if (index == never) return;
    std::vector<bool> stopped(scenario_.quorum.n);
    for (const std::size_t i : pause.replicas) {
      stopped[i] = can_meet(pause, i);
      if (stopped[i]) own_[i] = std::min(own_[i], index);
    }
    if (pause.together) joint_pauses_.emplace_back(index, std::move(stopped));
  }

  /// Returns those of `members` that a read may ask.
  std::vector<std::size_t> askable(std::vector<std::size_t> members, std::size_t asked, const Location& client) const {
    const bool are_in_reach = production_.faults.crashes.empty() && production_.faults.partitions.empty();
    if (production_.replica_selection != ReplicaSelection::nearest || !are_in_reach) return members;
    std::map<std::size_t, double> distances;
    for (const std::size_t i : members) distances[i] = scenario_.read_distance(client, i);
    std::ranges::sort(members, {}, [&](std::size_t i) { return distances[i]; });
    const double furthest = distances[members[asked - 1]];
    std::erase_if(members, [&](std::size_t i) { return !not_after(distances[i], furthest); });
    return members;
  }

  /// Returns the tail index of the time for which `slow` of the members are all held up.
  double tail_index_of_k_slow(const std::vector<std::size_t>& members, std::size_t slow) const {
    double slowest = never;
    for (const std::size_t i : members) slowest = std::min(slowest, own_[i]);
    // If all that hold it up are missing, the operation fails and does not count. So at least one is slow.
    double index = std::max(slowest, of_cheapest(members, slow, may_be_missing_));
    for (auto [of_pause, excused] : joint_pauses_) {
      if (std::ranges::none_of(members, [&stopped = excused](std::size_t i) -> bool { return stopped[i]; })) continue;
      for (const std::size_t i : members) excused[i] = excused[i] || may_be_missing_[i];
      index = std::min(index, of_pause + of_cheapest(members, slow, excused));
    }
    return index;
  }

  /// Returns the least joint tail index of `slow` members, where those that are `excused` are held up at no cost.
  double of_cheapest(const std::vector<std::size_t>& members, std::size_t slow,
                     const std::vector<bool>& excused) const {
    std::vector<double> indices;
    for (const std::size_t i : members) {
      if (!excused[i]) indices.push_back(own_[i]);
    }
    if (members.size() - indices.size() >= slow) return 0;
    slow -= members.size() - indices.size();
    std::ranges::sort(indices);
    indices.resize(slow);
    // Under a Gaussian copula, k like tails have the index k α / (1 + (k − 1) ρ) together.
    const double correlation = std::max(scenario_.correlation[out_], scenario_.correlation[back_]);
    const double sum = std::accumulate(indices.begin(), indices.end(), 0.0);
    return std::max(indices.back(), sum / (1 + static_cast<double>(slow - 1) * correlation));
  }

  const Scenario& scenario_;
  const Production& production_;
  bool writes_;
  DelayName out_;
  DelayName back_;
  /// For each replica, these say whether its reply may never come, and give the tail index of that reply.
  std::vector<bool> may_be_missing_;
  std::vector<double> own_;
  /// For each pause that stops its replicas together, this has its tail index and whether it stops each replica.
  std::vector<std::pair<double, std::vector<bool>>> joint_pauses_;
};

/// A coordinator that is paused holds up its operations, and their timeouts too.
double coordinator_tail(const Production& production) {
  double index = never;
  if (production.coordinator == CoordinatedBy::client) return index;
  for (const Fault& pause : production.faults.pauses) {
    // Unless long pauses are detected, and so avoided, a client is likelier to meet a long one than a short one.
    const bool favours_long = pause.uptime && production.habits.failure_detection == 0;
    index = std::min(index, pause.duration->tail_index() - (favours_long ? 1 : 0));
  }
  return index;
}

/// Only the operations that complete count toward a latency.
double write_latency_tail(const Scenario& scenario) {
  const Production& production = scenario.production;
  return std::min(coordinator_tail(production),
                  production.timeouts.write < never ? never : Wait(scenario, true).of_quorum());
}

double read_latency_tail(const Scenario& scenario) {
  const Production& production = scenario.production;
  if (production.timeouts.read < never) return coordinator_tail(production);
  return std::min({coordinator_tail(production), Wait(scenario, false).of_quorum(),
                   scenario.may(Effect::reads_wait_for_writes) ? Wait(scenario, true).of_any_one() : never});
}

/// This may be lower than the true index, but is never higher.
double convergence_tail(const Scenario& scenario) {
  double index = never;
  for (std::size_t i = 0; i < scenario.quorum.n; ++i)
    index = std::min({index, scenario.delays_of(i).write.tail_index(), scenario.delays_of(i).apply.tail_index()});
  const Production& production = scenario.production;
  // The write meets an interval, or a fault that recurs, at a random instant, which favours a long one.
  if (production.scheduled_repair) index = std::min(index, production.scheduled_repair->interval.tail_index() - 1);
  if (const auto& gossip = scenario.anti_entropy) {
    const bool reaches_all =
        !gossip->rumor && !scenario.policies.gossip.definition && production.faults.loss.gossip < 1;
    // Gossip makes up for slow writes, unless all of them are slow.
    if (reaches_all && gossip->peers.is_complete() && production.faults.loss.write == 0 &&
        scenario.correlation.write == 0 && !production.has_disruptions())
      index *= static_cast<double>(scenario.replicas_written());
    index = std::min({index, gossip->interval.tail_index() - 1, reaches_all ? never : gossip->delay.tail_index()});
  }
  production.faults.for_each([&](const Fault& fault) {
    if (fault.duration) index = std::min(index, fault.duration->tail_index() - (fault.uptime ? 1 : 0));
  });
  return index;
}

double age_tail(const Scenario& scenario) {
  double index = never;
  // Reads grow older for as long as a replica can answer them and gets no writes.
  for (const Fault& cut : scenario.production.faults.partitions) {
    if (cut.uptime) index = std::min(index, cut.duration->tail_index() - 1);
  }
  for (std::size_t i = 0; scenario.ordered_links && i < scenario.quorum.n; ++i) {
    index = std::min(index, scenario.delays_of(i).write.tail_index() - 1);
  }
  return index;
}

double age_of_information_tail(const Scenario& scenario) {
  // A read is likelier to fall in a long wait for a commit than in a short one.
  const double of_writes = scenario.production.workload->is_back_to_back ? write_latency_tail(scenario) - 1 : never;
  return std::min({of_writes, read_latency_tail(scenario), age_tail(scenario)});
}

}  // namespace

double tail_index(const Scenario& scenario, metrics::Id<metrics::durations> metric) {
  if (metric == write_side.latency) return write_latency_tail(scenario);
  if (metric == read_side.latency) return read_latency_tail(scenario);
  if (metric == "convergence_time") return convergence_tail(scenario);
  if (metric == "age") return age_tail(scenario);
  return metric == "age_of_information" && scenario.production.workload ? age_of_information_tail(scenario) : never;
}

}  // namespace quorumsim::stats
