#include "sim/cluster/cluster.hpp"

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <bit>
#include <cstring>
#include <fstream>
#include <iterator>

#include "sim/cluster/experiment/experiment.hpp"
#include "sim/support/bytes.hpp"
#include "sim/support/invariant.hpp"
#include "sim/support/process.hpp"

namespace quorumsim::cluster {
namespace {

/// A job under way: all that one child process hands on to the next.
struct Progress {
  Job job;
  /// This is the run to make next. A trial may have several parts; see runs_per_trial().
  std::uint64_t trial = job.trials.first;
  std::size_t part = 0;
  bool stopped_early = false;
  Tally tally;
  std::vector<TrialTrace> traces;
  std::string paje_text;

  bool is_over() const { return stopped_early || trial == job.trials.end(); }
};

// pass() writes a value if given a writer, and reads it if given a reader, so one list of fields serves both ends of
// the pipe. A child is a copy of its parent, so plain values can go as they lie in memory.
template <class T>
concept Plain = std::is_trivially_copyable_v<T>;
void pass(ByteWriter& writer, Plain auto& value) { writer.text({reinterpret_cast<char*>(&value), sizeof value}); }
void pass(ByteReader& reader, Plain auto& value) { std::memcpy(&value, reader.text().data(), sizeof value); }
void pass(ByteWriter& writer, std::string& text) { writer.text(text); }
void pass(ByteReader& reader, std::string& text) { text = reader.text(); }
void pass(ByteWriter& writer, Tally& tally) { tally.write(writer); }
void pass(ByteReader& reader, Tally& tally) { tally = Tally::read(reader); }
void pass_each(auto& pipe, auto&... values) { (pass(pipe, values), ...); }

auto& pass_size(auto& pipe, auto& list) {
  std::size_t size = list.size();
  pass(pipe, size);
  list.resize(size);
  return list;
}

void pass_progress(auto& pipe, Progress& progress) {
  pass_each(pipe, progress.job, progress.trial, progress.part, progress.stopped_early, progress.tally,
            progress.paje_text);
  for (TrialTrace& trace : pass_size(pipe, progress.traces)) {
    pass(pipe, trace.trial);
    for (std::string& node : pass_size(pipe, trace.nodes)) pass(pipe, node);
    for (std::string& what : pass_size(pipe, trace.left_out)) pass(pipe, what);
    for (TrialTrace::Operation& operation : pass_size(pipe, trace.operations)) pass(pipe, operation);
    for (auto& [kind, from, to, sent, arrived, fresh, lost] : pass_size(pipe, trace.messages)) {
      pass_each(pipe, kind, from, to, sent, arrived, fresh, lost);
    }
  }
}

/// Does the work in a child process, and brings back what it changes in `progress`.
void advance_in_child(Progress& progress, const std::function<void()>& work) {
  const std::string bytes = run_in_child([&] {
    work();
    ByteWriter writer;
    pass_progress(writer, progress);
    return writer.take();
  });
  ByteReader reader(bytes);
  pass_progress(reader, progress);
}

/// What to do with each run, besides adding it to the tally.
enum class Goal { tally, trace_each, trace_one, stop_at_stale };

bool has_stale_read(const Tally& tally) {
  return std::any_of(tally.reads.begin(), tally.reads.end(), [](const ReadCounts& reads) { return reads.stale > 0; });
}

/// Makes the job's runs on this timeline until the job is over, or needs a new process.
void run_here(Timeline& timeline, const Scenario& scenario, Goal goal, Progress& progress) try {
  const auto make_experiment = scenario.production.workload ? make_replication : make_trial;
  const auto experiment = make_experiment(timeline, scenario, progress.job);
  // The run that follows the spreading comes after those that read, and is never traced.
  const bool spreads = goal == Goal::tally && follows_spreading(scenario);
  const auto spreading = spreads ? make_spreading(timeline, scenario, progress.job) : nullptr;
  const std::size_t reading_parts = runs_per_trial(scenario);
  const std::size_t parts = reading_parts + (spreads ? 1 : 0);
  // SimGrid's clock rounds the end of each flow and of any work. So that the rounding does not depend on how the trials
  // were divided into jobs, each block starts in a new process, with the clock at 0.
  const std::uint64_t block = block_size(scenario);
  std::uint64_t end = progress.job.trials.end();
  if (scenario.shares_resources()) end = std::min(end, (progress.trial / block + 1) * block);
  do {
    if (goal == Goal::trace_each || goal == Goal::trace_one) {
      Recorder recorder(scenario, progress.trial);
      experiment->run(progress.trial, progress.part, progress.tally, &recorder);
      progress.traces.push_back(recorder.trace());
    } else {
      Experiment& next = progress.part < reading_parts ? *experiment : *spreading;
      next.run(progress.trial, progress.part, progress.tally, nullptr);
    }
    progress.stopped_early = goal == Goal::trace_one || (goal == Goal::stop_at_stale && has_stale_read(progress.tally));
    if (progress.stopped_early) return;
    if (++progress.part == parts) {
      progress.part = 0;
      ++progress.trial;
      if (progress.job.position != nullptr) progress.job.position->set(static_cast<double>(progress.trial));
    }
  } while (progress.trial < end && !timeline.needs_new_clock());
} catch (const BrokenInvariant& broken) {
  throw BrokenInvariant("internal error in trial " + std::to_string(progress.trial) + " of seed " +
                        std::to_string(scenario.seed) + ": " + broken.what());
}

/// Finishes a job, and those that `next` then gives, in as few child processes as will do. Returns the last.
Progress drive(const ScenarioOf& scenario_of, Goal goal, Progress progress, const NextJob& next) {
  const auto scenario = [&]() -> const Scenario& { return scenario_of(progress.job.point); };
  const auto take_next_job = [&] {
    const std::optional<Job> job = progress.is_over() ? next(progress.tally) : std::nullopt;
    if (job) progress = {.job = *job, .tally = Tally(scenario_of(job->point))};
    return job.has_value();
  };
  const auto in_child = [&] {
    if (scenario().simgrid.actors) {
      // The actors point into the scenario, so the next job is taken only after they have ended.
      run_on_actors(scenario(), "", [&](Timeline& actors) { run_here(actors, scenario(), goal, progress); });
      take_next_job();
    } else {
      run_on_timers(scenario(), [&](Timeline& timers) {
        do {
          run_here(timers, scenario(), goal, progress);
        } while (take_next_job() && timers.switch_to(scenario()));
      });
    }
  };
  progress.tally = Tally(scenario());
  while (!progress.is_over()) advance_in_child(progress, in_child);
  return progress;
}

Progress drive_one(const Scenario& scenario, Goal goal, Progress progress) try {
  return drive([&](std::size_t) -> const Scenario& { return scenario; }, goal, std::move(progress),
               [](const Tally&) { return std::nullopt; });
} catch (const ChildDied& death) {
  throw ChildDied(death.what() + protocol::mention_of_policies(scenario), death.output());
}

Job job_of(const Scenario& scenario, TrialRange trials) { return {0, trials, speculation_delay(scenario)}; }

/// Returns what a Paje trace of these runs lacks. SimGrid traces only one process, and only its own communications.
std::vector<std::string> paje_omissions(const Scenario& scenario, const Progress& progress) {
  std::vector<std::string> left_out = progress.traces.front().left_out;
  const auto has_loss = [](const TrialTrace& trace) {
    return std::ranges::any_of(trace.messages, &TrialTrace::Message::lost);
  };
  if (std::ranges::any_of(progress.traces, has_loss))
    left_out.emplace_back("the messages that are lost on their way, which --trace shows");
  if (scenario.simgrid.network_model != NetworkModel::cm02)
    left_out.emplace_back("the messages that carry no value, which this network model does not send through SimGrid");
  if (!progress.is_over()) {
    left_out.push_back("all but the first " + std::to_string(progress.traces.size()) +
                       " of its writes, since SimGrid starts afresh for the later ones");
  }
  return left_out;
}

/// Returns about how many faults come and go, and steps of profiles come, before the last listed time.
double recurring_faults(const Scenario& scenario) {
  double rate = 0;
  scenario.production.faults.for_each([&](const Fault& fault) {
    if (fault.uptime) rate += static_cast<double>(fault.sources()) / (fault.uptime->mean() + fault.duration->mean());
  });
  for (std::size_t i = 0; scenario.has_profiles() && i < scenario.network->varying.size(); ++i) {
    const Profile& profile = *scenario.network->profiles[scenario.network->varying[i].profile];
    if (profile.loop_after) rate += static_cast<double>(profile.steps()) / profile.length();
  }
  return rate * *std::max_element(scenario.times.begin(), scenario.times.end());
}

}  // namespace

std::uint64_t block_size(const Scenario& scenario) {
  // A block is some tens of milliseconds of work. Flows and gossip multiply the work by about these factors.
  constexpr double requests_per_block = 200'000, max_trials = 8192;
  constexpr std::uint64_t flow_factor = 8, gossip_factor = 4;
  if (scenario.production.workload) return 1;
  const std::uint64_t writes =
      runs_per_trial(scenario) * scenario.within_versions + (follows_spreading(scenario) ? 1 : 0);
  const std::uint64_t factor = (scenario.shares_resources() ? flow_factor : 1) *
                               (scenario.anti_entropy ? gossip_factor * scenario.anti_entropy->fanout : 1);
  const auto requests = static_cast<double>(scenario.quorum.n * (writes + scenario.times.size()) * factor);
  const double work = requests + static_cast<double>(writes) * recurring_faults(scenario);
  return std::bit_floor(static_cast<std::uint64_t>(std::clamp(requests_per_block / work, 1.0, max_trials)));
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

PajeTrace paje_trace(Scenario scenario, std::uint64_t count) {
  scenario.simgrid.actors = true;
  Progress progress{.job = job_of(scenario, {0, std::min(count, scenario.trials)}), .tally = Tally(scenario)};
  if (scenario.production.workload) progress.job.trials.count = 1;
  advance_in_child(progress, [&] {
    // SimGrid does not report a failed write, so it writes to memory, where no disk can fill up.
    const Descriptor file(memfd_create("paje", 0));
    if (file.get() < 0) throw RunError(std::string("cannot hold SimGrid's trace: ") + std::strerror(errno));
    const std::string path = "/proc/self/fd/" + std::to_string(file.get());
    run_on_actors(scenario, path, [&](Timeline& actors) { run_here(actors, scenario, Goal::trace_each, progress); });
    std::ifstream written(path, std::ios::binary);
    const std::string& text = progress.paje_text.assign(std::istreambuf_iterator<char>(written), {});
    // A limit on file sizes applies in memory too. If one has cut the trace short, one more byte does not fit either.
    if (pwrite(file.get(), "\n", 1, static_cast<off_t>(text.size())) != 1) throw RunError(std::strerror(errno));
  });
  return {std::move(progress.paje_text), paje_omissions(scenario, progress)};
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
