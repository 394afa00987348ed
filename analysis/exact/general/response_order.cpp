#include "analysis/exact/general/response_order.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <numeric>

namespace quorumsim::exact {

ResponseOrder::ResponseOrder(const ReadModel& model, Cache& cache, Work& work)
    : model_(model), cache_(cache), work_(work) {
  const auto n = static_cast<double>(std::accumulate(model.counts.begin(), model.counts.end(), 0UL));
  for (const std::size_t count : model.counts) shares_.push_back(static_cast<double>(count) / n);
}

Value ResponseOrder::rank_of(double time) const {
  Value rank;
  for (std::size_t group = 0; group < shares_.size(); ++group) {
    const Chance chance = model_.responses.within(group, time);
    rank.value += shares_[group] * chance.yes;
    rank.error += shares_[group] * chance.error;
  }
  work_.add(40 * static_cast<double>(shares_.size()));
  return rank;
}

double ResponseOrder::rank_of(const std::vector<Before>& groups) const {
  double rank = 0;
  for (std::size_t group = 0; group < shares_.size(); ++group) rank += shares_[group] * groups[group].chance.yes;
  return rank;
}

double ResponseOrder::time_of(double rank, double side) const {
  // Doubles that are not negative are ordered as their bits are.
  std::uint64_t first = 0;
  auto last = std::bit_cast<std::uint64_t>(never);
  while (first < last) {
    const std::uint64_t middle = first + (last - first) / 2;
    const Value found = rank_of(std::bit_cast<double>(middle));
    if (found.value + side * found.error >= rank) {
      last = middle;
    } else {
      first = middle + 1;
    }
  }
  return std::bit_cast<double>(first);
}

Break ResponseOrder::tie_around(double time) const {
  const std::span<const Break> breaks = model_.responses.breaks();
  const auto found = std::ranges::lower_bound(breaks, time, {}, &Break::high);
  return found != breaks.end() && found->low <= time ? *found : Break{time, time};
}

std::vector<ResponseOrder::Before> ResponseOrder::by_time(double time) const {
  std::vector<Before> groups;
  for (std::size_t group = 0; group < shares_.size(); ++group) {
    const RoundTrip& trip = model_.responses.trip(group);
    const Event back{Event::Kind::sum_within, &trip.reply(), time - model_.responses.offset(group)};
    Before& before = groups.emplace_back(Before{model_.responses.within(group, time),
                                                *cache_.expansion(back, trip.request(), model_.tolerance / 16, work_)});
    // The table is the better of the two in the upper tail.
    const Value direct = before.expansion.total;
    const double yes = std::min(direct.value, 1.0);
    if (direct.error < before.chance.error) before.chance = {yes, 1 - yes, direct.error};
  }
  return groups;
}

std::vector<ResponseOrder::Before> ResponseOrder::before(double rank) const {
  if (rank <= 0 || rank >= 1) return by_time(rank <= 0 ? -1 - model_.responses.origin() : never);
  const Break tie = tie_around(time_of(rank, 0));
  std::vector<Before> low = by_time(tie.low);
  std::vector<Before> high = tie.is_jump() ? by_time(tie.high) : low;
  // The tables place the time only to within their error, so look that much further for the other side.
  if (rank_of(low) > rank * (1 + 1e-13)) {
    high = std::move(low);
    low = by_time(tie_around(std::nextafter(time_of(rank * (1 - 1e-13), 2), -1)).low);
  } else if (rank_of(high) < rank * (1 - 1e-13)) {
    low = std::move(high);
    high = by_time(tie_around(time_of(rank * (1 + 1e-13), -2)).high);
  }
  // Within a tie, this blend is the random order itself.
  const double between = rank_of(high) - rank_of(low);
  const double share = between > 0 ? std::clamp((rank - rank_of(low)) / between, 0.0, 1.0) : 0;
  for (std::size_t group = 0; group < low.size(); ++group) {
    const Chance a = low[group].chance;
    const Chance b = high[group].chance;
    low[group] = {{std::lerp(a.yes, b.yes, share), std::lerp(a.no, b.no, share), std::lerp(a.error, b.error, share)},
                  blend(low[group].expansion, high[group].expansion, share)};
  }
  return low;
}

std::vector<double> ResponseOrder::edges() const {
  constexpr std::size_t few = 40;
  const std::span<const Break> breaks = model_.responses.breaks();
  std::vector<double> edges{0};
  for (const Break& next : breaks) {
    const double low = rank_of(next.low).value;
    const double high = rank_of(next.high).value;
    if (breaks.size() > few && high - low < 1.0 / few) continue;
    for (const double rank : {low, high}) {
      if (rank > edges.back() * (1 + 1e-12) && rank < 1 - 1e-12) edges.push_back(rank);
    }
  }
  edges.push_back(1);
  return edges;
}

}  // namespace quorumsim::exact
