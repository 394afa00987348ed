#include "sim/cluster/cluster.hpp"

#include <algorithm>
#include <bit>
#include <cstring>
#include <memory>

#include "sim/cluster/segment.hpp"
#include "sim/cluster/trial.hpp"
#include "sim/support/bytes.hpp"
#include "sim/support/process.hpp"

namespace quorumsim::cluster {
namespace {

/// A job under way: all that one child process hands on to the next.
struct Progress {
  Job job;
  /// The run to make next. A trial may have several parts; see runs_per_trial().
  std::uint64_t trial = job.trials.first;
  std::size_t part = 0;
  bool stopped_early = false;
  Tally tally;
  std::vector<TrialTrace> traces;

  bool is_over() const { return stopped_early || trial == job.trials.end(); }
};

/// A child is a copy of its parent, so values without pointers can pass between them as they lie in memory.
void put(ByteWriter& writer, const auto&... values) {
  (writer.text({reinterpret_cast<const char*>(&values), sizeof values}), ...);
}
void get(ByteReader& reader, auto&... values) { (std::memcpy(&values, reader.text().data(), sizeof values), ...); }

std::string encode(const Progress& progress) {
  ByteWriter writer;
  put(writer, progress.job, progress.trial, progress.part, progress.stopped_early);
  progress.tally.write(writer);
  for (const TrialTrace& trace : progress.traces) {
    put(writer, trace.trial);
    writer.integer(trace.nodes.size());
    for (const std::string& node : trace.nodes) writer.text(node);
    writer.integer(trace.messages.size());
    for (const TrialTrace::Message& message : trace.messages) {
      writer.text(message.kind);
      put(writer, message.from, message.to, message.sent, message.arrived, message.fresh, message.lost);
    }
    writer.integer(trace.operations.size());
    for (const TrialTrace::Operation& operation : trace.operations) put(writer, operation);
  }
  return writer.take();
}

Progress decode(std::string_view bytes) {
  ByteReader reader(bytes);
  Progress progress;
  get(reader, progress.job, progress.trial, progress.part, progress.stopped_early);
  progress.tally = Tally::read(reader);
  while (!reader.done()) {
    TrialTrace& trace = progress.traces.emplace_back();
    get(reader, trace.trial);
    trace.nodes.resize(reader.length());
    for (std::string& node : trace.nodes) node = reader.text();
    trace.messages.resize(reader.length());
    for (TrialTrace::Message& message : trace.messages) {
      message.kind = reader.text();
      get(reader, message.from, message.to, message.sent, message.arrived, message.fresh, message.lost);
    }
    trace.operations.resize(reader.length());
    for (TrialTrace::Operation& operation : trace.operations) get(reader, operation);
  }
  return progress;
}

/// What to do with each run, besides adding it to the tally.
enum class Goal { tally, trace_each, trace_one, stop_at_stale };

bool has_stale_read(const Tally& tally) {
  return std::any_of(tally.reads.begin(), tally.reads.end(), [](const ReadCounts& reads) { return reads.stale > 0; });
}

/// Makes the job's runs until it is over, or needs a new process.
void run_here(SimGrid& simgrid, const Scenario& scenario, Goal goal, Progress& progress) {
  World world(simgrid, scenario, progress.job.speculation_delay);
  std::unique_ptr<Experiment> experiment;
  if (scenario.production.workload) {
    experiment = std::make_unique<Segment>(scenario, world);
  } else {
    experiment = std::make_unique<Trial>(scenario, world);
  }
  const std::size_t parts = runs_per_trial(scenario);
  // When a flow ends is rounded by SimGrid's clock. So that the rounding does not depend on how the trials were
  // divided into jobs, each block starts in a new process, with the clock at 0.
  const std::uint64_t block = block_size(scenario);
  std::uint64_t end = progress.job.trials.end();
  if (scenario.value_size > 0) end = std::min(end, (progress.trial / block + 1) * block);
  do {
    if (goal == Goal::trace_each || goal == Goal::trace_one) {
      Recorder recorder(scenario, progress.trial);
      experiment->run(progress.trial, progress.part, progress.tally, &recorder);
      progress.traces.push_back(recorder.trace());
    } else {
      experiment->run(progress.trial, progress.part, progress.tally, nullptr);
    }
    progress.stopped_early = goal == Goal::trace_one || (goal == Goal::stop_at_stale && has_stale_read(progress.tally));
    if (progress.stopped_early) return;
    if (++progress.part == parts) {
      progress.part = 0;
      ++progress.trial;
    }
  } while (progress.trial < end && !world.timeline().needs_new_clock());
}

/// Finishes a job, and those that `next` then gives, in as few child processes as will do. Returns the last.
Progress drive(const ScenarioOf& scenario_of, Goal goal, Progress progress, const NextJob& next) {
  const auto scenario = [&]() -> const Scenario& { return scenario_of(progress.job.point); };
  const auto in_child = [&] {
    SimGrid simgrid(scenario());
    do {
      run_here(simgrid, scenario(), goal, progress);
      const std::optional<Job> job = progress.is_over() ? next(progress.tally) : std::nullopt;
      if (!job) break;
      progress = {.job = *job, .tally = Tally(scenario_of(job->point))};
    } while (simgrid.suits(scenario()) && !simgrid.is_coarse());
    return encode(progress);
  };
  progress.tally = Tally(scenario());
  while (!progress.is_over()) progress = decode(run_in_child(in_child));
  return progress;
}

Progress drive_one(const Scenario& scenario, Goal goal, Progress progress) {
  return drive([&](std::size_t) -> const Scenario& { return scenario; }, goal, std::move(progress),
               [](const Tally&) { return std::nullopt; });
}

Job job_of(const Scenario& scenario, TrialRange trials) { return {0, trials, speculation_delay(scenario)}; }

/// About how many outages come and go before the last listed time.
double recurring_outages(const Scenario& scenario) {
  const Faults& faults = scenario.production.faults;
  double rate = 0;
  for (const auto* outages : {&faults.crashes, &faults.pauses, &faults.partitions}) {
    for (const Outage& outage : *outages) {
      if (!outage.uptime) continue;
      const double processes = outages == &faults.partitions ? 1 : static_cast<double>(outage.replicas.size());
      rate += processes / (outage.uptime->mean() + outage.duration->mean());
    }
  }
  return rate * *std::max_element(scenario.times.begin(), scenario.times.end());
}

}  // namespace

std::uint64_t block_size(const Scenario& scenario) {
  // A block is some tens of milliseconds of work. Flows and gossip multiply the work by about these factors.
  constexpr double requests_per_block = 200'000, most_trials = 8192;
  constexpr std::uint64_t flow_factor = 8, gossip_factor = 4;
  if (scenario.production.workload) return 1;
  const std::uint64_t writes = runs_per_trial(scenario);
  const std::uint64_t factor =
      (scenario.value_size > 0 ? flow_factor : 1) * (scenario.anti_entropy ? gossip_factor : 1);
  const auto requests = static_cast<double>(scenario.quorum.n * (writes + scenario.times.size()) * factor);
  const double work = requests + static_cast<double>(writes) * recurring_outages(scenario);
  return std::bit_floor(static_cast<std::uint64_t>(std::clamp(requests_per_block / work, 1.0, most_trials)));
}

void simulate_each(const ScenarioOf& scenario_of, const Job& first, const NextJob& next) {
  drive(scenario_of, Goal::tally, {first}, next);
}

Tally simulate(const Scenario& scenario, TrialRange trials) {
  return drive_one(scenario, Goal::tally, {job_of(scenario, trials)}).tally;
}

std::vector<TrialTrace> trace(const Scenario& scenario, std::uint64_t count) {
  return drive_one(scenario, Goal::trace_each, {job_of(scenario, {0, std::min(count, scenario.trials)})}).traces;
}

std::optional<TrialTrace> trace_stale_trial(const Scenario& scenario, std::uint64_t limit) {
  if (scenario.production.workload) return std::nullopt;
  const Job job = job_of(scenario, {0, std::min(limit, scenario.trials)});
  const Progress search = drive_one(scenario, Goal::stop_at_stale, {job});
  if (!search.stopped_early) return std::nullopt;
  try {
    return drive_one(scenario, Goal::trace_one, {job, search.trial, search.part}).traces.front();
  } catch (const ChildDied&) {
    throw;
  } catch (const RunError&) {
    // The same run has just succeeded without a recorder, so the error can only be that its trace is too long.
    return std::nullopt;
  }
}

}  // namespace quorumsim::cluster
