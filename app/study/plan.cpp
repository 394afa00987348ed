#include <sys/resource.h>

#include <algorithm>
#include <vector>

#include "app/study/checkpoint/folder.hpp"
#include "app/study/commands.hpp"
#include "sim/model/random.hpp"

namespace quorumsim::study {
namespace {

constexpr std::size_t max_points_timed = 16;
constexpr double sample_seconds = 0.04;

/// Counts this process and its finished children. A wall clock would also count the other users of a login node.
double processor_seconds() {
  double total = 0;
  for (const auto who : {RUSAGE_SELF, RUSAGE_CHILDREN}) {
    rusage usage{};
    getrusage(who, &usage);
    for (const timeval& time : {usage.ru_utime, usage.ru_stime}) {
      total += static_cast<double>(time.tv_sec) + static_cast<double>(time.tv_usec) / 1e6;
    }
  }
  return total;
}

double seconds_to_simulate(const Scenario& scenario, Engine engine, std::uint64_t trials) {
  const double start = processor_seconds();
  row_of(engine).simulate(scenario, {0, trials});
  return processor_seconds() - start;
}

/// One replication of a workload can take weeks, so this times a replication with the same mix of operations, but
/// fewer.
double seconds_for_workload(Scenario scenario, Engine engine) {
  constexpr double sampled_requests = 2e5;
  Workload& load = *scenario.production.workload;
  const double requests = load.replication_operations() * static_cast<double>(scenario.quorum.n);
  const double share = std::min(sampled_requests / requests, 1.0);
  for (double* span : {&load.warm_up, &load.replication_duration, &load.reads_from}) *span *= share;
  return seconds_to_simulate(scenario, engine, 1) / share * static_cast<double>(scenario.trials);
}

double seconds_for(const Scenario& scenario, Engine engine) {
  if (scenario.production.workload) return seconds_for_workload(scenario, engine);
  // One trial's time is mostly the engine's start-up, which a long run does not repeat.
  const double first = seconds_to_simulate(scenario, engine, 1);
  for (std::uint64_t trials = row_of(engine).block_size(scenario) + 1; scenario.trials > 1; trials *= 3) {
    trials = std::min(trials, scenario.trials);
    const double rest = std::max(0.0, seconds_to_simulate(scenario, engine, trials) - first);
    if (rest >= sample_seconds || trials == scenario.trials) {
      return rest * static_cast<double>(scenario.trials) / static_cast<double>(trials - 1);
    }
  }
  return first;
}

}  // namespace

std::uint64_t plan_shards(const input::Study& study, Engine engine, const std::filesystem::path& output,
                          std::uint64_t wanted, bool replace) {
  if (engine == Engine::exact) throw InputError("sbatch splits trials, but --engine exact runs none; use run");
  require_engine(engine, study, study.points);
  const Manifest manifest = Manifest::of(study, engine);
  const Folder folder(output);
  folder.require_room_for(manifest, study);
  if (!replace) folder.refuse_smaller(manifest);
  return blocks_up_to(wanted, manifest.points);
}

CostEstimate estimate_cost(const input::Study& study, Engine engine) {
  const Points& points = study.points;
  CostEstimate estimate{0, std::min(points.size(), max_points_timed)};
  const std::vector<Assignment> wholes = whole_assignments(points, engine);
  // One point stands for each stretch of the sweep. A fixed stride could always land on the same inner value.
  Random random({}, 0);
  for (std::size_t i = 0; i < estimate.points_timed; ++i) {
    const std::size_t first = points.size() * i / estimate.points_timed;
    const std::size_t end = points.size() * (i + 1) / estimate.points_timed;
    const std::size_t timed = first + random.below(end - first);
    const double seconds_per_block = seconds_for(points[timed].scenario, engine) / wholes[timed].blocks();
    for (std::size_t j = first; j < end; ++j) estimate.core_seconds += seconds_per_block * wholes[j].blocks();
  }
  return estimate;
}

}  // namespace quorumsim::study
