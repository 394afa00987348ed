#include "sim/cluster/cluster.hpp"

#include <algorithm>
#include <bit>
#include <functional>
#include <memory>

#include "sim/cluster/segment.hpp"
#include "sim/cluster/trial.hpp"
#include "sim/support/process.hpp"

namespace quorumsim::cluster {
namespace {

/// One run of one trial; see runs_per_trial().
struct Position {
  std::uint64_t trial = 0;
  std::size_t part = 0;
};

/// Makes one run, and returns whether to go on.
using Step = std::function<bool(Experiment&, Position)>;

std::unique_ptr<Experiment> make_experiment(const Scenario& scenario, World& world) {
  if (scenario.production.workload) return std::make_unique<Segment>(scenario, world);
  return std::make_unique<Trial>(scenario, world);
}

/// Steps from `next` toward trial `end` for as long as one process may, and returns where another must go on.
Position run_here(SimGrid& simgrid, const Scenario& scenario, Position next, std::uint64_t end, const Step& step) {
  if (next.trial == end) return next;
  World world(simgrid, scenario, protocol::speculation_delay(scenario));
  const auto experiment = make_experiment(scenario, world);
  const std::size_t parts = runs_per_trial(scenario);
  // The ends of flows are rounded by the clock, so each block must start from the same one.
  const std::uint64_t block = block_size(scenario);
  const std::uint64_t last = scenario.value_size > 0 ? std::min(end, (next.trial / block + 1) * block) : end;
  do {
    if (!step(*experiment, next)) return {end, 0};
    if (++next.part == parts) next = {next.trial + 1, 0};
  } while (next.trial < last && !world.timeline().is_worn());
  return next;
}

/// Makes the runs from `next` up to trial `end`, in as many child processes as their clocks need. In each, `step`
/// gathers what `save` then writes, and `load` reads that here.
void run_in_children(const Scenario& scenario, Position next, std::uint64_t end, const Step& step,
                     const std::function<void(ByteWriter&)>& save, const std::function<void(ByteReader&)>& load) {
  while (next.trial < end) {
    const std::string bytes = run_in_child([&] {
      SimGrid simgrid(scenario);
      const Position reached = run_here(simgrid, scenario, next, end, step);
      ByteWriter writer;
      writer.integer(reached.trial);
      writer.integer(reached.part);
      save(writer);
      return writer.take();
    });
    ByteReader reader(bytes);
    next.trial = reader.integer();
    next.part = reader.integer();
    load(reader);
  }
}

/// About how many come and go before the last listed time.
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

Step adding_to(Tally& tally) {
  return [&tally](Experiment& experiment, Position run) {
    experiment.run(run.trial, run.part, tally, nullptr);
    return true;
  };
}

/// A job under way, as one child of simulate_each() leaves it for the next.
struct Progress {
  Progress(std::span<const Point> points, const Job& new_job)
      : job(new_job), next{job.trials.first, 0}, tally(points[job.point].scenario) {}
  explicit Progress(ByteReader reader)
      : job{reader.integer(), {reader.integer(), reader.integer()}},
        next{reader.integer(), reader.integer()},
        tally(Tally::read(reader)) {}

  std::string bytes() const {
    ByteWriter writer;
    for (const std::uint64_t number : {job.point, job.trials.first, job.trials.count, next.trial, next.part}) {
      writer.integer(number);
    }
    tally.write(writer);
    return writer.take();
  }

  Job job;
  Position next;
  Tally tally;
};

/// The traces of the runs from `first` up to trial `end`, or of `first` alone.
std::vector<TrialTrace> record(const Scenario& scenario, Position first, std::uint64_t end, bool only_first) {
  Tally unused(scenario);
  ByteWriter recorded;
  std::vector<TrialTrace> traces;
  run_in_children(
      scenario, first, end,
      [&](Experiment& experiment, Position run) {
        Recorder recorder(scenario, run.trial);
        experiment.run(run.trial, run.part, unused, &recorder);
        write_trace(recorder.trace(), recorded);
        return !only_first;
      },
      [&](ByteWriter& writer) { writer.text(recorded.take()); },
      [&](ByteReader& reader) {
        for (ByteReader rest(reader.text()); !rest.done();) traces.push_back(read_trace(rest));
      });
  return traces;
}

}  // namespace

std::uint64_t block_size(const Scenario& scenario) {
  if (scenario.production.workload) return 1;
  // Some tens of milliseconds of work, going by the number of messages.
  const std::uint64_t writes = runs_per_trial(scenario);
  const std::uint64_t cost = (scenario.value_size > 0 ? 8 : 1) * (scenario.anti_entropy ? 4 : 1);
  const auto messages = static_cast<double>(scenario.quorum.n * (writes + scenario.times.size()) * cost);
  const double events = messages + static_cast<double>(writes) * recurring_outages(scenario);
  return std::bit_floor(static_cast<std::uint64_t>(std::clamp(200'000 / events, 1.0, 8192.0)));
}

Tally simulate(const Scenario& scenario, TrialRange trials) {
  Tally share(scenario);
  Tally total(scenario);
  run_in_children(
      scenario, {trials.first, 0}, trials.end(), adding_to(share), [&](ByteWriter& writer) { share.write(writer); },
      [&](ByteReader& reader) { total.merge(Tally::read(reader)); });
  if (total.trials != trials.count) throw RunError("SimGrid ended before it had run every trial");
  return total;
}

void simulate_each(std::span<const Point> points, const std::function<std::optional<Job>()>& next,
                   const std::function<void(const Tally&)>& done) {
  const std::optional<Job> first = next();
  for (std::string left = first ? Progress(points, *first).bytes() : ""; !left.empty();) {
    left = run_in_child([&] {
      Progress progress{ByteReader(left)};
      SimGrid simgrid(points[progress.job.point].scenario);
      do {
        const std::uint64_t end = progress.job.trials.end();
        const Scenario& scenario = points[progress.job.point].scenario;
        progress.next = run_here(simgrid, scenario, progress.next, end, adding_to(progress.tally));
        if (progress.next.trial < end) break;
        done(progress.tally);
        const std::optional<Job> job = next();
        if (!job) return std::string();
        progress = Progress(points, *job);
      } while (simgrid.suits(points[progress.job.point].scenario) && !simgrid.is_coarse());
      return progress.bytes();
    });
  }
}

std::vector<TrialTrace> trace(const Scenario& scenario, std::uint64_t count) {
  return record(scenario, {}, std::min(count, scenario.trials), false);
}

std::optional<TrialTrace> trace_stale_trial(const Scenario& scenario, std::uint64_t limit) {
  if (scenario.production.workload) return std::nullopt;
  Tally tally(scenario);
  std::optional<Position> found;
  run_in_children(
      scenario, {}, std::min(limit, scenario.trials),
      [&](Experiment& experiment, Position run) {
        experiment.run(run.trial, run.part, tally, nullptr);
        const auto has_stale = [](const ReadCounts& reads) { return reads.stale > 0; };
        if (std::any_of(tally.reads.begin(), tally.reads.end(), has_stale)) found = run;
        return !found;
      },
      [&](ByteWriter& writer) {
        if (!found) return;
        writer.integer(found->trial);
        writer.integer(found->part);
      },
      [&](ByteReader& reader) {
        if (!reader.done()) found = Position{reader.integer(), reader.integer()};
      });
  if (!found) return std::nullopt;
  try {
    return record(scenario, *found, found->trial + 1, true).front();
  } catch (const ChildDied&) {
    throw;
  } catch (const RunError&) {
    // It ran a moment ago, so only its trace is too long.
    return std::nullopt;
  }
}

}  // namespace quorumsim::cluster
