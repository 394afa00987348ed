#include "analysis/exact/grid/read_bounds.hpp"

#include <cmath>
#include <numeric>

namespace quorumsim::exact {
namespace {

/// Beyond this many sets, a pick's chance would underflow.
constexpr double max_log_ways = 400;

}  // namespace

ReadBounds::ReadBounds(const Scenario& scenario, const Placement& placement, const std::vector<Pick>& picks,
                       const GridNodes& nodes, Rounder& rounder, Budget& budget)
    : scenario_(scenario), placement_(placement), picks_(picks), budget_(budget), node_count_(nodes.responses.size()) {
  const auto cells = static_cast<double>(2 * node_count_ * picks.size());
  budget.add(prices::kept_weight * cells);
  for (const Rounding way : roundings) {
    for (const Group& group : placement.groups) {
      const Requests& own = requests_[way].emplace_back(requests_of(group, nodes, rounder, way));
      row_cost_ += prices::band * static_cast<double>(own.arrivals.size() * group.delays->write.components().size()) +
                   prices::product * static_cast<double>(own.answered.size());
    }
  }
  row_cost_ += prices::factor * cells * static_cast<double>(scenario.quorum.r + 1);
  for (const Rounding way : roundings) weigh_picks(way);
}

ReadBounds::Requests ReadBounds::requests_of(const Group& group, const GridNodes& nodes, Rounder& rounder,
                                             Rounding way) {
  const Trip trip = rounder.trip(group, Operation::read, way);
  Requests requests;
  std::vector<std::size_t> band_of;
  auto node = nodes.requests.begin();
  for (const double value : trip.request.values) {
    const double arrival = value + group.routes.read;
    const auto last_node = node;
    // A request at an atom passes the first of its nodes, and so has a band to itself.
    const auto is_passed = [&](Instant cut) {
      return cut.share == 0 ? not_after(cut.time, arrival) : !not_after(arrival, cut.time);
    };
    while (node != nodes.requests.end() && is_passed(*node)) ++node;
    if (band_of.empty() || node != last_node) requests.arrivals.push_back(arrival);
    if (way == up) requests.arrivals.back() = arrival;
    band_of.push_back(requests.arrivals.size() - 1);
  }

  std::vector<double> column;
  for (const Instant instant : nodes.responses) {
    column.assign(requests.arrivals.size(), 0);
    const Chance back =
        trip.over_by(instant, budget_, [&](std::size_t i, double chance) { column[band_of[i]] += chance; });
    requests.pending.push_back(back.no);
    while (!column.empty() && column.back() == 0) column.pop_back();
    requests.answered.add_column(column);
  }
  return requests;
}

// With A(k) the chance that the pick has answered stale by node k, and S(k) that the others have not answered, the
// upper bound is the sum of (A(k) − A(k − 1)) S(k − 1), and the lower has S(k). Summing by parts makes both a weighted
// sum of A.
void ReadBounds::weigh_picks(Rounding way) {
  const bool races = responses_race(scenario_);
  for (const Pick& pick : picks_) {
    if (pick.log_ways > max_log_ways) refuse("quorum", "these delays with so large a quorum");
    const double sets = races ? std::exp(pick.log_ways) : pick.share;
    std::vector<double> others(node_count_, 1);
    for (std::size_t group = 0; races && group < pick.others.size(); ++group)
      multiply_by_power(others, requests_[opposite(way)][group].pending, pick.others[group]);
    if (way == down) others.insert(others.begin(), 1);
    others.resize(node_count_);
    others.push_back(0);
    std::vector<double>& weights = weights_[way].emplace_back();
    for (std::size_t k = 0; k < node_count_; ++k) weights.push_back(sets * (others[k] - others[k + 1]));
  }
}

std::vector<double> ReadBounds::stale_by_band(std::size_t group, Rounding way, double start) const {
  const auto& [delays, routes, count, is_written] = placement_.groups[group];
  const double loss = is_written ? scenario_.production.faults.loss.write : 1;
  std::vector<double> stale = requests_[way][group].arrivals;
  for (double& band : stale) {
    const double late =
        start == never ? 0 : delays->write.survival((start + band) * (1 + tie_tolerance) - routes.write);
    band = loss + (1 - loss) * late;
  }
  return stale;
}

std::vector<ReadBounds::Row> ReadBounds::at(std::span<const double> starts) const {
  budget_.add(row_cost_ * static_cast<double>(starts.size()));
  std::vector<Row> rows(starts.size());
  std::vector<double> product;
  for (const Rounding way : roundings) {
    // By group, start and node: the chance that one replica has answered by then, and stale.
    std::vector<std::vector<std::vector<double>>> answered;
    for (std::size_t group = 0; group < placement_.groups.size(); ++group) {
      std::vector<std::vector<double>> stale;
      for (const double start : starts) stale.push_back(stale_by_band(group, way, start));
      answered.push_back(requests_[way][group].answered.sums(stale, way == down));
    }
    for (std::size_t row = 0; row < rows.size(); ++row) {
      for (std::size_t i = 0; i < picks_.size(); ++i) {
        product = weights_[way][i];
        for (const auto& [group, members] : picks_[i].members)
          multiply_by_power(product, answered[group][row], members);
        rows[row][way].push_back(std::reduce(product.begin(), product.end()));
      }
    }
  }
  return rows;
}

}  // namespace quorumsim::exact
