#include "app/study/availability.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "analysis/stats/binomial.hpp"
#include "app/report/layout.hpp"

namespace quorumsim::study {
namespace {

/// How many replicas one kind of operation can do without, in the datacenter where they would be missed most.
std::size_t can_lose(const Scenario& scenario, std::size_t needed, Level level, const std::vector<Location>& clients) {
  const std::size_t n = scenario.quorum.n;
  if (level == Level::count) return n - needed;
  std::map<std::optional<std::size_t>, std::size_t> sizes;
  for (const ReplicaSpec& replica : scenario.replicas) ++sizes[replica.location.datacenter];
  std::size_t fewest = n;
  for (const auto& [datacenter, size] : sizes) {
    if (level != Level::each_quorum && std::ranges::count(clients, datacenter, &Location::datacenter) == 0) continue;
    fewest = std::min(fewest, size - needed_among(size, level));
  }
  return fewest;
}

std::size_t survives(const Scenario& scenario) {
  const Quorum& quorum = scenario.quorum;
  const std::size_t without_spares = std::min(can_lose(scenario, quorum.w, quorum.write_level, scenario.clients.write),
                                              can_lose(scenario, quorum.r, quorum.read_level, scenario.clients.read));
  return std::min(quorum.n, without_spares + scenario.production.sloppy_quorum.spares);
}

/// The reads of one trial mostly fail together, so they count as one.
stats::Interval failure_interval(const Candidate& candidate, const Side& side) {
  const double p = candidate.failed(side);
  const auto trials = static_cast<double>(candidate.trials.value_or(0));
  return trials > 0 && p > 0 ? stats::proportion_interval(p * trials, trials) : stats::Interval{p, p};
}

/// `usual` is what the majority quorum's worse figure may be.
std::string why_unavailable(const Candidate& candidate, const TuneResult& tuning, double usual) {
  if (candidate.survives < tuning.survive)
    return fmt::format("stops with {} down", report::counted(*candidate.survives + 1, "replica"));
  for (const Side& side : sides) {
    const stats::Interval failed = failure_interval(candidate, side);
    // A limit that the user set must be shown to hold. The default must be shown not to, since the majority has noise
    // too.
    const bool too_often = tuning.max_failed
                               ? failed.high > *tuning.max_failed
                               : failed.low > std::max(1 - tuning.probability.value_or(0), usual) * (1 + 1e-10);
    if (too_often) return fmt::format("too many failed {}s", side.name);
  }
  return "";
}

}  // namespace

void judge_availability(TuneResult& tuning, std::span<const Point> points) {
  std::map<std::uint64_t, double> usual;
  for (const Candidate& one : tuning.candidates) {
    if (one.quorum != majority_of(one.quorum.n, points[0].scenario.k)) continue;
    usual[one.quorum.n] = std::max(failure_interval(one, write_side).high, failure_interval(one, read_side).high);
  }
  for (std::size_t i = 0; i < points.size(); ++i) {
    Candidate& one = tuning.candidates[i];
    one.survives = survives(points[i].scenario);
    one.unavailable = why_unavailable(one, tuning, usual[one.quorum.n]);
    one.meets = one.meets && one.unavailable.empty();
  }
}

}  // namespace quorumsim::study
