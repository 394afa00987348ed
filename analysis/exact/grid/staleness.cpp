#include <algorithm>
#include <cmath>
#include <functional>
#include <map>
#include <memory>
#include <numeric>
#include <utility>

#include "analysis/exact/grid/read_bounds.hpp"
#include "analysis/exact/methods.hpp"

namespace quorumsim::exact {
namespace {

/// Bounds that are further than `loosest` from their middle, as a share of it, are found again on a grid that should
/// bring them to `aimed_error`.
constexpr double loosest = 0.009, aimed_error = 0.006;
/// The range of the factor of Fineness.
constexpr double coarsest = 0.2, finest = 4;
/// The share of the remaining budget that the staleness may plan on.
constexpr double planned_share = 0.4;
/// Below this, a staleness is not worth more rows.
constexpr double least_resolved = 1e-6;
/// So many rows share one pass over the tables, and still fit in the processor's cache.
constexpr std::size_t rows_at_once = 32;

/// Bounds the chance, for one placement, that the write commits and a read t later is stale. As in quadrature, that is
/// a sum over the picks of ReadBounds, averaged over the w-th ack from the other replicas. An earlier commit means a
/// staler read, so the upper bound has writes and acks rounded down there.
class StaleBounds {
 public:
  /// It keeps references to the scenario, the placement and the budget.
  StaleBounds(const Scenario& scenario, const Placement& placement, const GridNodes& nodes, Rounder& of_writes,
              Rounder& of_reads, Budget& budget)
      : budget_(budget),
        picks_(picks(placement.counts(), scenario.quorum.r)),
        reads_(scenario, placement, picks_, nodes, of_reads, budget) {
    if (scenario.quorum.w == 0) {
      commits_ = {0};
      masses_[down] = masses_[up] = {std::vector<double>(picks_.size(), 1)};
    } else {
      find_commits(scenario, placement, nodes.commits, of_writes);
    }
    pass_cost_ =
        static_cast<double>(commits_.size()) * (prices::commit + prices::pick * static_cast<double>(picks_.size()));
    tabulate(std::array{commits_.front(), never});
  }

  /// Returns the middle of the bounds, and their distance from it. It first tabulates reads at more starts, until the
  /// gaps between those widen the bounds by no more than `tolerance` of the value.
  Value after(double t, double tolerance) {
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
    budget_.add(pass_cost_);
    return {(high + low) / 2, std::abs(high - low) / 2 + rounding(static_cast<double>(commits_.size())) * high};
  }

 private:
  void tabulate(std::span<const double> starts) {
    for (std::size_t first = 0; first < starts.size(); first += rows_at_once) {
      std::size_t i = first;
      for (ReadBounds::Row& row : reads_.at(starts.subspan(first, std::min(rows_at_once, starts.size() - first))))
        table_.emplace(starts[i++], std::move(row));
    }
  }

  void find_commits(const Scenario& scenario, const Placement& placement, std::span<const Instant> nodes,
                    Rounder& rounder) {
    const auto count = static_cast<double>(nodes.size());
    budget_.add(2 * count * static_cast<double>(picks_.size()) *
                at_least_cost(scenario.quorum.w, picks_.front().others));
    for (const Instant node : nodes) commits_.push_back(node.time);
    commits_.back() = never;
    for (const Rounding way : roundings) {
      std::vector<Trip> trips;
      for (const Group& group : placement.groups) trips.push_back(rounder.trip(group, Operation::write, way));
      masses_[way].assign(commits_.size(), std::vector<double>(picks_.size()));
      std::vector<double> so_far(picks_.size());
      for (std::size_t k = 1; k < commits_.size(); ++k) {
        std::vector<Chance> back;
        for (const Trip& trip : trips) back.push_back(trip.over_by(nodes[k], budget_));
        const std::vector<Value> committed = chance_of_commit(scenario, placement, picks_, std::move(back));
        for (std::size_t i = 0; i < picks_.size(); ++i)
          masses_[way][way == down ? k - 1 : k][i] = committed[i].value - std::exchange(so_far[i], committed[i].value);
      }
    }
  }

  double sum_over_picks(std::size_t commit, Rounding way, const std::vector<double>& stale) const {
    return std::inner_product(stale.begin(), stale.end(), masses_[way][commit].begin(), 0.0);
  }

  /// Halves the gaps of the table that widen the bounds most for this t. Returns false if they widen them little.
  bool refine(double t, double tolerance) {
    struct Gap {
      double width;
      std::size_t first;
      std::size_t last;
    };
    std::vector<Gap> gaps;
    double least = 0;
    double width = 0;
    budget_.add(pass_cost_);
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

  Budget& budget_;
  std::vector<Pick> picks_;
  ReadBounds reads_;
  /// The times to which commits are rounded, and the probability of each, by rounding, time and pick.
  std::vector<double> commits_;
  std::array<std::vector<std::vector<double>>, 2> masses_;
  std::map<double, ReadBounds::Row> table_;
  /// The price of one pass over the commits.
  double pass_cost_ = 0;
};

/// Returns the staleness over all the placements, on a grid with this factor of Fineness.
Curve staleness_on_grid(const Problem& problem, double factor) {
  const Scenario& scenario = problem.scenario;
  const Fineness fineness(scenario, factor);
  Rounder of_writes(fineness.write_steps, problem.budget);
  Rounder of_reads(fineness.read_steps, problem.budget);
  std::vector<std::pair<double, std::shared_ptr<StaleBounds>>> terms;
  for (const Placement& placement : problem.placements) {
    const GridNodes nodes(scenario, placement, fineness, problem.budget);
    terms.emplace_back(placement.weight / commits(scenario).yes,
                       std::make_shared<StaleBounds>(scenario, placement, nodes, of_writes, of_reads, problem.budget));
  }
  const auto sum = [terms](double t, double tolerance) {
    Value p;
    for (const auto& [weight, bounds] : terms) p += weight * bounds->after(t, tolerance);
    return Value{std::min(p.value, 1.0), p.error};
  };

  return [&scenario, sum, tolerance = fineness.table_tolerance](double t) {
    if (std::ranges::count(scenario.times, t) > 0) return sum(t, tolerance);
    // Any other time is a step in the search for a target, which needs only to know on which side it is.
    Value p;
    const auto is_undecided = [&](double target) { return std::abs(p.value - (1 - target)) <= p.error; };
    for (const double looser : {100.0, 10.0, 2.5}) {
      p = sum(t, looser * tolerance);
      if (std::ranges::none_of(scenario.targets, is_undecided)) break;
    }
    return p;
  };
}

/// Returns this factor of Fineness, or the nearest below it whose price is in reach.
double affordable(const Problem& problem, double factor) {
  const auto& [scenario, placements, cache, budget] = problem;
  while (factor >= coarsest && Fineness(scenario, factor).price(scenario, placements) > planned_share * budget.left())
    factor *= 0.9;
  return factor;
}

}  // namespace

Curve grid_staleness(const Problem& problem) {
  const double factor = affordable(problem, 1);
  if (factor < coarsest) problem.budget.give_up();
  Curve curve = staleness_on_grid(problem, factor);
  std::vector<Value> listed;
  for (const double t : problem.scenario.times) listed.push_back(curve(t));
  const double worst = worst_relative_error(listed);
  const double finer = affordable(problem, std::min(factor * worst / aimed_error, finest));
  if (!(worst > loosest && finer > 1.2 * factor)) return curve;
  curve = nullptr;  // The two grids need not be in memory at once.
  return staleness_on_grid(problem, finer);
}

}  // namespace quorumsim::exact
