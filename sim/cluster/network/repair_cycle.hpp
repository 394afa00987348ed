#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "sim/cluster/network/fault_injector.hpp"
#include "sim/cluster/network/renewals.hpp"
#include "sim/protocol/store.hpp"

namespace quorumsim::cluster {

/// Times the scheduled repairs, and works out what each one changes. A repair leaves nothing for the next to do, so
/// that one is not played unless a version or a fault has changed in the meantime.
class RepairCycle : Component {
 public:
  /// The scenario must have a scheduled repair.
  RepairCycle(const Component& shared, const protocol::Store& store, const FaultInjector& faults)
      : Component(shared), store_(store), faults_(faults) {}

  void reset() {
    is_scheduled_ = false;
    missed_ = -never;
    before_change();
  }

  void before_change() {
    if (std::exchange(is_scheduled_, true)) return;
    const Renewal next = first_renewal_from(timeline_.now(), missed_, production_.scheduled_repair->interval, random_);
    timeline_.schedule({.type = Event::Type::scheduled_repair, .rank = Rank::update, .at = next.at});
  }

  /// Returns a message, to be delivered at once, for each running replica that can reach one with a newer version.
  std::vector<Message> on_due() {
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

 private:
  const protocol::Store& store_;
  const FaultInjector& faults_;
  bool is_scheduled_ = false;
  /// This is when the first repair that has not been played was due.
  double missed_ = -never;
};

}  // namespace quorumsim::cluster
