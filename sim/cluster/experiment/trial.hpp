#pragma once

#include <cstdint>
#include <vector>

#include "sim/cluster/experiment/world.hpp"

namespace quorumsim::cluster {

/// How many runs make a trial: one, or one for each listed time where a read could affect other messages.
std::size_t runs_per_trial(const Scenario& scenario);

/// One write, or with `within_versions` several in a row, and a read at each listed time after the last commits or any
/// fails.
class Trial final : public Experiment {
 public:
  Trial(const Scenario& scenario, World& world);

  void run(std::uint64_t trial, std::size_t part, Tally& tally, Recorder* recorder) override;

 private:
  void on_cue(std::uint32_t cue) override;
  void on_finish(const Operation& operation) override;
  void on_new_version(Node replica, WriteId id) override;
  void on_read(const Message& request) override;

  void start_write();
  void on_write_finish(const Operation& write);
  void on_read_finish(const Operation& read);
  void count_quorum_sizes(const Operation& read);
  void watch_responders(const Operation& read);
  double visibility();
  void finish_if_measured();

  /// After a delete, holding nothing is as good as holding the delete.
  bool is_fresh(WriteId id) const { return id >= the_write_ || (id == 0 && the_write_ == protocol::tombstone); }
  double time_of(std::size_t read) const { return scenario_.times[by_time_[read]]; }
  /// Where `fresh_seen_` holds how many replicas were fresh when a read reached `replica`, or for n, when it began.
  std::size_t seen_index(std::size_t read, std::size_t replica) const {
    return read * (scenario_.quorum.n + 1) + replica;
  }

  const Scenario& scenario_;
  World& world_;
  WriteId the_write_;
  std::size_t runs_per_trial_;
  bool measures_visibility_;
  /// Indices into Scenario::times, the earliest first. A read's number is its place in this.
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

  /// When each replica became fresh.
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

}  // namespace quorumsim::cluster
