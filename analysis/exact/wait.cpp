#include "analysis/exact/wait.hpp"

#include <algorithm>
#include <utility>

namespace quorumsim::exact {
namespace {

constexpr double max_asked_cases = 5'000;
constexpr double max_delivered_cases = 15'000;

/// Returns the probability that neither a write nor its ack is lost.
double delivery(const Scenario& scenario) {
  const Loss& loss = scenario.production.faults.loss;
  return (1 - loss.write) * (1 - loss.ack);
}

/// Lists the ways in which at least w writes and their acks get through, given that they do, unless those are too many.
std::optional<std::vector<Wait::Case>> delivered_cases(const Scenario& scenario, const Counts& counts, double weight) {
  if (delivery(scenario) == 1) return std::vector<Wait::Case>{{weight, counts}};
  std::vector<Wait::Case> cases{{weight / commits(scenario).yes, {}}};
  for (const std::size_t count : counts) {
    if (static_cast<double>(cases.size() * (count + 1)) > max_delivered_cases) return std::nullopt;
    const std::vector<double> pmf = binomial_pmf(count, delivery(scenario), 1 - delivery(scenario));
    std::vector<Wait::Case> longer;
    for (const Wait::Case& start : cases) {
      for (std::size_t delivered = 0; delivered <= count; ++delivered) {
        longer.push_back({start.weight * pmf[delivered], start.repliers});
        longer.back().repliers.push_back(delivered);
      }
    }
    cases = std::move(longer);
  }
  std::erase_if(
      cases, [&](const Wait::Case& next) { return next.weight == 0 || total_of(next.repliers) < scenario.quorum.w; });
  return cases;
}

/// Lists the sets of replicas that a read may ask, unless those are too many.
std::optional<std::vector<Wait::Case>> asked_cases(const Scenario& scenario, const Counts& counts, double weight) {
  if (scenario.read_fanout == ReadFanout::all) return std::vector<Wait::Case>{{weight, counts}};
  if (count_picks(counts, scenario.quorum.r) > max_asked_cases) return std::nullopt;
  std::vector<Wait::Case> cases;
  for (const Pick& pick : picks(counts, scenario.quorum.r)) {
    cases.push_back({weight * pick.share, Counts(counts.size())});
    for (const auto& [group, count] : pick.members) cases.back().repliers[group] = count;
  }
  return cases;
}

/// A long wait needs all but rank − 1 of the replies to be slow, which is likeliest for those with the heaviest tails.
double tail_index_of(const Wait& wait, Operation operation) {
  std::vector<std::pair<double, std::size_t>> heaviest_first;
  for (const Group& group : wait.placement.groups) {
    const double index = std::min(group.request(operation).tail_index(), group.reply(operation).tail_index());
    heaviest_first.emplace_back(index, heaviest_first.size());
  }
  std::ranges::sort(heaviest_first);
  double least = never;
  for (const Wait::Case& next : wait.cases) {
    std::size_t slow = total_of(next.repliers) - wait.rank + 1;
    double index = 0;
    for (const auto& [own, group] : heaviest_first) {
      const std::size_t count = std::min(slow, next.repliers[group]);
      if (count > 0) index += static_cast<double>(count) * own;
      slow -= count;
    }
    least = std::min(least, index);
  }
  return least;
}

}  // namespace

Value Wait::goes_on(std::span<const Chance> replied, Budget& budget) const {
  Value total;
  for (const auto& [weight, repliers] : cases) {
    const Chance done = at_least(rank, repliers, replied);
    total += weight * Value{done.no, done.error + 1e-13 * done.no};
    budget.add(at_least_cost(rank, repliers));
  }
  return total;
}

std::optional<std::vector<Wait>> waits_of(const Scenario& scenario, Operation operation) {
  const bool write = operation == Operation::write;
  std::vector<Placement> all = placements(scenario, operation);
  std::vector<Wait> waits;
  for (Placement& placement : write ? split_by_write_fanout(scenario, all) : all) {
    std::erase_if(placement.groups, [](const Group& group) { return !group.is_written; });
    auto cases = (write ? delivered_cases : asked_cases)(scenario, placement.counts(), placement.weight);
    if (!cases) return std::nullopt;
    waits.push_back({placement, std::move(*cases), write ? scenario.quorum.w : scenario.quorum.r});
    waits.back().tail_index = tail_index_of(waits.back(), operation);
  }
  return waits;
}

std::vector<Value> chance_of_commit(const Scenario& scenario, const Placement& placement, std::span<const Pick> picks,
                                    std::vector<Chance> back) {
  for (std::size_t group = 0; group < back.size(); ++group) {
    const double share = placement.groups[group].is_written ? delivery(scenario) : 0;
    back[group] = {share * back[group].yes, (1 - share) + share * back[group].no, share * back[group].error};
  }
  std::vector<Value> committed;
  committed.reserve(picks.size());
  for (const Pick& pick : picks) {
    const Chance enough = at_least(scenario.quorum.w, pick.others, back);
    committed.push_back({enough.yes, enough.error});
  }
  return committed;
}

Chance commits(const Scenario& scenario) {
  if (scenario.quorum.w == 0) return {1, 0, 0};
  const Loss& loss = scenario.production.faults.loss;
  const Chance delivered{delivery(scenario), loss.write + (1 - loss.write) * loss.ack, 0};
  return at_least(scenario.quorum.w, {scenario.replicas_written()}, {&delivered, 1});
}

}  // namespace quorumsim::exact
