#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "analysis/stats/binomial.hpp"
#include "app/report/layout.hpp"
#include "app/study/candidates.hpp"

namespace quorumsim::study {
namespace {

/// Returns how many replicas an operation can do without in the worst case: in the datacenter that can spare the
/// fewest, and before any late replica has joined.
std::size_t can_lose(const Scenario& scenario, Need need, Need primaries, bool is_write) {
  const Production& production = scenario.production;
  const std::vector<Location>& clients = is_write ? scenario.clients.write : scenario.clients.read;
  const std::size_t max_asked =
      is_write ? std::max(scenario.write_fanout.value_or(scenario.quorum.n), need.size) : scenario.quorum.n;
  const auto beyond = [](std::size_t members, std::size_t needed) { return members - std::min(members, needed); };
  std::size_t may_lose = scenario.quorum.n;
  for (const Location& client : clients) {
    for (const std::vector<std::size_t>& group : scenario.counted_groups(need, client, is_write)) {
      const auto is_in_group = [&](const Join& join) { return std::ranges::binary_search(group, join.replica); };
      const std::size_t members =
          group.size() - static_cast<std::size_t>(std::ranges::count_if(production.joins, is_in_group));
      const bool hint_will_do = need.level == Level::any && production.hinted_handoff;
      const std::size_t coordinators = production.coordinator == CoordinatedBy::replica ? 1 : 0;
      const std::size_t needed = hint_will_do ? coordinators : std::max(need.among(members), coordinators);
      const std::size_t asked = std::min(members, max_asked);
      may_lose = std::min(may_lose, beyond(asked + production.sloppy_quorum.spares, needed));
      if (primaries.size > 0) may_lose = std::min(may_lose, beyond(asked, primaries.among(members)));
    }
  }
  return may_lose;
}

/// Returns how many replicas may be down while operations still succeed, if the scenario's keys let that be worked out.
std::optional<std::size_t> survives(const Scenario& scenario) {
  if (scenario.may(Effect::needs_more_replicas)) return std::nullopt;
  const auto with_retry = [&](Need need, Need primaries, std::optional<Need> retry, bool is_write) {
    return std::max(can_lose(scenario, need, primaries, is_write),
                    retry ? can_lose(scenario, *retry, {}, is_write) : 0);
  };
  const Quorum& quorum = scenario.quorum;
  const Retries& retries = scenario.production.retries;
  std::size_t may_lose =
      retries.on_miss ? with_retry(*retries.on_miss, {}, retries.on_failure.r, /*is_write=*/false) : quorum.n;
  for (const bool is_write : {true, false}) {
    for (const WeightedNeed& level : quorum.levels(is_write)) {
      may_lose = std::min(may_lose, with_retry(level.need, is_write ? quorum.pw : quorum.pr,
                                               is_write ? retries.on_failure.w : retries.on_failure.r, is_write));
    }
  }
  return may_lose;
}

/// The reads of one trial mostly fail together, so they count as one.
stats::Interval failure_interval(const Candidate& candidate, const Side& side) {
  const double p = candidate.failed(side);
  const auto trials = static_cast<double>(candidate.trials.value_or(0));
  return trials > 0 && p > 0 ? stats::proportion_interval(p * trials, trials) : stats::Interval{p, p};
}

/// `majority_failed` is the upper limit on the fraction of the majority quorum's writes or reads that fail.
std::string why_unavailable(const Candidate& candidate, const TuneResult& tuning, double majority_failed) {
  if (!candidate.survives && tuning.survive > 0) return "not known to survive a replica's loss";
  if (candidate.survives && candidate.survives < tuning.survive)
    return fmt::format("stops with {} down", report::format_count(*candidate.survives + 1, "replica"));
  for (const Side& side : sides) {
    const stats::Interval failed = failure_interval(candidate, side);
    // The whole interval must be below a limit that the user set. The default limit comes from the majority quorum's
    // own noisy estimate, so it rules out only an interval that is wholly above it.
    const bool too_often =
        tuning.max_failed ? failed.high > *tuning.max_failed
                          : failed.low > std::max(1 - tuning.probability.value_or(0), majority_failed) * (1 + 1e-10);
    if (too_often) return fmt::format("too many failed {}s", side.name);
  }
  return "";
}

}  // namespace

void judge_availability(TuneResult& tuning, const Points& points) {
  std::map<std::uint64_t, double> majority_failed;
  for (const Candidate& one : tuning.candidates) {
    if (one.quorum != majority_of(one.quorum.n, points[0].scenario.k)) continue;
    majority_failed[one.quorum.n] =
        std::max(failure_interval(one, write_side).high, failure_interval(one, read_side).high);
  }
  for (std::size_t i = 0; i < points.size(); ++i) {
    Candidate& one = tuning.candidates[i];
    one.survives = survives(points[i].scenario);
    one.unavailable = why_unavailable(one, tuning, majority_failed[one.quorum.n]);
    one.meets = one.meets && one.unavailable.empty();
  }
}

}  // namespace quorumsim::study
