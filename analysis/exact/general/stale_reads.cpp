#include "analysis/exact/general/stale_reads.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "analysis/exact/general/response_race.hpp"

namespace quorumsim::exact {
namespace {

constexpr double write_tail_covered = 1e-32;
constexpr double smallest_resolved = 1e-30;

/// Where a read asks only r replicas, their responses do not race, and each is stale on its own.
Table::Function without_race(const ReadModel& model, Work& work) {
  const double log_choices = log_choose(std::accumulate(model.counts.begin(), model.counts.end(), 0UL), model.r);
  return [&model, &work, log_choices, all = picks(model.counts, model.r)](double start) {
    std::vector<Value> stale;
    for (std::size_t group = 0; group < model.groups.size(); ++group) {
      const Leg& read = model.responses.trip(group).request();
      const Value late = probability(model.write_is_late(group, start), read, model.tolerance / 16, work);
      stale.push_back({model.write_loss + (1 - model.write_loss) * late.value, late.error});
    }
    Table::Row row;
    for (const Pick& pick : all) {
      double value = std::exp(pick.log_ways - log_choices);
      double most = value * (1 + 1e-15 * (log_choices + 10));
      for (const auto& [group, count] : pick.members) {
        value *= std::pow(stale[group].value, count);
        most *= std::pow(stale[group].value + stale[group].error, count);
      }
      row.push_back({value, most - value});
    }
    work.add(50 * static_cast<double>(all.size() * all.front().members.size()));
    return row;
  };
}

Table tabulate(const Table::Function& function, const ReadModel& model, Work& work) {
  const double before = work.spent();
  function(model.earliest);
  const double row_work = work.spent() - before + 500;

  std::vector<Break> breaks;
  double end = 0;
  for (std::size_t group = 0; group < model.groups.size(); ++group) {
    const auto& [write, route, lead] = model.groups[group];
    const Leg& read = model.responses.trip(group).request();
    const double rows_per_gap = write->is_discrete() && read.is_discrete() ? 1 : 16;
    const double most = model.work / (row_work * rows_per_gap * static_cast<double>(model.groups.size()));
    const std::vector<Break> own = breaks_of_difference(*write, read, lead, route, static_cast<std::size_t>(most));
    breaks.insert(breaks.end(), own.begin(), own.end());
    end = std::max(end, write->reach(write_tail_covered) - lead);
  }
  join(breaks);
  return {
      function, gaps_between(breaks, {model.earliest, end}), {model.tolerance, smallest_resolved, model.work}, work};
}

}  // namespace

Table tabulate_stale_reads(const ReadModel& model, Cache& cache, Work& work) {
  if (!model.asks_all) return tabulate(without_race(model, work), model, work);
  ResponseRace race(model, cache, work);
  Table table = tabulate([&race](double start) { return race.all_stale(start); }, model, work);
  work.add(race.shared_work());
  return table;
}

}  // namespace quorumsim::exact
