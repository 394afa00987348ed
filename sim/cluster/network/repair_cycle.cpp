#include "sim/cluster/network/repair_cycle.hpp"

#include <algorithm>
#include <utility>

#include "sim/cluster/network/renewals.hpp"

namespace quorumsim::cluster {

void RepairCycle::reset() {
  is_scheduled_ = false;
  missed_ = -never;
  before_change();
}

void RepairCycle::before_change() {
  if (std::exchange(is_scheduled_, true)) return;
  const Renewal next = first_renewal_from(timeline_.now(), missed_, production_.scheduled_repair->interval, random_);
  timeline_.schedule({.type = Event::Type::scheduled_repair, .rank = Rank::update, .at = next.at});
}

std::vector<Message> RepairCycle::on_due() {
  is_scheduled_ = false;
  missed_ = timeline_.now() + production_.scheduled_repair->interval.draw(random_);

  std::vector<Node> newest_first;
  for (Node replica = 0; replica < scenario_.quorum.n; ++replica) {
    if (!faults_.is_down(replica) && !faults_.is_paused(replica)) newest_first.push_back(replica);
  }
  const auto version_of = [&](Node replica) { return store_.replica(replica).version(); };
  const auto is_newer = [&](Node a, Node b) { return version_of(a).beats(version_of(b)); };
  std::stable_sort(newest_first.begin(), newest_first.end(), is_newer);

  std::vector<Message> streams;
  for (const Node to : newest_first) {
    // The search ends at the latest on `to` itself.
    const Node from = *std::ranges::find_if(newest_first, [&](Node other) {
      return !is_newer(other, to) || (faults_.can_reach(other, to) && faults_.can_reach(to, other));
    });
    if (is_newer(from, to))
      streams.push_back({.kind = Kind::stream, .from = from, .to = to, .replica = to, .version = version_of(from)});
  }
  return streams;
}

}  // namespace quorumsim::cluster
