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
Position run_here(const Scenario& scenario, double speculation_delay, Position next, std::uint64_t end,
                  const Step& step) {
  SimGrid simgrid(scenario);
  World world(simgrid, scenario, speculation_delay);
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
  const double speculation_delay = protocol::speculation_delay(scenario);
  while (next.trial < end) {
    const std::string bytes = run_in_child([&] {
      const Position reached = run_here(scenario, speculation_delay, next, end, step);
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
  const std::uint64_t messages = scenario.quorum.n * (writes + scenario.times.size()) * cost;
  return std::bit_floor(std::clamp<std::uint64_t>(200'000 / messages, 1, 8192));
}

Tally simulate(const Scenario& scenario, TrialRange trials) {
  Tally share(scenario);
  Tally total(scenario);
  run_in_children(
      scenario, {trials.first, 0}, trials.end(),
      [&](Experiment& experiment, Position run) {
        experiment.run(run.trial, run.part, share, nullptr);
        return true;
      },
      [&](ByteWriter& writer) { share.write(writer); }, [&](ByteReader& reader) { total.merge(Tally::read(reader)); });
  if (total.trials != trials.count) throw RunError("SimGrid ended before it had run every trial");
  return total;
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
