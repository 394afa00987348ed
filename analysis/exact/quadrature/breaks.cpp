#include "analysis/exact/quadrature/breaks.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

namespace quorumsim::exact {
namespace {

using Mark = MessageDelay::Mark;
/// The break that a jump or bend of one delay makes with one of the other.
using BreakOf = std::function<Break(const Mark&, const Mark&)>;

constexpr std::size_t max_pairs = 4'000'000;

/// A tie's width is a share of the `instant`, which is the same time counted from the start of the operation. Even at 0
/// it has some width, which is what tells a jump from a bend.
Break jump_at(double time, double instant) {
  const double width = tie_tolerance * instant + 1e-300;
  return {time - width, time + width};
}

/// An atom matters by its probability, and the end of a component's range always does.
double importance(const Mark& mark) { return mark.edge ? 1 : mark.atom; }

/// Lists the breaks of the pairs of marks whose importance is at least `least`. It stops once it has more than
/// `max_breaks` after joining them: measured values are mostly rounded, so their sums coincide and make few breaks.
std::vector<Break> breaks_from(double least, const MessageDelay& first, const MessageDelay& second,
                               const BreakOf& break_of, std::size_t max_breaks) {
  std::vector<Break> breaks;
  for (const Mark& a : first.marks) {
    if (importance(a) < least) continue;
    for (const Mark& b : second.marks) {
      if (importance(a) * importance(b) >= least) breaks.push_back(break_of(a, b));
    }
    if (breaks.size() <= 4 * max_breaks) continue;
    join(breaks);
    if (breaks.size() > max_breaks) return breaks;
  }
  join(breaks);
  return breaks;
}

std::vector<Break> list_breaks(const MessageDelay& first, const MessageDelay& second, const BreakOf& break_of,
                               std::size_t max_breaks) {
  if (first.marks.size() * second.marks.size() <= max_pairs) {
    std::vector<Break> all = breaks_from(0, first, second, break_of, max_breaks);
    if (all.size() <= max_breaks) return all;
  }
  return breaks_from(0.01, first, second, break_of, max_pairs);
}

/// Returns whether a wide tie, between two long delays, would swallow a jump that is distinct on a far smaller scale.
bool swallows(const Break& a, const Break& b) {
  const double narrower = std::min(a.high - a.low, b.high - b.low);
  return narrower > 1e-299 && std::abs((a.low + a.high) - (b.low + b.high)) > 1e7 * narrower;
}

}  // namespace

void join(std::vector<Break>& breaks) {
  std::ranges::sort(breaks, [](const Break& a, const Break& b) { return a.low < b.low; });
  std::size_t kept = 0;
  for (const Break next : breaks) {
    if (kept == 0 || next.low > breaks[kept - 1].high) {
      breaks[kept++] = next;
      continue;
    }
    if (swallows(breaks[kept - 1], next)) refuse("delays", "delays whose values lie so many orders of magnitude apart");
    breaks[kept - 1].high = std::max(breaks[kept - 1].high, next.high);
  }
  breaks.resize(kept);
}

std::vector<Break> breaks_of_sum(const MessageDelay& first, const MessageDelay& second, std::size_t max_breaks) {
  const auto break_of = [origin = first.origin + second.origin](const Mark& a, const Mark& b) {
    const double time = a.value + b.value;
    return a.atom > 0 && b.atom > 0 ? jump_at(time, origin + time) : Break{time, time};
  };
  return list_breaks(first, second, break_of, max_breaks);
}

std::vector<Break> breaks_of_difference(const MessageDelay& first, const MessageDelay& second, double lead,
                                        double route, std::size_t max_breaks) {
  const auto break_of = [lead, origin = route + first.origin](const Mark& a, const Mark& b) {
    const double time = a.value - b.value - lead;
    // A density that is infinite at its start rises so steeply that, against an atom, it needs a tie's width too.
    const Break found = a.atom > 0 ? jump_at(time, origin + a.value) : Break{time, time};
    // All those before 0 become one, so that they do not count against `max_breaks`.
    return found.high < 0 ? Break{-1, -1} : found;
  };
  return list_breaks(first, second, break_of, max_breaks);
}

std::vector<Span> gaps_between(std::span<const Break> breaks, Span whole) {
  std::vector<Span> gaps;
  double low = whole.low;
  for (const Break& next : breaks) {
    if (next.low > low) gaps.push_back({low, next.low});
    low = std::max(low, next.high);
  }
  gaps.push_back({low, std::max({whole.high, 2 * low, 1e-299})});
  return gaps;
}

}  // namespace quorumsim::exact
