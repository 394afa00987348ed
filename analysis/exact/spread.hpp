#pragma once

#include <bit>
#include <compare>
#include <cstddef>
#include <optional>

#include "sim/model/scenario.hpp"

namespace quorumsim::exact {

/// How instant gossip at exponential intervals spreads a version, if there is any gossip.
class Spread {
 public:
  /// Some replicas: a bit for each, or just their number if only that matters, as on the complete graph. Either way,
  /// disjoint sets are joined by adding, and a member is removed by subtracting.
  using Set = std::size_t;

  /// The stale replicas. A write that will be lost counts as on its way until it would have arrived, which changes
  /// nothing observable.
  struct Stale {
    /// The write of a waiting replica is on its way, and that of a lost one will never come.
    Set waiting = 0;
    Set lost = 0;

    Set all() const { return waiting + lost; }
    auto operator<=>(const Stale&) const = default;
  };

  /// Throws Unsupported if the scenario's gossip is of any other kind.
  explicit Spread(const Scenario& scenario);

  bool has_gossip() const { return push_rate_ + pull_rate_ > 0; }
  bool by_number() const { return !peers_; }
  Set everyone() const { return by_number() ? n_ : (Set{1} << n_) - 1; }
  std::size_t size(Set set) const { return by_number() ? set : static_cast<std::size_t>(std::popcount(set)); }

  /// Calls visit(member, how many members are just like it).
  void for_each(Set set, const auto& visit) const {
    if (by_number() && set > 0) visit(Set{1}, static_cast<double>(set));
    for (; !by_number() && set > 0; set &= set - 1) visit(Set{1} << std::countr_zero(set), 1.0);
  }

  /// Returns the rate at which gossip makes one of the stale replicas fresh.
  double rate(Set member, Set stale) const;

 private:
  std::size_t n_;
  double push_rate_ = 0;
  double pull_rate_ = 0;
  /// This is empty if the graph is complete.
  std::optional<PeerGraph> peers_;
};

}  // namespace quorumsim::exact
