#pragma once

#include <map>
#include <vector>

#include "sim/model/scenario.hpp"
#include "sim/protocol/roster.hpp"

namespace quorumsim::protocol {

/// Which replicas a read would rather ask.
class Snitch {
 public:
  explicit Snitch(const Scenario& scenario) : scenario_(scenario), roster_(scenario) {}

  /// For a new key.
  void reset() { key_order_.clear(); }
  /// Puts every replica in `order`, the first choice first. Equals are in random order, but among the nearest, a
  /// coordinator that is a replica comes first.
  void rank(std::vector<Node>& order, Node coordinator, Random& random);

 private:
  const std::vector<double>& distances_from(const Location& place);

  const Scenario& scenario_;
  Roster roster_;
  /// With StoreBehaviour::fixed_replica_order: that of the key's first read.
  std::vector<Node> key_order_;
  /// By host: a typical round trip to each replica.
  std::map<std::size_t, std::vector<double>> distances_;
};

}  // namespace quorumsim::protocol
