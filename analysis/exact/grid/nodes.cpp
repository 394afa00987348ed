#include "analysis/exact/grid/nodes.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

namespace quorumsim::exact {
namespace {

/// Returns about `count` quantiles of the times, closer in the tails. A value that many times share gets several cuts.
std::vector<Instant> cuts_of(std::vector<double> times, std::size_t count) {
  std::ranges::sort(times);
  std::vector<double> chosen;
  std::size_t next_rank = 0;
  for (std::size_t i = 0; i <= count; ++i) {
    const double share =
        std::pow(std::sin(std::numbers::pi / 2 * static_cast<double>(i) / static_cast<double>(count)), 2);
    const auto rank = static_cast<std::size_t>(std::round(share * static_cast<double>(times.size() - 1)));
    if (rank < next_rank) continue;
    chosen.push_back(std::min(times[rank], Steps::longest));
    next_rank = rank + 1;
  }
  std::vector<Instant> cuts;
  for (auto first = chosen.begin(); first != chosen.end();) {
    const auto last =
        std::find_if(first, chosen.end(), [&](double time) { return time > *first * (1 + 3 * tie_tolerance); });
    const auto copies = last - first;
    const auto from = std::ranges::lower_bound(times, *first * (1 - tie_tolerance));
    const bool is_atom = from + 1 != times.end() && tied(from[1], *first);
    for (auto i = is_atom ? 0 : copies; i <= copies; ++i)
      cuts.push_back({*first, static_cast<double>(i) / static_cast<double>(copies)});
    first = last;
  }
  return cuts;
}

}  // namespace

Fineness::Fineness(const Scenario& scenario, double factor) : table_tolerance(0.003 / factor) {
  const auto scaled = [factor](double count) { return static_cast<std::size_t>(count * factor); };
  // The more replicas race, the more often two responses are too close to call.
  const double crowding =
      responses_race(scenario) ? std::pow(std::min(static_cast<double>(scenario.quorum.n), 12.0), 0.5) : 1;
  write_steps = scaled(5000);
  read_steps = scaled(6000 * crowding);
  commits = scaled(4000);
  responses = responses_race(scenario) ? scaled(580 * crowding) : 1;
  requests = scaled(500);
  operations_drawn = scaled(std::clamp(1e6 / static_cast<double>(scenario.quorum.n), 5e3, 5e4));
}

double Fineness::price(const Scenario& scenario, std::span<const Placement> placements) const {
  const auto real = [](std::size_t count) { return static_cast<double>(count); };
  const std::size_t asked = scenario.times.size() + (scenario.measure.t_visibility ? scenario.targets.size() : 0);
  // Each time has its own span of the table, until they overlap.
  const double rows = std::min(real(asked), 10.0) * 1.3 / table_tolerance;
  double total = 0;
  for (const Placement& placement : placements) {
    const double picks = count_picks(placement.counts(), scenario.quorum.r);
    // Each is for both roundings. About half of a trip's steps, and of a table's cells, are in play.
    const double per_group = prices::trip_step * real(commits * write_steps + responses * read_steps) +
                             rows * real(requests) * (2 * prices::band + prices::product * real(responses));
    const double per_pick =
        2 * real(responses) * (prices::kept_weight + rows * prices::factor * real(scenario.quorum.r + 1)) +
        2 * real(commits) * at_least_cost(scenario.quorum.w, placement.counts());
    total += prices::drawn_replica * real(operations_drawn * scenario.quorum.n) +
             real(placement.groups.size()) * per_group + picks * per_pick +
             real(asked + 200) * 3 * real(commits) * (prices::commit + prices::pick * picks);
  }
  return total;
}

GridNodes::GridNodes(const Scenario& scenario, const Placement& placement, const Fineness& fineness, Budget& budget) {
  const auto [n, w, r] = std::array{scenario.quorum.n, scenario.quorum.w, scenario.quorum.r};
  const std::size_t operations = fineness.operations_drawn;
  budget.add(prices::drawn_replica * static_cast<double>(operations * n));
  // The commit that counts is among the replicas that a read does not take, whose acks got through.
  const Loss& loss = scenario.production.faults.loss;
  const double failing = std::ceil(2 * (loss.write + loss.ack) * static_cast<double>(n));
  const std::size_t later_ranks = std::min(scenario.replicas_written() - w, r + static_cast<std::size_t>(failing));

  Random random({}, 0);
  std::vector<double> commit_times, response_times, request_times, acks;
  std::vector<std::pair<double, double>> reads;
  for (std::size_t operation = 0; operation < operations; ++operation) {
    acks.clear();
    reads.clear();
    for (const auto& [delays, routes, count, is_written] : placement.groups) {
      for (std::size_t replica = 0; replica < count; ++replica) {
        const double written = delays->write.draw(random) + routes.write;
        if (is_written) acks.push_back(written + delays->ack.draw(random) + routes.ack);
        const double requested = delays->read.draw(random) + routes.read;
        reads.emplace_back(requested + delays->response.draw(random) + routes.response, requested);
      }
    }
    std::ranges::sort(acks);
    std::ranges::sort(reads);
    // Every other draw is the commit itself, and the rest are of a later rank.
    if (w > 0) commit_times.push_back(acks[w - 1 + (operation % 2) * random.below(later_ranks + 1)]);
    response_times.push_back(reads[r - 1].first);
    request_times.push_back(reads[random.below(responses_race(scenario) ? r : n)].second);
  }

  requests = cuts_of(std::move(request_times), fineness.requests);
  if (responses_race(scenario)) responses = cuts_of(std::move(response_times), fineness.responses);
  responses.push_back(end_of_time);
  if (w == 0) return;
  commits = cuts_of(std::move(commit_times), fineness.commits);
  double earliest = commits.front().time;
  for (const auto& [delays, routes, count, is_written] : placement.groups)
    earliest = std::min(earliest, delays->write.quantile(0) + routes.write + delays->ack.quantile(0) + routes.ack);
  commits.insert(commits.begin(), {earliest, 0});
  commits.push_back(end_of_time);
}

}  // namespace quorumsim::exact
