#pragma once

#include <memory>
#include <vector>

#include "analysis/exact/quadrature/cache.hpp"

namespace quorumsim::exact {

/// Puts all possible responses in the order that the client takes them: by time, and simultaneous ones at random.
/// A response's rank is the probability that one from a random replica comes before it. Ranks are uniform on 0 … 1
/// whatever atoms, gaps and tails the delays have, so they are what is integrated over.
class ResponseOrder {
 public:
  /// The chance that the response of one replica of a group comes before some rank.
  struct Before {
    Chance chance;
    /// The same as a function of the request's delay. Null where it is impossible or as good as certain.
    std::shared_ptr<const Expansion> expansion;
  };

  ResponseOrder(const ReadModel& model, Cache& cache, Budget& budget);

  /// Returns an entry for each group.
  std::vector<Before> before(double rank) const;
  /// Returns the ranks at which before() bends, and so at which panels should end, ascending from 0 to 1. If there are
  /// many, it returns only those at either end of the larger atoms.
  std::vector<double> edges() const;

 private:
  /// The responses that are back by one time.
  struct Moment {
    double time = 0;
    double rank = 0;
    std::vector<Before> groups;
  };

  /// Returns whether a response by then is impossible or as good as certain, so that it says nothing about the request.
  bool is_settled(const Chance& chance) const {
    return chance.yes + chance.error == 0 || chance.no + chance.error < model_.effort.tolerance / 16;
  }
  /// Returns the chance that a random replica has responded by this time, from the tables of round trips.
  Value rank_of(double time) const;
  /// Returns the first time at which rank_of(), plus `side` times its error, reaches this rank.
  double time_of(double rank, double side) const;
  /// Returns the tie that a time is in, or else the time alone.
  Break tie_around(double time) const;
  std::shared_ptr<const Expansion> expansion(std::size_t group, double time) const;
  Moment by_time(double time) const;
  /// Interpolates to a rank between two moments. Across a tie that is exact, since tied responses are in random order.
  std::vector<Before> between(const Moment& low, const Moment& high, double rank) const;

  const ReadModel& model_;
  Cache& cache_;
  Budget& budget_;
  /// Each group's share of the replicas.
  std::vector<double> shares_;
};

}  // namespace quorumsim::exact
