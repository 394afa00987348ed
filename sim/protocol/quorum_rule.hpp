#pragma once

#include <vector>

#include "sim/model/scenario.hpp"
#include "sim/protocol/message.hpp"

namespace quorumsim::protocol {

/// Which replies a write or a read waits for, and which replicas it would rather ask.
class QuorumRule {
 public:
  /// The replies still missing from each group of replicas: one group a datacenter, or one for all.
  struct Missing {
    std::vector<std::size_t> by_group;
    std::size_t total = 0;
  };

  /// `location` decides which datacenter is local, and which replicas are near.
  QuorumRule(const Scenario& scenario, bool writes, const Location& location);

  const Missing& needed() const { return needed_; }
  bool wants(const Missing& missing, Node replica) const { return missing.by_group[group(replica)] > 0; }

  /// Counts a replica's reply, if it is wanted.
  bool take(Missing& missing, Node replica) const {
    if (!wants(missing, replica)) return false;
    --missing.by_group[group(replica)];
    --missing.total;
    return true;
  }

  /// Puts every replica in `order`, the first choice first. Equals are in random order.
  void rank(std::vector<Node>& order, Random& random) const;

 private:
  std::size_t group(Node replica) const { return groups_.empty() ? 0 : groups_[replica]; }

  std::size_t replicas_;
  std::vector<std::size_t> groups_;
  Missing needed_;
  /// A typical round trip to each replica. Empty unless the nearest come first.
  std::vector<double> distances_;
};

}  // namespace quorumsim::protocol
