#include "sim/cluster/network/fault_injector.hpp"

#include <algorithm>

namespace quorumsim::cluster {

FaultInjector::FaultInjector(const Component& shared, const Profiles& profiles)
    : Component(shared), profiles_(profiles) {
  const Faults& faults = production_.faults;
  nodes_.resize(roster_.size);
  for (const Fault& partition : faults.partitions) {
    std::vector<bool> cut_off(roster_.size);
    for (const std::size_t replica : partition.replicas) cut_off[replica] = true;
    for (const std::size_t fallback : partition.spares) cut_off[roster_.first_fallback + fallback] = true;
    for (const std::size_t client : partition.clients) cut_off[roster_.first_writer + client] = true;
    sources_.push_back({Type::partition, &partition, partition.replicas, {}, cut_off});
  }
  for (const auto& [type, list] : {std::pair(Type::crash, &faults.crashes), std::pair(Type::pause, &faults.pauses)}) {
    for (const Fault& fault : *list) {
      for (std::size_t i = 0; i < fault.sources(); ++i) {
        const auto affected = std::span(fault.replicas).subspan(i, fault.together ? fault.replicas.size() : 1);
        sources_.push_back({type, &fault, affected, {affected.begin(), affected.end()}});
      }
    }
  }
  if (const auto& ring = production_.ring) placer_.emplace(*ring, scenario_.quorum.n);
}

void FaultInjector::reset() {
  for (Source& source : sources_) {
    if (!source.active) continue;
    toggle(source, 0);
    for (const std::size_t replica : source.replicas) nodes_[replica].is_down_for_good = false;
  }
  if (placer_) place_key();
  for (Source& source : sources_) {
    if (!source.fault->nodes.empty() && source.type != Type::partition && source.replicas.empty()) continue;
    if (source.fault->profile) {
      start_on_profile(source);
    } else if (source.fault->uptime) {
      start_at_random(source);
    } else {
      start_on_schedule(source);
    }
    note_if_final(source);
  }
}

void FaultInjector::place_key() {
  const std::vector<std::size_t>& placed = placer_->place(random_);
  for (Source& source : sources_) {
    if (source.fault->nodes.empty()) continue;
    source.replicas.clear();
    for (const std::size_t replica : source.candidates) {
      const bool is_affected = std::ranges::binary_search(source.fault->nodes, placed[replica]);
      if (source.type == Type::partition) {
        source.cut_off[replica] = is_affected;
      } else if (is_affected) {
        source.replicas.push_back(replica);
      }
    }
  }
}

std::vector<Node> FaultInjector::empty_at_first() const {
  std::vector<Node> empty;
  for (const Source& source : sources_) {
    const Fault& fault = *source.fault;
    const bool has_begun = source.active || (!fault.uptime && production_.origin() + fault.at <= 0);
    if (!fault.lose_data || !has_begun) continue;
    for (const std::size_t replica : source.replicas) empty.push_back(static_cast<Node>(replica));
  }
  return empty;
}

const FaultInjector::Source& FaultInjector::on_event(const Event& event) {
  Source& source = sources_[event.number_of<FaultSource>()];
  toggle(source, event.at);
  const std::optional<Delay>& period = source.active ? source.fault->duration : source.fault->uptime;
  if (source.cursor)
    follow_profile(source);
  else if (period)
    schedule_change(source, event.at + period->draw(random_));
  note_if_final(source);
  return source;
}

std::optional<double> FaultInjector::out_of_reach_for(Node from, Node to, Node replica) const {
  if (!any()) return std::nullopt;
  if (is_down(from) || nodes_[to].is_absent) return 0;
  const double detection = production_.habits.failure_detection;
  // A client that only picks coordinators sees at once that a connection is broken.
  const bool is_driver = production_.coordinator == CoordinatedBy::replica && roster_.is_client(from);
  double since = std::min(separated_since(from, to, replica), is_down(to) ? nodes_[to].crashes.since : never);
  if (!is_driver) since += detection;
  if (detection > 0 && is_paused(to)) since = std::min(since, nodes_[to].pauses.since + detection);
  if (since == never || (detection > 0 && since > timeline_.now())) return std::nullopt;
  return std::max(0.0, timeline_.now() - since);
}

/// These faults began long before the run, so time 0 falls anywhere in a period, and likelier in a long one.
void FaultInjector::start_at_random(Source& source) {
  const Delay& uptime = *source.fault->uptime;
  const Delay& duration = *source.fault->duration;
  const bool active = random_.chance(duration.mean() / (duration.mean() + uptime.mean()));
  const double period = (active ? duration : uptime).draw_length_biased(random_);
  const double past = random_.uniform();
  if (active) toggle(source, -past * period);
  schedule_change(source, (1 - past) * period);
}

void FaultInjector::start_on_schedule(Source& source) {
  const double start = production_.origin() + source.fault->at;
  if (start > 0) return schedule_change(source, start);
  const double duration = source.fault->duration ? source.fault->duration->draw(random_) : never;
  if (not_after(duration, -start)) return;
  toggle(source, start);
  schedule_change(source, start + duration);
}

void FaultInjector::start_on_profile(Source& source) {
  source.cursor = profiles_.cursor(*source.fault->profile);
  if (source.cursor->value() == 0.0) toggle(source, source.cursor->since());
  follow_profile(source);
}

/// A state profile that loops has both states, so this ends.
void FaultInjector::follow_profile(Source& source) {
  ProfileCursor& cursor = *source.cursor;
  while (cursor.next() < never) {
    cursor.advance();
    if ((cursor.value() == 0.0) != source.active) return schedule_change(source, cursor.since());
  }
}

void FaultInjector::toggle(Source& source, double at) {
  source.active = !source.active;
  source.since = at;
  source.will_change = false;
  const int change = source.active ? 1 : -1;
  active_ += change;
  for (const std::size_t replica : source.replicas) {
    InForce& faults = source.type == Type::crash ? nodes_[replica].crashes : nodes_[replica].pauses;
    if (source.active) faults.since = faults.count == 0 ? at : std::min(faults.since, at);
    faults.count += change;
    if (source.type == Type::pause) active_pauses_ += change;
  }
}

void FaultInjector::note_if_final(const Source& source) {
  if (source.type != Type::crash || !source.active || source.will_change) return;
  for (const std::size_t replica : source.replicas) nodes_[replica].is_down_for_good = true;
}

void FaultInjector::schedule_change(Source& source, double at) {
  if (at == never) return;
  source.will_change = true;
  const auto index = static_cast<std::uint32_t>(&source - sources_.data());
  const std::uint64_t order = (source.active ? fault_ends : fault_begins) + index;
  timeline_.schedule(
      {.type = Event::Type::fault, .rank = Rank::disruption, .subject = FaultSource{index}, .at = at, .order = order});
}

bool FaultInjector::crosses(std::size_t link, Node from, Node to, Node replica) const {
  const auto route = scenario_.network->routes.find(
      {roster_.host_of(scenario_, from, replica), roster_.host_of(scenario_, to, replica)});
  return from != to && route != scenario_.network->routes.end() && std::ranges::count(route->second.links, link) > 0;
}

double FaultInjector::separated_since(Node a, Node b, Node replica, bool only_for_good) const {
  double since = never;
  for (const Source& partition : std::span(sources_).first(production_.faults.partitions.size())) {
    const auto is_cut_off = [&](Node node) {
      const std::optional<std::size_t>& datacenter = partition.fault->datacenter;
      return partition.cut_off[node] ||
             (datacenter && roster_.is_fallback(node) && scenario_.location(replica).datacenter == datacenter);
    };
    if (!partition.active || (only_for_good && partition.will_change)) continue;
    const std::optional<std::size_t>& link = partition.fault->link;
    if (link ? crosses(*link, a, b, replica) : is_cut_off(a) != is_cut_off(b)) since = std::min(since, partition.since);
  }
  return since;
}

}  // namespace quorumsim::cluster
