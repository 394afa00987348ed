#include "analysis/exact/grid/nodes.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

namespace quorumsim::exact {
namespace {

/// About `count` quantiles of the times, closer in the tails. One that many times share is cut within itself.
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
    // Half are the commit itself.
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
