#include <vector>

#include "sim/cluster/experiment/experiment.hpp"

namespace quorumsim::cluster {
namespace {

/// One write and no reads, followed until it has stopped spreading. It measures convergence, traffic and a gossip
/// rule's own metrics. Reads get runs of their own, so that their repairs and the listed times have no part in these.
///
/// Spreading is over at the last instant at which a replica first gets the write, or a rumor is pushed or answered.
/// That an instant was the last is known only later, so the traffic is noted at the end of each.
class Spreading final : public Experiment {
 public:
  using Experiment::Experiment;

  void run(std::uint64_t trial, std::size_t part, Tally& tally, Recorder* /*recorder*/) override {
    reached_at_.assign(scenario_.quorum.n, never);
    unreached_ = scenario_.quorum.n;
    spreading_messages_ = 0;
    events_until_check_ = 0;
    spreading_at_ = last_event_at_ = 0;

    reset(Random(scenario_.random_key(), trial, 2 * part), false, nullptr);
    start_counting();
    const Conditions conditions = Conditions::draw(scenario_, random_);
    issue({.is_write = true, .client = roster_.pick_writer(random_), .version = {the_write_}}, conditions, random_);
    timeline_.run([this](const Event& event) { is_over(event) ? timeline_.stop() : handle(event); });

    note_messages();
    if (spreading_at_) note_counts();
    if (scenario_.measure.convergence) tally.add_convergence(reached_at_);
    if (scenario_.measure.traffic) tally.add_traffic(traffic_);
    for (std::size_t i = 0; i < metrics_.size(); ++i) {
      if (scenario_.policies.metrics[i].is_of_gossip) add_metric(i, metrics_[i], tally);
    }
  }

 private:
  void report(const Operation& /*operation*/) override {}

  void on_new_version(Node replica, WriteId id) override {
    if (id != the_write_ || reached_at_[replica] < never) return;
    spreading_at_ = reached_at_[replica] = now();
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
    const Traffic& sent = transport_.traffic();
    const double spreading =
        sent["traffic_write"] + (spreads_rumors_ ? sent["traffic_gossip"] + sent["traffic_gossip_reply"] : 0);
    if (std::exchange(spreading_messages_, spreading) != spreading) spreading_at_ = last_event_at_;
  }

  void note_counts() {
    traffic_ = transport_.traffic();
    metrics_ = recorded_;
    spreading_at_.reset();
  }

  bool can_go_on() {
    for (Node replica = 0; replica < scenario_.quorum.n; ++replica) {
      if (faults_.is_down_for_good(replica)) continue;
      if (spreads_rumors_ && (gossip_->has_rumor(replica) || transport_.is_update_in_flight(replica))) return true;
      if (reached_at_[replica] == never && can_get_write(replica)) return true;
    }
    const auto is_of_use = [&](Node holder, Node replica) {
      return reached_at_[replica] == never && !faults_.is_cut_off_for_good(holder, replica);
    };
    return production_.faults.loss.write < 1 && store_.hints().any_of(is_of_use);
  }

  /// Returns whether anything but a hint or a rumor may yet bring the write to a replica that has never had it.
  bool can_get_write(Node replica) const {
    if (!store_.coordinator().is_idle() || transport_.is_update_in_flight(replica)) return true;
    const auto can_pass_it_on = [&](Node holder) {
      return store_.replica(holder).version().id == the_write_ && !faults_.is_cut_off_for_good(holder, replica);
    };
    for (Node other = 0; production_.scheduled_repair && other < scenario_.quorum.n; ++other) {
      if (can_pass_it_on(other)) return true;
    }
    if (!gossip_ || production_.faults.loss.gossip == 1 || spreads_rumors_) return false;
    return store_.gossiper().any_peer(replica, can_pass_it_on);
  }

  WriteId the_write_ = protocol::write_of_trial(scenario_);
  bool spreads_rumors_ = gossip_ && store_.gossiper().promise() == policy::Promise::rumor;

  /// This is when each replica first had the write.
  std::vector<double> reached_at_;
  std::size_t unreached_ = 0;
  /// This is the latest instant at which the write was still spreading, until the next two are noted for it.
  std::optional<double> spreading_at_;
  Traffic traffic_{};
  std::vector<Sum> metrics_;
  /// This counts the messages that show the write to be spreading, whether or not they arrive.
  double spreading_messages_ = 0;
  double last_event_at_ = 0;
  std::size_t events_until_check_ = 0;
};

}  // namespace

bool follows_spreading(const Scenario& scenario) {
  return !scenario.production.workload &&
         (scenario.measure.spreading() ||
          std::ranges::any_of(scenario.policies.metrics, &Policies::Metric::is_of_gossip));
}

std::unique_ptr<Experiment> make_spreading(Timeline& timeline, const Scenario& scenario, const Job& job) {
  return std::make_unique<Spreading>(timeline, scenario, job);
}

}  // namespace quorumsim::cluster
