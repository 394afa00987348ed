#pragma once

#include <array>
#include <map>
#include <vector>

#include "analysis/exact/counting.hpp"
#include "analysis/exact/work.hpp"
#include "sim/model/delay.hpp"

namespace quorumsim::exact {

/// Which way every value of a delay is rounded.
enum Rounding : std::size_t { down, up };
inline constexpr std::array roundings{down, up};
constexpr Rounding opposite(Rounding way) { return way == down ? up : down; }

/// A delay that takes only so many values.
struct Steps {
  /// Stands for the unbounded end of a tail.
  static constexpr double longest = 1e300;

  /// Ascending.
  std::vector<double> values;
  std::vector<double> masses;
  /// The total mass before each value, and from it on. Each has one more entry, for the end.
  std::vector<double> before;
  std::vector<double> onward;
};

/// Rounds each delay to about so many of its quantiles, which lie closer in the tails. A value that is among them stays
/// where it is, so a delay with few values is not changed at all.
class Rounder {
 public:
  Rounder(std::size_t count, Work& work) : count_(count), work_(work) {}

  /// The delay must outlive this.
  const Steps& operator()(const Delay& delay, Rounding way);

 private:
  std::size_t count_;
  Work& work_;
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

  /// For each of the request's first values i, calls visit(i, weight, j): with that value, the trip is over by the
  /// instant if the reply takes one of its first j. It goes through them once for each side of a tie, and the last j is
  /// 0 unless they run out first.
  template <class Visit>
  void for_each_request(Instant instant, Visit visit) const {
    for (const double side : {-1.0, 1.0}) {
      const double weight = side < 0 ? 1 - instant.share : instant.share;
      // A time of 0 has no tolerance to tell its two sides apart.
      const double limit = instant.time + side * (tie_tolerance * instant.time + 1e-300) - routes;
      std::size_t j = reply.values.size();
      for (std::size_t i = 0; weight > 0 && j > 0 && i < request.values.size(); ++i) {
        const double left = limit - request.values[i];
        while (j > 0 && reply.values[j - 1] > left) --j;
        visit(i, weight, j);
      }
    }
  }

  /// Whether it is over by then.
  Chance over_by(Instant instant) const;
  /// The price of either function.
  double work() const;
};

/// Whether the delay has so many atoms, at such odd places, that its sums with another have too many to follow.
bool is_finely_stepped(const Delay& delay);

}  // namespace quorumsim::exact
