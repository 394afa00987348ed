#include "analysis/exact/grid/read_bounds.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace quorumsim::exact {
namespace {

/// The tables are of floats, which halves their time and memory. Factors below this are dropped, as products near
/// underflow are slow, and the upper bound allows for them.
constexpr double least_factor = 1e-18;
constexpr double float_epsilon = 1.2e-7;
/// A band's chance of being stale; one of its products; one factor of a pick at one node.
constexpr double band_work = 50, product_work = 0.2, factor_work = 0.6;
/// Far above the time that it takes, so that the limit on work also bounds the memory.
constexpr double keep_cell_work = 100;
/// Beyond this many sets, a pick's chance would underflow.
constexpr double most_log_ways = 400;

void multiply_by_power(std::vector<double>& product, const std::vector<double>& factors, std::size_t power) {
  for (std::size_t k = 0; power == 1 && k < product.size(); ++k) product[k] *= factors[k];
  for (std::size_t k = 0; power > 1 && k < product.size(); ++k) product[k] *= std::pow(factors[k], power);
}

}  // namespace

ReadBounds::ReadBounds(const Scenario& scenario, const Placement& placement, const std::vector<Pick>& picks,
                       const GridNodes& nodes, Rounder& rounder, Work& work)
    : scenario_(scenario), placement_(placement), picks_(picks), work_(work), node_count_(nodes.responses.size()) {
  const auto count = static_cast<double>(node_count_);
  work.add(keep_cell_work * count * static_cast<double>(picks.size()));
  std::array<std::vector<std::vector<double>>, 2> pending;
  for (const Rounding way : roundings) {
    for (const Group& group : placement.groups) {
      const Trip trip{rounder(group.legs->read, way), rounder(group.legs->response, way),
                      group.routes.read + group.routes.response};
      work.add(2 * count * trip.work());
      std::vector<double>& own = pending[way].emplace_back();
      for (const Instant node : nodes.responses) own.push_back(trip.over_by(node).no);
      for (const Band& band : bands_[way].emplace_back(bands_of(group, nodes, trip, way))) {
        row_work_ += band_work * static_cast<double>(group.legs->write.components().size()) +
                     product_work * static_cast<double>(band.answered.size());
      }
    }
    for (const Pick& pick : picks) {
      for (const auto& [group, members] : pick.members) row_work_ += count * factor_work * (members > 1 ? 40 : 2);
    }
  }
  weigh_picks(pending);
}

std::vector<ReadBounds::Band> ReadBounds::bands_of(const Group& group, const GridNodes& nodes, const Trip& trip,
                                                   Rounding way) {
  std::vector<Band> bands;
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
    if (bands.empty() || node != last_node) bands.push_back({arrival});
    if (way == up) bands.back().arrival = arrival;
    band_of.push_back(bands.size() - 1);
  }

  std::vector<double> sums;
  for (std::size_t k = 0; k < node_count_; ++k) {
    sums.assign(bands.size(), 0);
    trip.for_each_request(nodes.responses[k], [&](std::size_t i, double weight, std::size_t j) {
      sums[band_of[i]] += weight * trip.request.masses[i] * trip.reply.before[j];
    });
    for (std::size_t b = 0; b < bands.size(); ++b) {
      if (sums[b] >= least_factor || !bands[b].answered.empty()) {
        bands[b].answered.push_back(static_cast<float>(sums[b]));
      } else {
        ++bands[b].first;
      }
    }
  }
  return bands;
}

// With A(k) the chance that the pick has answered stale by node k, and S(k) that the others have not answered, the
// upper bound is the sum of (A(k) − A(k − 1)) S(k − 1), and the lower has S(k). Summing by parts makes both a weighted
// sum of A.
void ReadBounds::weigh_picks(const std::array<std::vector<std::vector<double>>, 2>& pending) {
  const bool races = responses_race(scenario_);
  for (const Rounding way : roundings) {
    for (const Pick& pick : picks_) {
      if (pick.log_ways > most_log_ways) refuse("quorum", "these delays with so large a quorum");
      const double ways = std::exp(pick.log_ways - (races ? 0 : log_choose(scenario_.quorum.n, scenario_.quorum.r)));
      std::vector<double> others(node_count_, 1);
      for (std::size_t group = 0; races && group < pick.others.size(); ++group)
        multiply_by_power(others, pending[opposite(way)][group], pick.others[group]);
      if (way == down) others.insert(others.begin(), 1);
      others.resize(node_count_);
      others.push_back(0);
      std::vector<double>& weights = weights_[way].emplace_back();
      for (std::size_t k = 0; k < node_count_; ++k) weights.push_back(ways * (others[k] - others[k + 1]));
    }
  }
}

// For each node, the chance that one replica of the group has answered by then, and stale.
std::vector<double> ReadBounds::stale_and_answered(std::size_t group, Rounding way, double start) const {
  const auto& [legs, routes, count] = placement_.groups[group];
  const double loss = scenario_.production.faults.loss.write;
  const std::vector<Band>& bands = bands_[way][group];
  std::vector<float> sums(node_count_);
  // The first band is the likeliest to be stale, and sets the scale.
  double scale = 0;
  for (const Band& band : bands) {
    const double late =
        start == never ? 0 : legs->write.survival((start + band.arrival) * (1 + tie_tolerance) - routes.write);
    const double stale = loss + (1 - loss) * late;
    scale = std::max(scale, stale);
    if (stale <= least_factor * scale) break;
    const auto factor = static_cast<float>(stale / scale);
    float* sum = sums.data() + band.first;
    for (const float answered : band.answered) *sum++ += factor * answered;
  }
  const auto terms = static_cast<double>(bands.size() + 2);
  const double margin = way == down ? 1 + terms * float_epsilon : 1 - terms * float_epsilon;
  const double dropped = way == down ? terms * least_factor : 0;
  std::vector<double> chances(node_count_);
  for (std::size_t k = 0; k < node_count_; ++k) chances[k] = scale * (margin * sums[k] + dropped);
  return chances;
}

ReadBounds::Row ReadBounds::at(double start) const {
  work_.add(row_work_);
  Row row;
  std::vector<double> product;
  for (const Rounding way : roundings) {
    std::vector<std::vector<double>> by_group;
    for (std::size_t group = 0; group < placement_.groups.size(); ++group)
      by_group.push_back(stale_and_answered(group, way, start));
    for (std::size_t i = 0; i < picks_.size(); ++i) {
      product = weights_[way][i];
      for (const auto& [group, members] : picks_[i].members) multiply_by_power(product, by_group[group], members);
      row[way].push_back(std::reduce(product.begin(), product.end()));
    }
  }
  return row;
}

}  // namespace quorumsim::exact
