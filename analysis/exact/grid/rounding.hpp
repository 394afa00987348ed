#pragma once

#include <array>
#include <map>
#include <span>
#include <vector>

#include "analysis/exact/budget.hpp"
#include "analysis/exact/placement.hpp"
#include "sim/support/guide_table.hpp"

namespace quorumsim::exact {

/// The price of each step of a grid, in units of a Budget.
namespace prices {
/// One quantile of a delay's component, or its CDF on both sides of a value.
inline constexpr double rounded_value = 200;
/// Drawing one replica's four delays for GridNodes.
inline constexpr double drawn_replica = 200;
/// One value of a request in a Trip.
inline constexpr double trip_step = 5;
/// For a read's start: one band's chance of being stale, one product in a BandTable, one factor of a pick at a node.
inline constexpr double band = 30, product = 0.12, factor = 0.3;
/// One commit in a staleness, and each pick there.
inline constexpr double commit = 30, pick = 2;
/// Keeping one weight, which is priced far above its time so that the budget also bounds the memory.
inline constexpr double kept_weight = 100;
}  // namespace prices

/// Which way every value of a delay is rounded.
enum Rounding : std::size_t { down, up };
inline constexpr std::array roundings{down, up};
constexpr Rounding opposite(Rounding way) { return way == down ? up : down; }

/// A delay that takes only so many values.
struct Steps {
  /// Stands for the unbounded end of a tail.
  static constexpr double longest = 1e300;

  /// The values ascend.
  std::span<const double> values;
  std::vector<double> masses;
  /// The total mass before each value, and from it on. Each has one more entry, for the end.
  std::vector<double> before;
  std::vector<double> onward;

  /// A value with no mass is left out.
  Steps(const std::vector<double>& all_values, const std::vector<double>& all_masses);
  Steps(Steps&&) = default;

  /// Returns how many of the values are at most `limit`, in about constant time.
  std::size_t count_up_to(double limit) const {
    std::size_t count = guide_.start_for(limit);
    count += static_cast<std::size_t>(padded_[count] <= limit);
    while (padded_[count] <= limit) ++count;
    return count;
  }

 private:
  GuideTable guide_;
  /// This holds `values`, and after them `never`, which ends any search.
  std::vector<double> padded_;
};

/// A time, and a share from 0 to 1 of the events that tie at it, which come in random order.
struct Instant {
  double time = 0;
  double share = 1;
};
/// This is later than any sum of steps.
inline constexpr Instant end_of_time{10 * Steps::longest};

/// A request, its reply and their routes, one after another.
struct Trip {
  const Steps& request;
  const Steps& reply;
  double routes = 0;

  /// Returns the chance that the trip is over by the instant. It also calls visit(i, chance) with the part of that
  /// chance in which the request takes its i-th value, perhaps in two pieces.
  Chance over_by(Instant instant, Budget& budget, const auto& visit) const {
    Chance over{0, 0};
    for (const double side : {-1.0, 1.0}) {
      const double weight = side < 0 ? 1 - instant.share : instant.share;
      if (weight == 0) continue;
      // A time of 0 has no tolerance to tell its two sides apart.
      const double limit = instant.time + side * (tie_tolerance * instant.time + 1e-300) - routes;
      std::size_t i = 0;
      for (; i < request.values.size() && limit - request.values[i] >= reply.values.front(); ++i) {
        const std::size_t j = reply.count_up_to(limit - request.values[i]);
        const double mass = weight * request.masses[i];
        over.yes += mass * reply.before[j];
        over.no += mass * reply.onward[j];
        visit(i, mass * reply.before[j]);
      }
      over.no += weight * request.onward[i];
      budget.add(prices::trip_step * static_cast<double>(i + 10));
    }
    return over;
  }
  Chance over_by(Instant instant, Budget& budget) const {
    return over_by(instant, budget, [](std::size_t, double) {});
  }
};

/// Rounds each delay to about so many of its quantiles, which lie closer in the tails. A value that is among them stays
/// where it is, so a delay with few values is not changed at all.
class Rounder {
 public:
  Rounder(std::size_t count, Budget& budget) : count_(count), budget_(budget) {}

  /// The delay must outlive this.
  const Steps& operator()(const Delay& delay, Rounding way);
  Trip trip(const Group& group, Operation operation, Rounding way) {
    return {(*this)(group.request(operation), way), (*this)(group.reply(operation), way),
            group.routes.round_trip(operation)};
  }

 private:
  std::size_t count_;
  Budget& budget_;
  std::map<const Delay*, std::array<Steps, 2>> known_;
};

}  // namespace quorumsim::exact
