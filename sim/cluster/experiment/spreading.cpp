#include <vector>

#include "sim/cluster/experiment/experiments.hpp"

namespace quorumsim::cluster {
namespace {

/// One write and no reads, followed until it has stopped spreading. It measures convergence, traffic and a gossip
/// rule's own metrics. Reads get runs of their own, so that their repairs and the listed times have no part in these.
///
/// Spreading is over at the last instant at which a replica first gets the write, or a rumor is pushed or answered.
/// That an instant was the last is known only later, so the traffic is noted at the end of each.
class Spreading final : public Experiment {
 public:
  Spreading(const Scenario& scenario, World& world)
      : scenario_(scenario),
        world_(world),
        spreads_rumors_(world.gossip() != nullptr && world.store().gossiper().promise() == policy::Promise::rumor) {}

  void run(std::uint64_t trial, std::size_t part, Tally& tally, Recorder* /*recorder*/) override {
    reached_at_.assign(scenario_.quorum.n, never);
    unreached_ = scenario_.quorum.n;
    telling_messages_ = 0;
    events_until_check_ = 0;
    spreading_at_ = last_event_at_ = 0;

    world_.reset(*this, Random(scenario_.random_key(), trial, 2 * part), false, nullptr);
    world_.start_counting();
    const Conditions conditions = Conditions::draw(scenario_, world_.random());
    world_.start_write(world_.roster().pick_writer(world_.random()), protocol::write_of_trial(scenario_), 0,
                       conditions);
    world_.run_until([this](const Event& next) { return is_over(next); });

    note_messages();
    if (spreading_at_) note_counts();
    if (scenario_.measure.convergence) tally.add_convergence(reached_at_);
    if (scenario_.measure.traffic) tally.add_traffic(traffic_);
    for (std::size_t i = 0; i < recorded_.size(); ++i) {
      if (scenario_.policies.metrics[i].is_of_gossip) recorded_[i].add_to(tally.policy_metrics[i]);
    }
  }

 private:
  void on_cue(std::uint32_t /*cue*/) override {}
  void on_finish(const Operation& /*operation*/) override {}

  void on_new_version(Node replica, WriteId id) override {
    if (id != protocol::write_of_trial(scenario_) || reached_at_[replica] < never) return;
    spreading_at_ = reached_at_[replica] = world_.timeline().now();
    if (--unreached_ == 0) events_until_check_ = 0;
  }

  bool is_over(const Event& next) {
    note_messages();
    last_event_at_ = next.at;
    if (spreading_at_) {
      if (tied(next.at, *spreading_at_)) return false;
      note_counts();
    }
    // Faults and rounds can go on for ever. The check looks at every replica, so it is made only now and then.
    if (events_until_check_-- > 0) return false;
    events_until_check_ = 4 * scenario_.quorum.n;
    return !can_go_on();
  }

  /// Notes whether the last event has sent a message that spreads the write.
  void note_messages() {
    const Traffic& sent = world_.transport().traffic();
    const double telling =
        sent["traffic_write"] + (spreads_rumors_ ? sent["traffic_gossip"] + sent["traffic_gossip_reply"] : 0);
    if (std::exchange(telling_messages_, telling) != telling) spreading_at_ = last_event_at_;
  }

  void note_counts() {
    traffic_ = world_.transport().traffic();
    recorded_ = world_.recorded();
    spreading_at_.reset();
  }

  bool can_go_on() const {
    const FaultInjector& faults = world_.faults();
    for (Node replica = 0; replica < scenario_.quorum.n; ++replica) {
      if (faults.is_down_for_good(replica)) continue;
      if (spreads_rumors_ && (world_.gossip()->has_rumor(replica) || world_.transport().is_update_in_flight(replica)))
        return true;
      if (reached_at_[replica] == never && can_get_write(replica)) return true;
    }
    const auto is_of_use = [&](Node holder, Node replica) {
      return reached_at_[replica] == never && !faults.is_cut_off_for_good(holder, replica);
    };
    return scenario_.production.faults.loss.write < 1 && world_.store().hints().any_of(is_of_use);
  }

  /// Returns whether anything but a hint or a rumor may yet bring the write to a replica that has never had it.
  bool can_get_write(Node replica) const {
    if (!world_.store().coordinator().is_idle() || world_.transport().is_update_in_flight(replica)) return true;
    const auto can_pass_it_on = [&](std::size_t other) {
      const auto holder = static_cast<Node>(other);
      return world_.store().replica(holder).version().id == protocol::write_of_trial(scenario_) &&
             !world_.faults().is_cut_off_for_good(holder, replica);
    };
    for (std::size_t other = 0; scenario_.production.scheduled_repair && other < scenario_.quorum.n; ++other) {
      if (can_pass_it_on(other)) return true;
    }
    if (world_.gossip() == nullptr || scenario_.production.faults.loss.gossip == 1 || spreads_rumors_) return false;
    const PeerGraph& peers = scenario_.anti_entropy->peers;
    for (std::size_t index = 0; index < peers.degree(replica); ++index) {
      if (can_pass_it_on(peers.peer(replica, index))) return true;
    }
    return false;
  }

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

}  // namespace

bool follows_spreading(const Scenario& scenario) {
  return !scenario.production.workload &&
         (scenario.measure.spreading() ||
          std::ranges::any_of(scenario.policies.metrics, &Policies::Metric::is_of_gossip));
}

std::unique_ptr<Experiment> make_spreading(const Scenario& scenario, World& world) {
  return std::make_unique<Spreading>(scenario, world);
}

}  // namespace quorumsim::cluster
