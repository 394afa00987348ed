#include "app/study/candidates.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "analysis/plan/default_times.hpp"
#include "app/report/layout.hpp"
#include "sim/model/limits.hpp"
#include "sim/support/error.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::study {
namespace {

void require_tunable(const input::Study& study) {
  if (study.points[0].scenario.production.workload) {
    throw InputError(
        fmt::format("{}: tune needs reads at a known time after a write, which a workload does not have; "
                    "remove it with --set workload=null",
                    study.place_of("workload")));
  }
  if (study.document.find("points") != nullptr) {
    throw InputError(
        study.place_of("points") +
        ": tune searches the quorums of one scenario, but this one lists points; remove them with --set points=null");
  }
  if (!study.document["sweep"].is_object()) return;
  for (const Json::Member& axis : study.document["sweep"].members()) {
    if (axis.key == "quorum" || (axis.key.starts_with("quorum.") && !axis.key.starts_with("quorum.p"))) continue;
    throw InputError(
        fmt::format("{}: tune searches the quorums of one scenario, but this one sweeps {}; choose a "
                    "value with --set {}=VALUE",
                    axis.key_place.text(), quote(axis.key), printable(axis.key)));
  }
}

std::set<std::size_t> sizes_to_try(const input::Study& study, const TuneRequest& request) {
  if (!request.sizes.empty()) return {request.sizes.begin(), request.sizes.end()};
  std::set<std::size_t> sizes;
  for (const Point& point : study.points) sizes.insert(point.scenario.quorum.n);
  return sizes;
}

/// Returns the sizes from `min` to n, and the consistency levels that these clients can use.
Json::Array choices(std::size_t min, std::size_t n, const Scenario& scenario, const std::vector<Location>& clients) {
  Json::Array values;
  for (std::size_t size = min; size <= n; ++size) values.emplace_back(size);
  const auto has_replica = [&](const Location& client) {
    return std::ranges::any_of(scenario.replicas, [&](const ReplicaSpec& replica) {
      return replica.location.datacenter == client.datacenter;
    });
  };
  if (scenario.datacenters.size() < 2 || has_replica(Location{})) return values;
  if (std::ranges::all_of(clients, has_replica)) values.insert(values.end(), {"local_one", "local_quorum"});
  values.emplace_back("each_quorum");
  return values;
}

/// Where t-visibility comes from the listed times, those must run from 0 until every fault has been repaired.
std::vector<double> times_to_try(const Scenario& candidate, std::span<const double> own_times, double within) {
  if (candidate.visibility_from_events()) return {within};
  std::set<double> times{0, within};
  if (!candidate.quorums_overlap() || candidate.production.has_disruptions()) {
    for (const double t : plan::default_times(candidate)) times.insert(t);
    for (const double t : own_times) {
      if (times.size() < limits::times) times.insert(t);
    }
  }
  return {times.begin(), times.end()};
}

}  // namespace

CandidatePoints candidate_points(const input::Source& source, const input::Study& study, const TuneRequest& request,
                                 std::vector<std::string>& notices, Observer& observer) {
  require_tunable(study);
  const Scenario scenario = study.points[0].scenario;
  const auto note = [&](const std::string& notice) {
    // Each n gives its own notice on assumed tails, and the first one is enough.
    const auto is_on_tails = [](const std::string& one) {
      return one.find(input::AssumedTails::mark) != std::string::npos;
    };
    if (is_on_tails(notice) && std::ranges::any_of(notices, is_on_tails)) return;
    if (std::ranges::count(notices, notice) == 0) notices.push_back(notice);
  };
  const std::span own_times = study.document.find("times") ? std::span(scenario.times) : std::span<const double>();
  // A write that waits for nobody is always the fastest, and may be lost outright, so it is tried only if asked for.
  const bool asynchronous =
      std::ranges::any_of(study.points, [](const Point& one) { return one.scenario.quorum.w == 0; });
  CandidatePoints found;
  const std::set<std::size_t> sizes = sizes_to_try(study, request);
  if (*sizes.rbegin() < scenario.k) {
    throw InputError(fmt::format("--n must include a size of at least erasure_coding.k ({})", scenario.k));
  }
  if (*sizes.begin() < scenario.k) notices.push_back(fmt::format("skipped n below erasure_coding.k ({})", scenario.k));
  for (const std::size_t n : sizes) {
    if (n < scenario.k) continue;
    observer.throw_if_stopped();
    // Each candidate is a scenario like any other, so `run` with its quorum gives the same numbers.
    input::Source swept = source;
    const auto set = [&](const char* path, const Json& value) {
      swept.overrides.push_back({path, value.dump(), fmt::format("--n {}", n)});
    };
    set("sweep", nullptr);
    Json quorum = Json::object({{"n", n}});
    for (const char* key : {"pw", "pr"}) {
      if (const Json& primaries = study.document["quorum"][key]; !primaries.is_null()) quorum.set(key, primaries);
    }
    set("quorum", quorum);
    set("times", std::vector{request.within});
    set("targets", std::vector{request.probability});
    set("measure", nullptr);
    set("sweep", Json::object({{"quorum.r", choices(1, n, scenario, scenario.clients.read)},
                               {"quorum.w", choices(asynchronous ? 0 : 1, n, scenario, scenario.clients.write)}}));
    const input::Study candidates = input::read_study(swept);
    std::ranges::for_each(candidates.notices, note);
    set("sweep", nullptr);
    for (Point&& point : candidates.points) {
      const std::vector<double> times = times_to_try(point.scenario, own_times, request.within);
      if (point.scenario.read_latency_depends_on_time()) {
        note(fmt::format("read latencies are of reads {} after a write",
                         report::format_duration(request.within, scenario.time_unit.name)));
      }
      if (!point.scenario.visibility_from_events())
        note("t-visibility is the first listed time from which the target stays met");
      if (times.size() == 1) {
        found.points.push_back(std::move(point));
        continue;
      }
      observer.throw_if_stopped();
      input::Source alone = swept;
      for (const Json::Member& parameter : point.parameters.members())
        alone.overrides.push_back({parameter.key, parameter.value.dump(), "tune"});
      alone.overrides.push_back({"times", Json(times).dump(), "tune"});
      Point whole = input::read_study(alone).points[0];
      whole.parameters = point.parameters;
      if (point.scenario.read_latency_depends_on_time()) {
        found.latency_indices.push_back(found.points.size());
        found.for_latency.push_back(std::move(point));
      }
      found.points.push_back(std::move(whole));
    }
  }
  return found;
}

}  // namespace quorumsim::study
