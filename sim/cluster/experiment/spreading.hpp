#pragma once

#include <vector>

#include "sim/cluster/experiment/world.hpp"

namespace quorumsim::cluster {

/// Returns whether each trial has a run of this experiment.
bool follows_spreading(const Scenario& scenario);

/// One write and no reads, followed until it has stopped spreading. It measures convergence, traffic and a gossip
/// rule's own metrics. Reads get runs of their own, so that their repairs and the listed times have no part in these.
///
/// Spreading is over at the last instant at which a replica first gets the write, or a rumor is pushed or answered.
/// That an instant was the last is known only later, so the traffic is noted at the end of each.
class Spreading final : public Experiment {
 public:
  Spreading(const Scenario& scenario, World& world);

  void run(std::uint64_t trial, std::size_t part, Tally& tally, Recorder* recorder) override;

 private:
  void on_cue(std::uint32_t /*cue*/) override {}
  void on_finish(const Operation& /*operation*/) override {}
  void on_new_version(Node replica, WriteId id) override;

  bool is_over(const Event& next);
  void note_messages();
  void note_counts();
  bool can_go_on() const;
  bool can_get_write(Node replica) const;

  const Scenario& scenario_;
  World& world_;
  bool spreads_rumors_;

  /// This is when each replica first had the write.
  std::vector<double> reached_at_;
  std::size_t unreached_ = 0;
  /// This is the latest instant at which the write was still spreading, until the next two are noted for it.
  std::optional<double> spreading_at_;
  Traffic traffic_{};
  std::vector<Recorded> recorded_;
  /// This counts the messages that show the write to be spreading, whether or not they arrive.
  double telling_messages_ = 0;
  double last_event_at_ = 0;
  std::size_t events_until_check_ = 0;
};

}  // namespace quorumsim::cluster
