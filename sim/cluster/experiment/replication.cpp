#include <algorithm>
#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include "sim/cluster/experiment/commit_log.hpp"
#include "sim/cluster/experiment/experiment.hpp"
#include "sim/cluster/experiment/history.hpp"
#include "sim/support/invariant.hpp"

namespace quorumsim::cluster {
namespace {

enum WorkloadCue : std::uint32_t { write_cue, read_cue, opening_cue, closing_cue };

/// A trace shows this many operations from the start of the warm-up.
constexpr std::uint64_t traced_operations = 100;
constexpr std::uint64_t operations_between_reports = 64;

/// One replication of a workload: writes and Poisson reads, of which those that start after the warm-up are measured.
class Replication final : public Experiment {
 public:
  using Experiment::Experiment;

  void run(std::uint64_t trial, std::size_t /*part*/, Tally& tally, Recorder* recorder) override {
    tally_ = &tally;
    trial_ = trial;
    log_ = CommitLog();
    highest_committed_stamp_ = -never;
    sessions_.assign((scenario_.network ? scenario_.network->hosts.size() : 1) * workload_.sessions, Session());
    const auto before = tally.fractions;
    started_ = unfinished_ = 0;
    closed_ = false;
    durations_ = {};
    duration_sums_ = {};
    versions_behind_.clear();
    starts_by_id_.clear();
    lone_writer_.reset();
    if (job_.history_folder != nullptr) history_.emplace(job_.history_folder, trial);
    open_windows();

    if (recorder != nullptr) {
      recorder->leave_out("all but the first " + std::to_string(traced_operations) +
                          " operations of the workload, counted from the start of its warm-up" +
                          (workload_.reads_from > 0 ? ", whose early part has no reads" : ""));
    }
    reset(Random(scenario_.random_key(), trial), false, recorder);
    if (scenario_.recording) recording_row_ = random_.below(scenario_.recording->rows());
    arrivals_.clear();
    for (const WorkloadCue cue : {write_cue, read_cue}) {
      if (scenario_.common_random_numbers) arrivals_.push_back(random_.branch(branch_name(Purpose::arrivals, cue)));
    }
    cue_next(write_cue, 0);
    cue_next(read_cue, workload_.reads_from);
    if (scenario_.measure.traffic || !tally.policy_metrics.empty()) set_cue(opening_cue, workload_.warm_up);
    set_cue(closing_cue, workload_.warm_up + workload_.replication_duration);
    play();

    if (unfinished_ > 0 && recorder == nullptr) throw RunError("a workload ended before its operations did");
    add_to_tally(before);
    close_windows();
    if (!history_) return;
    for (const Start& start : starts_by_id_) {
      if (start.unfinished) history_->add(*start.unfinished);
    }
    history_->close();
  }

 private:
  /// One user of the store, whose reads should not go back on what it has written or read.
  struct Session {
    WriteId newest_written = 0;
    WriteId newest_read = 0;
  };

  /// The metrics of the operations that begin in one stretch of time. Two of these show whether the run has settled.
  struct Window {
    double from = 0;
    double until = 0;
    metrics::Each<metrics::fractions, Sum> fractions;
    metrics::Each<metrics::durations, Sum> durations;
  };

  /// The state of the run when an operation began.
  struct Start {
    bool measured = false;
    /// This is null if the operation is in neither window.
    Window* window = nullptr;
    WriteId newest_committed = 0;
    double highest_stamp = -never;
    Session session;
    std::size_t recording_row = 0;
    /// This is its row of the history, for as long as it is under way.
    std::optional<HistoryWriter::Row> unfinished;
  };

  void on_cue(std::uint32_t cue) override {
    if (cue == opening_cue) return start_counting();
    if (cue == closing_cue) {
      if (scenario_.measure.traffic && gossip_) gossip_->count_idle_rounds();
      if (scenario_.measure.traffic) tally_->add_traffic(transport_.traffic(), workload_.replication_duration);
      for (std::size_t i = 0; i < tally_->policy_metrics.size(); ++i)
        add_metric(i, recorded_[i], *tally_, workload_.replication_duration);
      closed_ = true;
      if (unfinished_ == 0) finish();
      return;
    }
    // Writes that take no time would follow one another for ever, so they count toward the limit on events.
    if (std::exchange(last_start_, now()) != now()) timeline_.restart_step_count();
    start_operation(cue == write_cue);
    if (cue == read_cue || !workload_.is_back_to_back) cue_next(cue, now());
    ++started_;
    if (recorder_ != nullptr && started_ == traced_operations) finish();
    if (job_.position != nullptr && started_ % operations_between_reports == 0) {
      const double share = static_cast<double>(started_) / workload_.replication_operations();
      job_.position->set(static_cast<double>(trial_) + std::min(share, 1.0));
    }
  }

  void report(const Operation& operation) override {
    Start& start = starts_by_id_[operation.id];
    if (history_) add_to_history(operation, start);
    // A write that is refused at once must not be made again at the same instant.
    const double pause = operation.state == Operation::State::failed ? 1 / workload_.write_rate : 0;
    if (operation.is_write && workload_.is_back_to_back) cue_next(write_cue, std::max(now(), operation.began + pause));
    if (operation.state == Operation::State::succeeded) {
      Session& session = sessions_[operation.tag];
      WriteId& newest = operation.is_write ? session.newest_written : session.newest_read;
      newest = std::max(newest, operation.version.id);
      if (operation.is_write) {
        log_.commit(operation.version.id, now());
        highest_committed_stamp_ = std::max(highest_committed_stamp_, operation.version.stamp);
      }
    }
    const bool stale = operation.is_undecodable || operation.version.id < start.newest_committed;
    if (recorder_ != nullptr) recorder_->on_finish(operation, operation.began, now(), 0, stale);
    if (!start.measured && start.window == nullptr) return;

    if (operation.is_write) {
      count_write(operation, start);
    } else {
      count_read(operation, start);
    }
    if (start.measured && --unfinished_ == 0 && closed_) finish();
  }

  void on_retry(std::uint32_t old_id, std::uint32_t new_id) override {
    Experiment::on_retry(old_id, new_id);
    if (new_id >= starts_by_id_.size()) starts_by_id_.resize(new_id + 1);
    starts_by_id_[new_id] = starts_by_id_[old_id];
    starts_by_id_[old_id].unfinished.reset();
  }

  /// As in a trial, a row is one write and the reads that follow it. If no part of a write is recorded, it is one read.
  Conditions next_conditions(bool is_write) {
    Conditions conditions = Conditions::draw(scenario_, random_);
    if (!scenario_.recording) return conditions;
    const bool rows_are_writes = scenario_.is_recorded(DelayName::write) || scenario_.is_recorded(DelayName::ack);
    if (is_write == rows_are_writes) recording_row_ = (recording_row_ + 1) % scenario_.recording->rows();
    conditions.recording_row = recording_row_;
    return conditions;
  }

  void start_operation(bool is_write) {
    Client client = is_write ? roster_.pick_writer(random_) : roster_.pick_reader(random_);
    std::size_t session = roster_.location(scenario_, roster_.node_of(client)).host * workload_.sessions +
                          random_.below(workload_.sessions);
    if (is_write && workload_.is_back_to_back)
      std::tie(client, session) = lone_writer_.emplace(lone_writer_.value_or(std::pair(client, session)));
    if (log_.needs_trimming()) trim_log();

    const Conditions conditions = next_conditions(is_write);
    const std::optional<WriteId> version = is_write ? std::optional(log_.begin_write(now())) : std::nullopt;
    if (version && workload_.cancel_superseded) transport_.supersede_writes_before(*version);
    const std::uint32_t id =
        issue({.is_write = is_write, .client = client, .tag = session, .version = {version.value_or(0)}}, conditions,
              random_);
    if (id >= starts_by_id_.size()) starts_by_id_.resize(id + 1);
    Window* window = now() < early_.from || now() >= late_.until ? nullptr : now() < early_.until ? &early_ : &late_;
    starts_by_id_[id] = {now() >= workload_.warm_up && !closed_,
                         window,
                         log_.newest_committed(),
                         highest_committed_stamp_,
                         sessions_[session],
                         recording_row_};
    if (starts_by_id_[id].measured) ++unfinished_;
    if (history_)
      starts_by_id_[id].unfinished = {
          session, is_write, now(), std::nullopt, version, "unfinished", starts_by_id_[id].measured};
  }

  void cue_next(std::uint32_t cue, double after) {
    Random& random = arrivals_.empty() ? random_ : arrivals_[cue];
    const double rate = cue == write_cue ? workload_.write_rate : workload_.read_rate;
    const double at = cue == write_cue && workload_.is_back_to_back ? after : after + random.exponential() / rate;
    // The load goes on while the last measured operations finish. One may take almost for ever, so there is a limit.
    if (at < 2 * (workload_.warm_up + workload_.replication_duration)) set_cue(cue, at);
  }

  /// The windows are the halves of the measured time or, if that is short, the last two quarters of the whole run.
  /// After a scheduled fault the metrics are meant to change, so the windows end where the first begins.
  void open_windows() {
    double end = workload_.warm_up + workload_.replication_duration;
    production_.for_each_disruption([&](const Timing& timing, bool) {
      if (!timing.uptime) end = std::min(end, workload_.warm_up + timing.at);
    });
    const double length = std::max((end - workload_.warm_up) / 2, end / 4);
    early_ = {end - 2 * length, end - length};
    late_ = {end - length, end};
  }

  void close_windows() {
    const auto add = [](Trend& trend, Sum early, Sum late) {
      if (early.count > 0 && late.count > 0) trend.add(early.total / early.count, late.total / late.count);
    };
    for (const metrics::Metric& metric : metrics::fractions)
      add(tally_->fraction_trends[metric], early_.fractions[metric], late_.fractions[metric]);
    for (const metrics::Metric& metric : metrics::durations)
      add(tally_->duration_trends[metric], early_.durations[metric], late_.durations[metric]);
  }

  void count(metrics::Id<metrics::fractions> metric, bool hit, const Start& start) {
    if (start.measured) tally_->fractions[metric].add(hit);
    if (start.window != nullptr) start.window->fractions[metric].add(hit ? 1 : 0);
  }

  void time(metrics::Id<metrics::durations> metric, double duration, const Start& start) {
    if (start.measured) {
      durations_[metric].add(duration);
      duration_sums_[metric] += std::max(duration, 0.0);
    }
    if (start.window != nullptr) start.window->durations[metric].add(std::max(duration, 0.0));
  }

  void count_write(const Operation& write, const Start& start) {
    const bool failed = write.state == Operation::State::failed;
    count("failed_writes", failed, start);
    if (production_.retries.any()) count("retried_writes", write.is_retry(), start);
    if (failed) return;
    count("lost_writes", write.version.stamp < start.highest_stamp, start);
    if (scenario_.measure.latency) time("write_latency", latency_of(write), start);
  }

  void count_read(const Operation& read, const Start& start) {
    count("failed_reads", read.state == Operation::State::failed, start);
    if (production_.retries.any()) count("retried_reads", read.is_retry(), start);
    if (read.state == Operation::State::failed) return;
    if (scenario_.measure.latency) time("read_latency", latency_of(read), start);
    // An undecodable read returns nothing, so it cannot take a session back in time.
    const auto is_older_than = [&](WriteId id) { return !read.is_undecodable && read.version.id < id; };
    // Where reads begin late in the warm-up, this metric is meant to rise until it ends.
    if (start.measured || workload_.reads_from == 0)
      count("monotonic_read_violations", is_older_than(start.session.newest_read), start);
    count("read_your_writes_violations", is_older_than(start.session.newest_written), start);

    // A replica that has lost its data holds write 0 again. How far behind that is says only how long the run has been.
    const bool is_empty = loses_data_ && !read.is_undecodable && read.version.id == 0 && start.newest_committed > 0;
    const bool has_value = !is_empty && !read.is_undecodable;
    const std::size_t behind =
        has_value ? log_.versions_behind(read.version.id, start.newest_committed, read.began) : CommitLog::max_behind;
    QUORUMSIM_INVARIANT(behind == 0 || !scenario_.quorums_overlap(), "a read is fresh if the quorums overlap");
    count("stale_fraction", behind > 0, start);
    if (loses_data_) count("empty_reads", is_empty, start);
    if (scenario_.k > 1) count("undecodable_reads", read.is_undecodable, start);
    if (behind > 0 && has_value) time("age", read.began - log_.superseded_at(read.version.id), start);
    if (has_value) {
      // A stamp is the true time of its write, unless clocks are wrong.
      const bool by_stamp = read.version.id > 0 && !production_.clocks.differ();
      time("age_of_information", now() - (by_stamp ? read.version.stamp : log_.began_at(read.version.id)), start);
    }
    if (!start.measured) return;

    if (behind >= versions_behind_.size()) versions_behind_.resize(behind + 1);
    ++versions_behind_[behind];
    if (scenario_.recording)
      tally_->stretches[scenario_.recording->stretch_of(start.recording_row)].reads[0].add_completed(behind > 0);
  }

  void trim_log() {
    std::vector<WriteId> held(roster_.first_writer);
    for (Node node = 0; node < held.size(); ++node) held[node] = store_.replica(node).version().id;
    log_.trim(std::move(held));
  }

  void add_to_history(const Operation& operation, Start& start) {
    HistoryWriter::Row row = *std::exchange(start.unfinished, std::nullopt);
    const bool failed = operation.state == Operation::State::failed;
    row.end = now();
    row.outcome = failed ? "failed" : "ok";
    if (!operation.is_write && !failed && !operation.is_undecodable) row.version = operation.version.id;
    history_->add(row);
  }

  void add_to_tally(const metrics::Each<metrics::fractions, Fraction>& before) {
    Tally& tally = *tally_;
    ++tally.trials;
    for (const metrics::Metric& metric : metrics::fractions) tally.fractions[metric].end_replication(before[metric]);
    for (const metrics::Metric& metric : metrics::durations)
      tally.add_replication(metric, trial_, durations_[metric], duration_sums_[metric]);

    const std::uint64_t reads = tally.fractions["stale_fraction"].total - before["stale_fraction"].total;
    tally.versions_behind.resize(std::max(tally.versions_behind.size(), versions_behind_.size()));
    tally.versions_behind_spread.resize(tally.versions_behind.size());
    for (std::size_t k = 0; k < versions_behind_.size(); ++k) {
      Fraction& spread = tally.versions_behind_spread[k];
      tally.versions_behind[k] += versions_behind_[k];
      spread.hits += versions_behind_[k];
      spread.hits_squared += versions_behind_[k] * versions_behind_[k];
      spread.hits_times_total += versions_behind_[k] * reads;
    }
    if (!scenario_.common_random_numbers) return;
    ReadCounts& paired = tally.paired_group(trial_)[0];
    paired.completed += reads;
    paired.stale += tally.fractions["stale_fraction"].hits - before["stale_fraction"].hits;
  }

  const Workload& workload_ = *production_.workload;
  std::optional<HistoryWriter> history_;
  std::uint64_t trial_ = 0;
  bool loses_data_ = production_.loses_data();

  Tally* tally_ = nullptr;
  CommitLog log_;
  double highest_committed_stamp_ = -never;
  /// These are this replication's own measurements.
  metrics::Each<metrics::durations, Histogram> durations_;
  metrics::Each<metrics::durations, double> duration_sums_{};
  std::vector<std::uint64_t> versions_behind_;
  /// With common random numbers, the arrivals of writes and those of reads each have a sequence of their own.
  std::vector<Random> arrivals_;
  /// This is the client and the session of the one writer, if it writes back to back.
  std::optional<std::pair<Client, std::size_t>> lone_writer_;
  Window early_;
  Window late_;
  /// These are indexed by the client's host, and then by the session's number there.
  std::vector<Session> sessions_;
  std::vector<Start> starts_by_id_;
  std::size_t recording_row_ = 0;
  std::uint64_t started_ = 0;
  double last_start_ = 0;
  std::uint64_t unfinished_ = 0;
  /// This says whether the measured period is over. `unfinished_` counts its operations that are still under way.
  bool closed_ = false;
};

}  // namespace

std::unique_ptr<Experiment> make_replication(Timeline& timeline, const Scenario& scenario, const Job& job) {
  return std::make_unique<Replication>(timeline, scenario, job);
}

}  // namespace quorumsim::cluster
