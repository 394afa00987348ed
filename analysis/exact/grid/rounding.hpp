#pragma once

#include <array>
#include <map>
#include <span>
#include <vector>

#include "analysis/exact/budget.hpp"
#include "analysis/exact/grid/fineness.hpp"
#include "sim/model/delay.hpp"
#include "sim/support/guide_table.hpp"

namespace quorumsim::exact {

/// Which way every value of a delay is rounded.
enum Rounding : std::size_t { down, up };
inline constexpr std::array roundings{down, up};
constexpr Rounding opposite(Rounding way) { return way == down ? up : down; }

/// A delay that takes only so many values.
struct Steps {
  /// Stands for the unbounded end of a tail.
  static constexpr double longest = 1e300;

  /// They ascend.
  std::span<const double> values;
  std::vector<double> masses;
  /// The total mass before each value, and from it on. Each has one more entry, for the end.
  std::vector<double> before;
  std::vector<double> onward;

  /// A value with no mass is left out.
  Steps(const std::vector<double>& all_values, const std::vector<double>& all_masses);
  Steps(Steps&&) = default;

  /// How many of the values are at most `limit`, in a step or two.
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

/// Rounds each delay to about so many of its quantiles, which lie closer in the tails. A value that is among them stays
/// where it is, so a delay with few values is not changed at all.
class Rounder {
 public:
  Rounder(std::size_t count, Budget& budget) : count_(count), budget_(budget) {}

  /// The delay must outlive this.
  const Steps& operator()(const Delay& delay, Rounding way);

 private:
  std::size_t count_;
  Budget& budget_;
  std::map<const Delay*, std::array<Steps, 2>> known_;
};

/// A time, and how far through the events that tie at it, which come in random order: from 0 to 1.
struct Instant {
  double time = 0;
  double share = 1;
};
/// After any sum of steps.
inline constexpr Instant end_of_time{10 * Steps::longest};

/// A request, its reply and their routes, one after another.
struct Trip {
  const Steps& request;
  const Steps& reply;
  double routes = 0;

  /// Whether it is over by the instant. On the way it calls visit(i, chance) with the chance of that and of the
  /// request's i-th value, perhaps in two parts.
  template <class Visit>
  Chance over_by(Instant instant, Budget& budget, Visit visit) const {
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

/// Whether the delay has so many atoms, at such odd places, that its sums with another have too many to follow.
bool is_finely_stepped(const Delay& delay);

}  // namespace quorumsim::exact
