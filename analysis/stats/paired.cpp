// Differences between points that ran on common random numbers.
#include <cmath>

#include "analysis/stats/assess.hpp"
#include "analysis/stats/blocks.hpp"

namespace quorumsim::stats {
namespace {

/// One point's staleness at one time, with its counts in each group of trials.
struct Paired {
  Paired(const PointResult& point, std::size_t time_index, const Estimate& staleness) : p(staleness) {
    for (const std::vector<ReadCounts>& by_time : point.paired)
      groups.push_back(time_index < by_time.size() ? by_time[time_index] : ReadCounts());
  }

  /// Returns how many more stale reads the group has than its share.
  double excess(std::size_t group) const {
    return real(groups[group].stale) - *p.value * real(groups[group].completed);
  }

  Estimate p;
  std::vector<ReadCounts> groups;
};

std::optional<Estimate> difference_of(Paired own, Paired first) {
  if (!own.p.value || !first.p.value) return std::nullopt;
  const double value = *own.p.value - *first.p.value;
  const double own_reads = real(pooled(own.groups).completed);
  const double first_reads = real(pooled(first.groups).completed);
  own.groups.resize(std::max(own.groups.size(), first.groups.size()));
  first.groups.resize(own.groups.size());
  std::uint64_t groups = 0;
  double squares = 0;
  for (std::size_t group = 0; group < own.groups.size(); ++group) {
    if (own.groups[group].completed + first.groups[group].completed == 0) continue;
    ++groups;
    squares += std::pow(own.excess(group) / own_reads - first.excess(group) / first_reads, 2);
  }
  // Without groups to compare, as on the exact engine, the two intervals bound the difference.
  if (groups < 2) {
    return Estimate{value, own.p.low.value_or(0) - first.p.high.value_or(1),
                    own.p.high.value_or(1) - first.p.low.value_or(0)};
  }
  // The last term allows for a few trials that differ, even if none was seen to.
  const double variance =
      squares / (1 - 1 / static_cast<double>(groups)) + 3 / std::pow(std::min(own_reads, first_reads), 2);
  const double half_width = student_multiplier(groups) * std::sqrt(variance);
  return Estimate{value, std::max(value - half_width, -1.0), std::min(value + half_width, 1.0)};
}

}  // namespace

void add_differences(const PointResult& first, PointResult& point) {
  if (point.workload && first.workload) {
    point.workload->difference =
        difference_of({point, 0, point.fraction("stale_fraction")}, {first, 0, first.fraction("stale_fraction")});
  }
  bool lacks_some = false;
  for (std::size_t i = 0; i < point.staleness.size(); ++i) {
    Staleness& at = point.staleness[i];
    const auto same = std::ranges::find(first.staleness, at.t, &Staleness::t);
    lacks_some = lacks_some || same == first.staleness.end();
    if (same == first.staleness.end()) continue;
    at.difference =
        difference_of({point, i, at.p}, {first, static_cast<std::size_t>(same - first.staleness.begin()), same->p});
  }
  if (lacks_some)
    point.notes.emplace_back("there is no difference at times that the first point lacks; list the times");
}

}  // namespace quorumsim::stats
