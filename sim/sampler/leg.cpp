#include "sim/sampler/leg.hpp"

#include <algorithm>

namespace quorumsim::sampler {

Leg::Leg(const Scenario& scenario, Delay Legs::*leg, Target target, Drawer& drawer, double offset)
    : scenario_(scenario), variates_(variates_for(target)), columns_(columns_for(target)) {
  group_replicas(leg, drawer, offset);
  if (scenario.network) find_routes(leg);
  const Drawer::Plan& plan = groups_.front().plan;
  is_instant_ = !scenario.network && groups_.size() == 1 && plan.size() == 1 &&
                plan.front().kind == Drawer::Kind::constant && plan.front().affine.shift == 0;
}

void Leg::group_replicas(Delay Legs::*leg, Drawer& drawer, double offset) {
  for (std::size_t replica = 0; replica < scenario_.quorum.n; ++replica) {
    const Delay& delay = scenario_.legs(replica).*leg;
    if (replica > 0 && (scenario_.replicas.empty() || delay == scenario_.legs(replica - 1).*leg)) {
      ++groups_.back().count;
    } else {
      groups_.push_back({replica, 1, drawer.prepare(delay, offset)});
    }
  }
}

void Leg::find_routes(Delay Legs::*leg) {
  const bool of_write = leg == &Legs::write || leg == &Legs::ack;
  const bool outward = leg == &Legs::write || leg == &Legs::read;
  latencies_.resize(scenario_.network->hosts.size());
  for (std::size_t replica = 0; replica < scenario_.quorum.n; ++replica) {
    const Location place = scenario_.location(replica);
    std::vector<double>& latencies = latencies_[place.host];
    if (!latencies.empty()) continue;
    for (const Location& client : of_write ? scenario_.clients.write : scenario_.clients.read) {
      latencies.push_back(outward ? scenario_.latency(client, place) : scenario_.latency(place, client));
    }
  }
}

void Leg::draw(Drawer& drawer, ConstRow clients, Row scratch, Matrix& out) const {
  for (const Group& group : groups_) drawer.draw(group.plan, out.rows(group.first, group.count));
  if (latencies_.empty()) return;
  for (std::size_t replica = 0; replica < scenario_.quorum.n; ++replica) {
    const std::vector<double>& latencies = latencies_[scenario_.location(replica).host];
    const Row row = out.row(replica);
    if (latencies.size() == 1) {
      variates_.transform(row, {latencies.front(), 1}, row);
    } else {
      variates_.pick(clients, latencies, scratch);
      columns_.add(row, scratch, row);
    }
  }
}

void Leg::draw_after(ConstRow sent, Drawer& drawer, ConstRow clients, Row scratch, Matrix& out) const {
  if (is_instant_) {
    std::copy(sent.begin(), sent.end(), out.all().begin());
    return;
  }
  draw(drawer, clients, scratch, out);
  columns_.add(sent, out.all(), out.all());
}

}  // namespace quorumsim::sampler
