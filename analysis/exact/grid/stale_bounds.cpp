#include "analysis/exact/grid/stale_bounds.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>
#include <utility>

#include "analysis/exact/wait.hpp"

namespace quorumsim::exact {
namespace {

/// Below this, a staleness is not worth more rows.
constexpr double least_resolved = 1e-6;
/// So many rows share one pass over the tables, and still fit in the processor's cache.
constexpr std::size_t rows_at_once = 32;

}  // namespace

StaleBounds::StaleBounds(const Scenario& scenario, const Placement& placement, const GridNodes& nodes,
                         Rounder& of_writes, Rounder& of_reads, Budget& budget)
    : budget_(budget),
      picks_(picks(placement.counts(), scenario.quorum.r)),
      reads_(scenario, placement, picks_, nodes, of_reads, budget) {
  if (scenario.quorum.w == 0) {
    commits_ = {0};
    masses_[down] = masses_[up] = {std::vector<double>(picks_.size(), 1)};
  } else {
    find_commits(scenario, placement, nodes.commits, of_writes);
  }
  tabulate(std::array{commits_.front(), never});
}

void StaleBounds::tabulate(std::span<const double> starts) {
  for (std::size_t first = 0; first < starts.size(); first += rows_at_once) {
    std::size_t i = first;
    for (ReadBounds::Row& row : reads_.at(starts.subspan(first, std::min(rows_at_once, starts.size() - first))))
      table_.emplace(starts[i++], std::move(row));
  }
}

void StaleBounds::find_commits(const Scenario& scenario, const Placement& placement, std::span<const Instant> nodes,
                               Rounder& rounder) {
  const std::size_t w = scenario.quorum.w;
  const auto count = static_cast<double>(nodes.size());
  budget_.add(2 * count * static_cast<double>(picks_.size()) * at_least_cost(w, picks_.front().others));
  for (const Instant node : nodes) commits_.push_back(node.time);
  commits_.back() = never;
  for (const Rounding way : roundings) {
    std::vector<Trip> trips;
    for (const Group& group : placement.groups) {
      trips.push_back(
          {rounder(group.delays->write, way), rounder(group.delays->ack, way), group.routes.write + group.routes.ack});
    }
    masses_[way].assign(commits_.size(), std::vector<double>(picks_.size()));
    std::vector<double> so_far(picks_.size());
    for (std::size_t k = 1; k < commits_.size(); ++k) {
      std::vector<Chance> back;
      back.reserve(trips.size());
      for (const Trip& trip : trips) back.push_back(trip.over_by(nodes[k], budget_));
      const std::vector<Value> committed =
          chance_of_commit(w, deliveries(scenario, placement), picks_, std::move(back));
      for (std::size_t i = 0; i < picks_.size(); ++i)
        masses_[way][way == down ? k - 1 : k][i] = committed[i].value - std::exchange(so_far[i], committed[i].value);
    }
  }
}

double StaleBounds::sum_over_picks(std::size_t commit, Rounding way, const std::vector<double>& stale) const {
  return std::inner_product(stale.begin(), stale.end(), masses_[way][commit].begin(), 0.0);
}

// Halves the gaps of the table that add most to the bounds, at starts that this t looks up. False if they add little.
bool StaleBounds::refine(double t, double tolerance) {
  struct Gap {
    double width;
    std::size_t first;
    std::size_t last;
  };
  std::vector<Gap> gaps;
  double least = 0;
  double width = 0;
  budget_.add(static_cast<double>(commits_.size()) *
              (prices::commit + prices::pick * static_cast<double>(picks_.size())));
  for (std::size_t k = 0; k < commits_.size();) {
    const auto next = table_.lower_bound(commits_[k] + t);
    if (next->first == commits_[k] + t) {
      least += sum_over_picks(k++, down, next->second[down]);
      continue;
    }
    Gap gap{0, k, k};
    for (; k < commits_.size() && commits_[k] + t < next->first; gap.last = k++) {
      const double at_next = sum_over_picks(k, down, next->second[down]);
      least += at_next;
      gap.width += sum_over_picks(k, down, std::prev(next)->second[down]) - at_next;
    }
    width += gap.width;
    gaps.push_back(gap);
  }
  double excess = width - tolerance * (least + least_resolved);
  if (!(excess > 0)) return false;
  std::ranges::stable_sort(gaps, std::greater(), &Gap::width);
  std::vector<double> starts;
  for (const Gap& gap : gaps) {
    if (excess <= 0 || gap.width < gaps.front().width / 4) break;
    starts.push_back(commits_[(gap.first + gap.last) / 2] + t);
    excess -= gap.width / 2;
  }
  tabulate(starts);
  return true;
}

Value StaleBounds::after(double t, double tolerance) {
  while (refine(t, tolerance)) {
  }
  double high = 0;
  double low = 0;
  for (std::size_t k = 0; k < commits_.size(); ++k) {
    const auto next = table_.lower_bound(commits_[k] + t);
    const auto previous = next->first == commits_[k] + t ? next : std::prev(next);
    high += sum_over_picks(k, down, previous->second[down]);
    low += sum_over_picks(k, up, next->second[up]);
  }
  budget_.add(static_cast<double>(commits_.size()) *
              (prices::commit + prices::pick * static_cast<double>(picks_.size())));
  return {(high + low) / 2, std::abs(high - low) / 2 + rounding(static_cast<double>(commits_.size())) * high};
}

}  // namespace quorumsim::exact
