#include <algorithm>
#include <cstdint>
#include <numeric>
#include <vector>

#include "sim/cluster/experiment/experiment.hpp"
#include "sim/support/invariant.hpp"

namespace quorumsim::cluster {
namespace {

/// Every other cue is the number of a read.
constexpr std::uint32_t next_write_cue = ~std::uint32_t{0};

/// A trial makes one write, or several in a row with `within_versions`. It then makes a read at each listed time,
/// counted from when the last write commits or any fails.
class Trial final : public Experiment {
 public:
  Trial(Timeline& timeline, const Scenario& scenario, const Job& job)
      : Experiment(timeline, scenario, job),
        by_time_(scenario.times.size()),
        read_choices_(scenario.random_key(), 0),
        fresh_seen_(scenario.measure.quorum_size ? seen_index(scenario.times.size(), 0) : 0),
        request_age_(scenario.quorum.n),
        awaited_(scenario.quorum.n) {
    std::iota(by_time_.begin(), by_time_.end(), std::size_t{0});
    std::stable_sort(by_time_.begin(), by_time_.end(),
                     [&](std::size_t a, std::size_t b) { return scenario.times[a] < scenario.times[b]; });
  }

  void run(std::uint64_t trial, std::size_t part, Tally& tally, Recorder* recorder) override {
    tally_ = &tally;
    // Each part has two random streams: the odd one for the reads' choices, and the even one for all else.
    read_choices_ = Random(scenario_.random_key(), trial, 2 * part + 1);
    first_read_ = part;
    end_read_ = runs_per_trial_ == 1 ? by_time_.size() : part + 1;
    reads_left_ = end_read_ - first_read_;
    // The reads of a run share their delays, so only one adds its latency. They take turns if some may be slower.
    timed_read_ = first_read_ + (scenario_.may(Effect::timing_changes_reads) ? trial % reads_left_ : 0);

    fresh_at_.assign(scenario_.quorum.n, never);
    fresh_count_ = 0;
    for (const Node replica : responders_) awaited_[replica] = false;
    responders_.clear();
    awaited_count_ = 0;
    write_failed_ = false;

    reset(Random(scenario_.random_key(), trial, 2 * part), reads_left_ > 1, recorder);
    writes_begun_ = 0;
    if (scenario_.common_random_numbers) paired_ = &tally.paired_group(trial);
    start_write();
    play();

    if (reads_left_ > 0) throw RunError("a trial ended before its reads did");
    if (!responders_.empty()) {
      const double wait = visibility();
      tally.visibility.add(wait);
      if (stretch_ != nullptr) stretch_->visibility.add(wait);
    }
    for (std::size_t i = 0; i < tally.policy_metrics.size(); ++i) {
      if (!scenario_.policies.metrics[i].is_of_gossip) add_metric(i, recorded_[i], tally);
    }
    if (part + 1 == runs_per_trial_) ++tally.trials;
  }

 private:
  void on_cue(std::uint32_t cue) override {
    if (cue == next_write_cue) return start_write();
    if (scenario_.measure.quorum_size) fresh_seen_[seen_index(cue, scenario_.quorum.n)] = fresh_count_;
    const bool is_disrupted = production_.has_disruptions();
    if (!write_failed_ && (is_disrupted || scenario_.has_profiles())) {
      const bool is_unspread = fresh_count_ < scenario_.quorum.n;
      tally_->unspread_at.resize(by_time_.size());
      tally_->unspread_at[by_time_[cue]].add(is_unspread);
      if (is_disrupted && cue + 1 == by_time_.size()) tally_->unspread.add(is_unspread);
    }
    Random choices = read_choices_;
    const Client reader = roster_.pick_reader(choices);
    issue({.client = reader, .tag = cue}, conditions_, choices);
    if (cue + 1 < end_read_) set_cue(cue + 1, write_finished_at_ + time_of(cue + 1));
  }

  void report(const Operation& operation) override {
    if (operation.is_write) {
      on_write_finish(operation);
    } else {
      on_read_finish(operation);
    }
    finish_if_measured();
  }

  void on_new_version(Node replica, WriteId id) override {
    if (!is_fresh(id)) {
      if (fresh_at_[replica] < never) --fresh_count_;
      fresh_at_[replica] = never;
      return;
    }
    if (fresh_at_[replica] < never) return;
    fresh_at_[replica] = now();
    ++fresh_count_;
    if (awaited_[replica]) {
      --awaited_count_;
      finish_if_measured();
    }
  }

  void on_read(const Message& request) override {
    const std::size_t read = store_.coordinator().operation(request.operation).tag;
    if (read == 0) request_age_[request.replica] = timeline_.age();
    if (scenario_.measure.quorum_size) fresh_seen_[seen_index(read, request.replica)] = fresh_count_;
  }

  void start_write() {
    const std::size_t last_row = conditions_.recording_row;
    conditions_ = Conditions::draw(scenario_, random_);
    if (scenario_.recording) {
      // Writes in a row replay consecutive rows.
      if (writes_begun_ > 0) conditions_.recording_row = (last_row + 1) % scenario_.recording->rows();
      stretch_ = &tally_->stretches[scenario_.recording->stretch_of(conditions_.recording_row)];
    }
    const WriteId id = the_write_ + writes_begun_++;
    issue({.is_write = true, .client = roster_.pick_writer(random_), .version = {id}}, conditions_, random_);
  }

  void on_write_finish(const Operation& write) {
    write_finished_at_ = now();
    if (recorder_ != nullptr) recorder_->on_finish(write, 0, write_finished_at_, 0, false);
    write_failed_ = write.state == Operation::State::failed;
    // The latencies in a histogram have to be independent, so only a trial's first write adds its own.
    if (writes_begun_ == 1 && production_.retries.any()) tally_->fractions["retried_writes"].add(write.is_retry());
    if (writes_begun_ == 1 && scenario_.measure.latency && !write_failed_)
      tally_->durations["write_latency"].add(latency_of(write));
    if (writes_begun_ < scenario_.within_versions && !write_failed_) return set_cue(next_write_cue, write_finished_at_);
    tally_->fractions["failed_writes"].add(write_failed_);
    set_cue(static_cast<std::uint32_t>(first_read_), write_finished_at_ + time_of(first_read_));
  }

  void on_read_finish(const Operation& read) {
    --reads_left_;
    const bool stale = !is_fresh(read.version.id);
    const double t = time_of(read.tag);
    if (recorder_ != nullptr) recorder_->on_finish(read, write_finished_at_ + t, now(), t, stale);
    if (write_failed_) {
      tally_->reads_after_failure.resize(by_time_.size());
      if (read.state != Operation::State::failed) tally_->reads_after_failure[by_time_[read.tag]].add_completed(stale);
      return;
    }
    if (production_.retries.any()) tally_->fractions["retried_reads"].add(read.is_retry());
    ReadCounts& counts = tally_->reads[by_time_[read.tag]];
    tally_->fractions["failed_reads"].add(read.state == Operation::State::failed);
    if (read.state == Operation::State::failed) {
      ++counts.failed;
      return;
    }
    QUORUMSIM_INVARIANT(!stale || !scenario_.quorums_overlap(), "a read is fresh if the quorums overlap");
    counts.add_completed(stale);
    if (paired_ != nullptr) (*paired_)[by_time_[read.tag]].add_completed(stale);
    if (scenario_.within_versions > 1) {
      tally_->reads_of_last.resize(by_time_.size());
      tally_->reads_of_last[by_time_[read.tag]].add_completed(read.version.id < scenario_.within_versions);
    }
    if (stretch_ != nullptr) stretch_->reads[by_time_[read.tag]].add_completed(stale);

    if (scenario_.measure.latency && read.tag == timed_read_) tally_->durations["read_latency"].add(latency_of(read));
    if (scenario_.measure.quorum_size) count_quorum_sizes(read);
    if (measures_visibility_ && read.tag == 0) watch_responders(read);
  }

  void count_quorum_sizes(const Operation& read) {
    for (std::size_t j = 0; j <= read.taken.size(); ++j) {
      const std::size_t fresh =
          fresh_seen_[seen_index(read.tag, j == 0 ? scenario_.quorum.n : read.taken[j - 1].replica)];
      ++tally_->quorum_size[Tally::quorum_size_index(scenario_.quorum, by_time_[read.tag], j, fresh)];
    }
  }

  void watch_responders(const Operation& read) {
    for (const Message& response : read.taken) responders_.push_back(response.replica);
    // A fresh read needs no waiting: enough of its responders are fresh already.
    if (is_fresh(read.version.id)) return;
    // The question is when a later read would have been fresh in place of this one, so this one must repair nothing.
    repairs_suppressed_ = true;
    for (const Node replica : responders_) {
      if (fresh_at_[replica] < never) continue;
      awaited_[replica] = true;
      ++awaited_count_;
    }
  }

  /// Returns the smallest t at which read 0 would have found k of its responders fresh.
  double visibility() {
    if (responders_.size() < scenario_.k) return never;
    waits_.clear();
    for (const Node replica : responders_) {
      const double reached = write_finished_at_ + request_age_[replica];
      waits_.push_back(not_after(fresh_at_[replica], reached) ? 0 : fresh_at_[replica] - reached);
    }
    const auto kth = waits_.begin() + static_cast<std::ptrdiff_t>(scenario_.k - 1);
    std::nth_element(waits_.begin(), kth, waits_.end());
    return *kth;
  }

  void finish_if_measured() {
    if (reads_left_ == 0 && awaited_count_ == 0) finish();
  }

  /// After a delete, holding nothing is as good as holding the delete.
  bool is_fresh(WriteId id) const { return id >= the_write_ || (id == 0 && the_write_ == protocol::tombstone); }
  double time_of(std::size_t read) const { return scenario_.times[by_time_[read]]; }
  /// Returns the entry of `fresh_seen_` for when a read reached `replica` or, for replica n, for when it began.
  std::size_t seen_index(std::size_t read, std::size_t replica) const {
    return read * (scenario_.quorum.n + 1) + replica;
  }

  WriteId the_write_ = protocol::write_of_trial(scenario_);
  std::size_t runs_per_trial_ = runs_per_trial(scenario_);
  bool measures_visibility_ = scenario_.measure.t_visibility && scenario_.visibility_from_events();
  /// These are indices into Scenario::times, the earliest first. A read's number is its place in this.
  std::vector<std::size_t> by_time_;

  Tally* tally_ = nullptr;
  /// The write and its reads share these. With a recording, they also count toward the stretch that their row is in.
  Conditions conditions_;
  Stretch* stretch_ = nullptr;
  /// Every read of a run starts from a copy, and so picks the same client and replicas.
  Random read_choices_;
  /// This run makes the reads from here up to `end_read_`. Only `timed_read_` adds its latency to the tally.
  std::size_t first_read_ = 0;
  std::size_t end_read_ = 0;
  std::size_t reads_left_ = 0;
  std::size_t timed_read_ = 0;
  double write_finished_at_ = 0;
  bool write_failed_ = false;
  std::size_t writes_begun_ = 0;
  /// With common random numbers, these are the counts of the trial's group.
  std::vector<ReadCounts>* paired_ = nullptr;

  /// This is when each replica became fresh.
  std::vector<double> fresh_at_;
  std::uint32_t fresh_count_ = 0;
  std::vector<std::uint32_t> fresh_seen_;

  /// t-visibility comes from read 0: how long its request took to each replica, and whose responses it took. If it was
  /// stale, the run goes on until the `awaited_` among them are fresh.
  std::vector<double> request_age_;
  std::vector<Node> responders_;
  std::vector<bool> awaited_;
  std::size_t awaited_count_ = 0;
  std::vector<double> waits_;
};

}  // namespace

std::size_t runs_per_trial(const Scenario& scenario) {
  return scenario.may(Effect::reads_interfere) && !scenario.production.workload ? scenario.times.size() : 1;
}

std::unique_ptr<Experiment> make_trial(Timeline& timeline, const Scenario& scenario, const Job& job) {
  return std::make_unique<Trial>(timeline, scenario, job);
}

}  // namespace quorumsim::cluster
