#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "sim/model/tally.hpp"
#include "sim/model/trace.hpp"
#include "sim/support/gauge.hpp"

/// The protocol on SimGrid. SimGrid runs only in forked children, so any process may call these any number of times.
namespace quorumsim::cluster {

/// Returns the trials in a block: the smallest unit of work. It does not depend on Scenario::trials.
std::uint64_t block_size(const Scenario& scenario);

/// Runs trials that start at a multiple of block_size(). However a range is cut at such multiples, the merged tallies
/// are identical. Throws RunError if the simulation dies or ends early.
Tally simulate(const Scenario& scenario, TrialRange trials);

/// Returns how long a read waits before its speculative retry: `never` if it makes none. For a percentile this draws up
/// to half a million reads, so work it out once for a point, and give it to each of the point's jobs.
double speculation_delay(const Scenario& scenario);

/// One or more trials of one of a list of points.
struct Job {
  std::size_t point = 0;
  TrialRange trials;
  double speculation_delay = never;
  /// If this is not null, it is kept at the number of the trial under way. Under a workload, the share of that
  /// replication that is done is added.
  const Gauge* position = nullptr;
  /// If this is not null, each replication of a workload writes its operations to a file in this folder, whose name is
  /// the replication's number. The rows have the columns of `history_columns`.
  const char* history_folder = nullptr;
};

inline constexpr std::string_view history_columns = "segment,session,operation,start,end,version,outcome,measured";

/// What it returns need last only until it is called for another point.
using ScenarioOf = std::function<const Scenario&(std::size_t point)>;
/// Takes the tally of the job that has just ended, and returns the job to do next, if any.
using NextJob = std::function<std::optional<Job>(const Tally&)>;

/// Does what simulate() would for each job. Starting SimGrid takes far longer than a small job, so one child process
/// does as many as it can. `next` is called in those children: it may use open descriptors, but what it changes in
/// memory is lost. If a job throws, this does.
void simulate_each(const ScenarioOf& scenario_of, const Job& first, const NextJob& next);

/// Returns the messages of the first `count` trials that simulate() runs. Where each listed time gets its own write,
/// each write has a trace of its own. A replication of a workload shows its first 100 operations.
std::vector<TrialTrace> trace(const Scenario& scenario, std::uint64_t count);

struct PajeTrace {
  std::string text;
  /// Each entry describes something that the trace does not show, as in TrialTrace::left_out.
  std::vector<std::string> left_out;
};

/// Returns SimGrid's own trace of those trials, or of a workload's first replication, as its actors play them. Throws
/// RunError if SimGrid could not write all of it.
PajeTrace paje_trace(Scenario scenario, std::uint64_t count);

/// Returns the first trial with a stale read, if there is one among the first `limit`.
std::optional<TrialTrace> trace_stale_trial(const Scenario& scenario, std::uint64_t limit);

std::string simgrid_version();

}  // namespace quorumsim::cluster
