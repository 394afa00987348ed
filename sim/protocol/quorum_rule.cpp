#include "sim/protocol/quorum_rule.hpp"

#include <algorithm>

namespace quorumsim::protocol {

QuorumRule::Missing QuorumRule::needed_among(auto is_member) const {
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

QuorumRule::QuorumRule(const Scenario& scenario, Need need, Need primaries, const Location& client, bool is_write)
    : need_(need), primaries_(primaries), groups_(scenario.counted_groups(need, client, is_write)) {
  if (groups_.size() != 1 || groups_[0].size() < scenario.quorum.n) {
    group_of_.assign(scenario.quorum.n, groups_.size());
    for (std::size_t group = 0; group < groups_.size(); ++group) {
      for (const std::size_t replica : groups_[group]) group_of_[replica] = group;
    }
  }
  needed_ = needed_among([](std::size_t /*replica*/) { return true; });
}

QuorumRule::Missing QuorumRule::needed_now(const Outbox& outbox) const {
  return needed_among([&](std::size_t replica) { return outbox.is_member(static_cast<Node>(replica)); });
}

}  // namespace quorumsim::protocol
