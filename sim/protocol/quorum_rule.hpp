#pragma once

#include <algorithm>
#include <vector>

#include "sim/model/scenario.hpp"
#include "sim/protocol/message.hpp"

namespace quorumsim::protocol {

/// Decides which replies a write or a read waits for.
class QuorumRule {
 public:
  /// The replies still missing from each group of replicas: one group a datacenter, or one for all.
  struct Missing {
    std::vector<std::size_t> by_group;
    std::size_t total = 0;
    /// So many must still come from primaries, since a fallback node cannot give them.
    std::size_t primaries = 0;

    bool none() const { return total == 0 && primaries == 0; }
  };

  /// `client` decides which datacenter is local.
  QuorumRule(const Scenario& scenario, Need need, Need primaries, const Location& client, bool is_write)
      : need_(need), primaries_(primaries), groups_(scenario.counted_groups(need, client, is_write)) {
    if (groups_.size() != 1 || groups_[0].size() < scenario.quorum.n) {
      group_of_.assign(scenario.quorum.n, groups_.size());
      for (std::size_t group = 0; group < groups_.size(); ++group) {
        for (const std::size_t replica : groups_[group]) group_of_[replica] = group;
      }
    }
    needed_ = needed_among([](std::size_t /*replica*/) { return true; });
  }

  Need need() const { return need_; }
  Level level() const { return need_.level; }
  /// These return the replies that are needed once every replica has joined, and with the members as they are now.
  const Missing& needed() const { return needed_; }

  Missing needed_now(const Outbox& outbox) const {
    return needed_among([&](std::size_t replica) { return outbox.is_member(static_cast<Node>(replica)); });
  }

  /// Returns whether the level listens to this replica.
  bool counts(Node replica) const { return wants(needed_, replica); }
  bool wants(const Missing& missing, Node replica) const {
    return missing.by_group[group(replica)] > 0 || (missing.primaries > 0 && group(replica) < groups_.size());
  }

  /// Counts the reply of a replica, or of its stand-in, if it is wanted.
  bool take(Missing& missing, Node replica, bool is_primary = true) const {
    if (!wants(missing, replica)) return false;
    if (is_primary && missing.primaries > 0) --missing.primaries;
    if (std::size_t& of_group = missing.by_group[group(replica)]; of_group > 0) {
      --of_group;
      --missing.total;
    }
    return true;
  }

 private:
  std::size_t group(Node replica) const { return group_of_.empty() ? 0 : group_of_[replica]; }

  Missing needed_among(auto is_member) const {
    Missing needed;
    for (const std::vector<std::size_t>& group : groups_) {
      const auto members = static_cast<std::size_t>(std::ranges::count_if(group, is_member));
      needed.by_group.push_back(members == 0 && need_.level == Level::each_quorum ? 0 : need_.among(members));
      needed.total += needed.by_group.back();
      needed.primaries = primaries_.among(members);
    }
    if (!group_of_.empty()) needed.by_group.push_back(0);
    return needed;
  }

  Need need_;
  Need primaries_;
  std::vector<std::vector<std::size_t>> groups_;
  /// This is empty if there is one group of all. Otherwise, replicas that do not count are in a group past the last.
  std::vector<std::size_t> group_of_;
  Missing needed_;
};

}  // namespace quorumsim::protocol
