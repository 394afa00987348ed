#include <algorithm>

#include "analysis/exact/quadrature/quadrature.hpp"

namespace quorumsim::exact {
namespace {

/// The table ends when a write is this unlikely to be still on its way, just below the least error that it aims at.
constexpr double write_tail_covered = 1e-32;
constexpr double smallest_resolved = 1e-30;
/// The price of multiplying in one group's chance of being stale, for one pick.
constexpr double member_cost = 50;
/// What a row costs the table, besides computing it.
constexpr double row_keeping_cost = 500;

/// Where a read waits for every replica that it asks, their responses do not race, and each is stale on its own.
Table::Function without_race(const ReadModel& model, Budget& budget) {
  const double log_choices = log_choose(total_of(model.counts), model.r);
  return [&model, &budget, log_choices, all = picks(model.counts, model.r)](double start) {
    std::vector<Value> stale;
    for (std::size_t group = 0; group < model.groups.size(); ++group) {
      const MessageDelay& read = model.responses.trip(group).request;
      const Value late = probability(model.write_is_late(group, start), read, model.effort.tolerance / 16, budget);
      const double loss = model.groups[group].loss;
      stale.push_back({loss + (1 - loss) * late.value, late.error});
    }
    Table::Row row;
    for (const Pick& pick : all) {
      const Value p = pick.share * product_over(pick, [&](std::size_t group) { return stale[group]; });
      row.push_back({p.value, p.error + rounding(log_choices) * (p.value + p.error)});
    }
    budget.add(member_cost * static_cast<double>(all.size() * all.front().members.size()));
    return row;
  };
}

}  // namespace

Table tabulate_stale_reads(const ReadModel& model, Cache& cache, Budget& budget) {
  Budget panel_budget = budget.part();
  const Table::Function function =
      model.races ? with_race(model, cache, budget, panel_budget) : without_race(model, budget);
  // The price of one row, found by trying, says how many breaks the table can afford to follow.
  const double before = budget.spent();
  function(model.earliest);
  const double row_cost = budget.spent() - before + row_keeping_cost;

  std::vector<Break> breaks;
  double end = 0;
  for (std::size_t group = 0; group < model.groups.size(); ++group) {
    const auto& [write, route, lead, loss] = model.groups[group];
    const MessageDelay& read = model.responses.trip(group).request;
    const double most =
        model.effort.budget / (row_cost * rows_per_gap(*write, read) * static_cast<double>(model.groups.size()));
    const std::vector<Break> own = breaks_of_difference(*write, read, lead, route, static_cast<std::size_t>(most));
    breaks.insert(breaks.end(), own.begin(), own.end());
    end = std::max(end, write->reach(write_tail_covered) - lead);
  }
  join(breaks);
  Table table(function, gaps_between(breaks, {model.earliest, end}), model.effort, smallest_resolved, budget);
  budget.add(panel_budget.spent());
  return table;
}

}  // namespace quorumsim::exact
