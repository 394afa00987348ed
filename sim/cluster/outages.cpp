#include "sim/cluster/outages.hpp"

#include <algorithm>

namespace quorumsim::cluster {

Outages::Outages(const Scenario& scenario, Timeline& timeline, Random& random)
    : timeline_(timeline),
      random_(random),
      zero_(scenario.production.workload ? scenario.production.workload->warm_up : 0),
      partitions_(scenario.production.faults.partitions.size()) {
  const protocol::Roster roster(scenario);
  const Faults& faults = scenario.production.faults;
  nodes_.resize(roster.size);
  for (const Outage& partition : faults.partitions) {
    std::vector<bool> cut_off(roster.size);
    for (const std::size_t replica : partition.replicas) cut_off[replica] = true;
    for (const std::size_t spare : partition.spares) cut_off[roster.first_spare + spare] = true;
    for (const std::size_t client : partition.clients) cut_off[roster.first_writer + client] = true;
    processes_.push_back({Type::partition, &partition, 0, cut_off});
  }
  for (const Type type : {Type::crash, Type::pause}) {
    for (const Outage& outage : type == Type::crash ? faults.crashes : faults.pauses) {
      for (const std::size_t replica : outage.replicas)
        processes_.push_back({type, &outage, static_cast<Node>(replica)});
    }
  }
}

void Outages::reset() {
  for (Process& process : processes_) {
    if (process.active) end(process);
  }
  for (Process& process : processes_) {
    if (process.outage->uptime) {
      start_at_random(process);
    } else {
      start_on_schedule(process);
    }
  }
}

const Outages::Process& Outages::on_event(const Event& event) {
  Process& process = processes_[event.index];
  if (process.active) {
    end(process);
    if (process.outage->uptime) schedule_change(process, event.at + process.outage->uptime->draw(random_));
  } else {
    begin(process, event.at);
    schedule_change(process, event.at + draw_duration(process));
  }
  return process;
}

std::optional<double> Outages::out_of_reach_for(Node from, Node to) const {
  if (!any()) return std::nullopt;
  const double since = std::min(separated_since(from, to), is_down(to) ? nodes_[to].down_since : never);
  if (since == never) return std::nullopt;
  return std::max(0.0, timeline_.now() - since);
}

/// These outages have been coming and going for long, so time 0 falls at a uniform point of a length-biased spell.
void Outages::start_at_random(Process& process) {
  const Delay& uptime = *process.outage->uptime;
  const Delay& duration = *process.outage->duration;
  const bool active = random_.chance(duration.mean() / (duration.mean() + uptime.mean()));
  const double spell = (active ? duration : uptime).draw_length_biased(random_);
  const double past = random_.uniform();
  if (active) begin(process, -past * spell);
  schedule_change(process, (1 - past) * spell);
}

void Outages::start_on_schedule(Process& process) {
  const double start = zero_ + process.outage->at;
  if (start > 0) return schedule_change(process, start);
  const double duration = draw_duration(process);
  if (not_after(duration, -start)) return;
  begin(process, start);
  schedule_change(process, start + duration);
}

void Outages::begin(Process& process, double since) {
  process.active = true;
  process.since = since;
  ++active_;
  NodeState& node = nodes_[process.replica];
  if (process.type == Type::crash) {
    node.down_since = node.crashes++ == 0 ? since : std::min(node.down_since, since);
  } else if (process.type == Type::pause) {
    ++node.pauses;
    ++active_pauses_;
  }
}

void Outages::end(Process& process) {
  process.active = false;
  --active_;
  NodeState& node = nodes_[process.replica];
  if (process.type == Type::crash) {
    --node.crashes;
  } else if (process.type == Type::pause) {
    --node.pauses;
    --active_pauses_;
  }
}

void Outages::schedule_change(const Process& process, double at) {
  if (at == never) return;
  const auto index = static_cast<std::uint32_t>(&process - processes_.data());
  // Beginnings come before the ends that tie with them, so that back-to-back outages leave no gap.
  const std::uint64_t order = (std::uint64_t{process.active ? 2U : 1U} << 32) + index;
  timeline_.schedule({.type = Event::Type::outage, .rank = Rank::outage, .index = index, .at = at, .order = order});
}

double Outages::draw_duration(const Process& process) {
  return process.outage->duration ? process.outage->duration->draw(random_) : never;
}

double Outages::separated_since(Node a, Node b) const {
  double since = never;
  for (std::size_t index = 0; index < partitions_; ++index) {
    const Process& partition = processes_[index];
    if (partition.active && partition.cut_off[a] != partition.cut_off[b]) since = std::min(since, partition.since);
  }
  return since;
}

}  // namespace quorumsim::cluster
