#include "analysis/exact/quadrature/response_order.hpp"

#include <algorithm>
#include <bit>
#include <boost/iterator/counting_iterator.hpp>
#include <cmath>
#include <cstdint>

namespace quorumsim::exact {

ResponseOrder::ResponseOrder(const ReadModel& model, Cache& cache, Budget& budget)
    : model_(model), cache_(cache), budget_(budget) {
  const auto n = static_cast<double>(total_of(model.counts));
  for (const std::size_t count : model.counts) shares_.push_back(static_cast<double>(count) / n);
}

Value ResponseOrder::rank_of(double time) const {
  constexpr double look_up_cost = 40;
  Value rank;
  for (std::size_t group = 0; group < shares_.size(); ++group) {
    const Chance chance = model_.responses.within(group, time);
    rank += shares_[group] * Value{chance.yes, chance.error};
  }
  budget_.add(look_up_cost * static_cast<double>(shares_.size()));
  return rank;
}

double ResponseOrder::time_of(double rank, double side) const {
  // Doubles that are not negative are ordered as their bits are, so bisecting the bits takes 64 steps at any scale.
  const auto is_short = [&](std::uint64_t bits) {
    const Value found = rank_of(std::bit_cast<double>(bits));
    return !(found.value + side * found.error >= rank);
  };
  using Bits = boost::counting_iterator<std::uint64_t, std::random_access_iterator_tag, std::int64_t>;
  return std::bit_cast<double>(*std::partition_point(Bits(0), Bits(std::bit_cast<std::uint64_t>(never)), is_short));
}

Break ResponseOrder::tie_around(double time) const {
  const std::span<const Break> breaks = model_.responses.breaks;
  const auto found = std::ranges::lower_bound(breaks, time, {}, &Break::high);
  return found != breaks.end() && found->low <= time ? *found : Break{time, time};
}

std::shared_ptr<const Expansion> ResponseOrder::expansion(std::size_t group, double time) const {
  const RoundTrip& trip = model_.responses.trip(group);
  const Event back{Event::Kind::sum_within, &trip.reply, time - model_.responses.offsets[group]};
  return cache_.expansion(back, trip.request, model_.effort.tolerance / 16, budget_);
}

ResponseOrder::Moment ResponseOrder::by_time(double time) const {
  Moment moment{time};
  for (std::size_t group = 0; group < shares_.size(); ++group) {
    Chance chance = model_.responses.within(group, time);
    std::shared_ptr<const Expansion> found;
    if (!is_settled(chance)) {
      found = expansion(group, time);
      // The expansion gives the same chance afresh, and more accurately than the table except in the upper tail.
      const Value direct = found->total;
      const double yes = std::min(direct.value, 1.0);
      if (direct.error < chance.error) chance = {yes, 1 - yes, direct.error};
    }
    moment.groups.push_back({chance, found});
    moment.rank += shares_[group] * chance.yes;
  }
  return moment;
}

std::vector<ResponseOrder::Before> ResponseOrder::between(const Moment& low, const Moment& high, double rank) const {
  const double share = high.rank > low.rank ? std::clamp((rank - low.rank) / (high.rank - low.rank), 0.0, 1.0) : 0;
  std::vector<Before> groups;
  for (std::size_t group = 0; group < shares_.size(); ++group) {
    const Chance& a = low.groups[group].chance;
    const Chance& b = high.groups[group].chance;
    const Chance chance{std::lerp(a.yes, b.yes, share), std::lerp(a.no, b.no, share),
                        std::lerp(a.error, b.error, share)};
    groups.push_back({chance, nullptr});
    if (is_settled(chance)) continue;
    const auto at = [&](const Moment& moment) {
      return moment.groups[group].expansion ? moment.groups[group].expansion : expansion(group, moment.time);
    };
    groups.back().expansion = share == 0 ? at(low) : std::make_shared<Expansion>(blend(*at(low), *at(high), share));
  }
  return groups;
}

std::vector<ResponseOrder::Before> ResponseOrder::before(double rank) const {
  if (rank <= 0 || rank >= 1) {
    const Moment end = by_time(rank <= 0 ? -1 - model_.responses.origin : never);
    return between(end, end, rank);
  }
  const Break tie = tie_around(time_of(rank, 0));
  const Moment low = by_time(tie.low);
  const Moment high = tie.is_jump() ? by_time(tie.high) : low;
  // The tables place the time only to within their error, so both moments may be on one side of the rank. A time
  // that allows twice that error is then on the other.
  if (low.rank > rank * (1 + 1e-13)) {
    return between(by_time(tie_around(std::nextafter(time_of(rank * (1 - 1e-13), 2), -1)).low), low, rank);
  }
  if (high.rank < rank * (1 - 1e-13)) {
    return between(high, by_time(tie_around(time_of(rank * (1 + 1e-13), -2)).high), rank);
  }
  return between(low, high, rank);
}

std::vector<double> ResponseOrder::edges() const {
  // Every break gets a panel if they are few. Small samples, of some 40 values for each delay, are cheap enough to
  // allow more.
  constexpr std::size_t few_marks = 40;
  constexpr std::size_t few_pairs = few_marks * few_marks;
  constexpr double large_atom = 0.025;
  const MessageDelay& request = model_.responses.trip(0).request;
  const bool small =
      model_.groups.size() == 1 && model_.groups[0].write->marks.size() * request.marks.size() <= few_pairs;
  const std::size_t few = small && request.is_discrete ? few_pairs : few_marks;
  const std::span<const Break> breaks = model_.responses.breaks;
  std::vector<double> edges{0};
  for (const Break& next : breaks) {
    const double low = rank_of(next.low).value;
    const double high = rank_of(next.high).value;
    if (breaks.size() > few && high - low < large_atom) continue;
    for (const double rank : {low, high}) {
      if (rank > edges.back() * (1 + 1e-12) && rank < 1 - 1e-12) edges.push_back(rank);
    }
  }
  edges.push_back(1);
  return edges;
}

}  // namespace quorumsim::exact
