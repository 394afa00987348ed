#pragma once

#include <cstdint>
#include <vector>

#include "sim/cluster/cluster.hpp"
#include "sim/cluster/experiment/commit_log.hpp"
#include "sim/cluster/experiment/history.hpp"
#include "sim/cluster/experiment/world.hpp"
#include "sim/support/gauge.hpp"

namespace quorumsim::cluster {

/// One replication of a workload: writes and Poisson reads, of which those that start after the warm-up are measured.
class Replication final : public Experiment {
 public:
  Replication(const Scenario& scenario, World& world, const Job& job);

  void run(std::uint64_t trial, std::size_t part, Tally& tally, Recorder* recorder) override;

 private:
  /// One user of the store, whose reads should not go back on what it has written or read.
  struct Session {
    WriteId newest_written = 0;
    WriteId newest_read = 0;
  };

  struct Mean {
    double sum = 0;
    double count = 0;
  };
  /// The metrics of the operations that begin in one stretch of time. Two of these show whether the run has settled.
  struct Window {
    double from = 0;
    double until = 0;
    metrics::Each<metrics::fractions, Mean> fractions;
    metrics::Each<metrics::durations, Mean> durations;
  };

  /// What was so when an operation began.
  struct Start {
    bool measured = false;
    /// Null if it is in neither.
    Window* window = nullptr;
    WriteId newest_committed = 0;
    double highest_stamp = -never;
    Session session;
    /// Of the recording.
    std::size_t row = 0;
    /// This is its row of the history, for as long as it is under way.
    std::optional<HistoryWriter::Row> unfinished;
  };

  void on_cue(std::uint32_t cue) override;
  void on_finish(const Operation& operation) override;
  void on_retry(std::uint32_t old_id, std::uint32_t new_id) override;

  Conditions next_conditions(bool is_write);
  void start_operation(bool is_write);
  void cue_next(std::uint32_t cue, double after);
  void open_windows();
  void close_windows();
  void count(metrics::Id<metrics::fractions> metric, bool hit, const Start& start);
  void time(metrics::Id<metrics::durations> metric, double duration, const Start& start);
  void count_write(const Operation& write, const Start& start);
  void count_read(const Operation& read, const Start& start);
  void trim_log();
  void add_to_history(const Operation& operation, Start& start);
  void add_to_tally(const metrics::Each<metrics::fractions, Fraction>& before);

  const Scenario& scenario_;
  const Workload& workload_;
  World& world_;
  const Gauge* position_;
  const char* history_folder_;
  std::optional<HistoryWriter> history_;
  std::uint64_t trial_ = 0;
  bool loses_data_;

  Tally* tally_ = nullptr;
  CommitLog log_;
  /// Of the writes that have committed.
  double highest_stamp_ = -never;
  /// These are this replication's own measurements.
  metrics::Each<metrics::durations, Histogram> durations_;
  metrics::Each<metrics::durations, double> duration_sums_{};
  std::vector<std::uint64_t> versions_behind_;
  /// With common random numbers, the arrivals of writes and those of reads each have a sequence of their own.
  std::vector<Random> arrivals_;
  /// This is the client and the session of a writer that writes back to back.
  std::optional<std::pair<Client, std::size_t>> lone_writer_;
  Window early_;
  Window late_;
  /// By client host, and then by number.
  std::vector<Session> sessions_;
  /// By the operation's id.
  std::vector<Start> starts_;
  /// The row of the recording that is in use.
  std::size_t row_ = 0;
  std::uint64_t started_ = 0;
  double last_start_ = 0;
  std::uint64_t unfinished_ = 0;
  /// Whether the measured period is over. `unfinished_` counts its operations that are still under way.
  bool closed_ = false;
};

}  // namespace quorumsim::cluster
