#include "sim/cluster/network/gossip_rounds.hpp"

#include <algorithm>
#include <cmath>

namespace quorumsim::cluster {
namespace {

/// After this many random intervals, the time of the next round is taken to owe nothing to the last one.
constexpr double intervals_remembered = 1000;
/// Waking looks back over all but a negligible share of delays, but no further than so many intervals or medians.
constexpr double negligible = 1e-9, lookback_intervals = 64, lookback_medians = 4;
/// While replicas differ, none may sleep until each has had about this many rounds without a change.
constexpr std::size_t idle_rounds_before_sleep = 32;

bool is_memoryless(const Delay& delay) {
  const auto parts = delay.components();
  return parts.size() == 1 && parts[0].shift == 0 && parts[0].distribution->name() == "exponential";
}

}  // namespace

GossipRounds::GossipRounds(const Scenario& scenario, protocol::Store& store, const FaultInjector& faults,
                           Transport& transport, Timeline& timeline, Random& random)
    : anti_entropy_(*scenario.anti_entropy),
      store_(store),
      gossiper_(store.gossiper()),
      faults_(faults),
      transport_(transport),
      timeline_(timeline),
      random_(random),
      mean_interval_(anti_entropy_.interval.mean()),
      ordered_(scenario.ordered_links),
      replays_replies_(scenario.may(Effect::idle_replies_matter)),
      plays_all_(scenario.may(Effect::idle_rounds_matter) || !gossiper_.rule().stateless_mode()),
      stays_awake_(plays_all_ || (ordered_ && scenario.production.workload)),
      schedules_(scenario.quorum.n) {
  const std::optional<AntiEntropy::Mode> mode = gossiper_.rule().stateless_mode();
  const bool pulls = mode != AntiEntropy::Mode::push;
  if (!pulls && !scenario.may(Effect::idle_pushes_matter)) return;
  const double longest = anti_entropy_.delay.quantile(1 - negligible);
  const double route = scenario.network ? scenario.network->longest_latency() : 0;
  const double affordable =
      ordered_ ? never
               : std::max(lookback_intervals * mean_interval_, lookback_medians * anti_entropy_.delay.quantile(0.5));
  lookback_ = (pulls && replays_replies_ ? 2 : 1) * (std::min(longest, affordable) + route);
  has_stragglers_ = mode && pulls && longest > affordable;
}

void GossipRounds::reset() {
  sleepers_.clear();
  for (Node replica = 0; replica < schedules_.size(); ++replica) {
    schedules_[replica] = Schedule();
    if (anti_entropy_.peers.degree(replica) > 0) sleepers_.push_back(replica);
  }
  if (plays_all_ || faults_.any_paused()) before_change();
}

void GossipRounds::before_change() {
  rounds_since_change_ = 0;
  all_agree_ = false;
  for (const Node replica : sleepers_) wake(replica);
  sleepers_.clear();
  replay_in_order();
}

void GossipRounds::on_round(Node replica) {
  if (may_sleep(replica)) {
    schedules_[replica].asleep = true;
    schedules_[replica].missed = timeline_.now();
    sleepers_.push_back(replica);
    return;
  }
  if (can_gossip(replica)) {
    for (const Message& message : round_of(replica, timeline_.now())) transport_.send(message);
  }
  schedule(Event::Type::round, replica, timeline_.now() + anti_entropy_.interval.draw(random_));
}

/// Any one round is unlikely to leave a straggler, so they arrive as a Poisson process. Candidates come at the rate of
/// the rounds, and one is real if the delay drawn for it means that it was sent in a span that was skipped.
void GossipRounds::on_straggler(Node replica) {
  Schedule& schedule = schedules_[replica];
  schedule.straggler_due = false;
  if (schedule.asleep) return;
  for (Message request : round_of(replica, timeline_.now())) {
    request.version = {};
    const double sent = timeline_.now() - transport_.latency(request) - anti_entropy_.delay.draw(random_);
    const auto span = std::partition_point(schedule.skipped.begin(), schedule.skipped.end(),
                                           [&](const auto& skipped) { return skipped.second <= sent; });
    if (span != schedule.skipped.end() && span->first <= sent) transport_.arrive_now(request, sent);
  }
  schedule_straggler(replica);
}

void GossipRounds::wake(Node replica) {
  Schedule& state = schedules_[replica];
  state.asleep = false;
  const double start = timeline_.now() - lookback_;
  double round = first_round_from(start, state.missed);
  while (round < timeline_.now()) {
    timeline_.count_step({.type = Event::Type::round});
    if (can_gossip(replica)) {
      for (const Message& message : round_of(replica, round)) replay(message, round);
    }
    round += anti_entropy_.interval.draw(random_);
  }
  schedule(Event::Type::round, replica, round);

  if (!has_stragglers_) return;
  if (state.missed < start) state.skipped.emplace_back(state.missed, start);
  if (!state.straggler_due) schedule_straggler(replica);
}

void GossipRounds::replay(const Message& message, double sent) {
  if (replays_replies_) {
    backlog_.emplace(sent, message);
  } else {
    transport_.send_since(message, sent);
  }
}

void GossipRounds::replay_in_order() {
  std::map<std::pair<Node, Node>, double> last_arrivals;
  while (!backlog_.empty()) {
    const auto [sent, message] = *backlog_.begin();
    backlog_.erase(backlog_.begin());
    const std::optional<double> arrival = transport_.send_since(message, sent);
    if (!arrival || !faults_.can_reach(message.from, message.to)) continue;
    double& last = last_arrivals.try_emplace({message.from, message.to}, *arrival).first->second;
    last = ordered_ ? std::max(last, *arrival) : *arrival;
    if (message.kind != Kind::pull && message.kind != Kind::push_pull) continue;
    backlog_.emplace(last, message.reply(Kind::pull_reply, store_.replica(message.to).version()));
  }
}

/// The first round at or after `time`, given that there was one at `missed`.
double GossipRounds::first_round_from(double time, double missed) {
  const Delay& interval = anti_entropy_.interval;
  double behind = time - missed;
  if (behind <= 0) return missed;
  if (behind < never && interval.constant_value()) return time + (mean_interval_ - std::fmod(behind, mean_interval_));
  if (behind < intervals_remembered * mean_interval_ && !is_memoryless(interval)) {
    while (behind > 0) behind -= interval.draw(random_);
    return time - behind;
  }
  // An arbitrary time is likelier to fall in a long interval than in a short one.
  const double covering_interval = interval.draw_length_biased(random_);
  return time + random_.uniform() * covering_interval;
}

/// Both checks look at up to n replicas. They wait for n or more idle rounds, so that busy rounds stay cheap.
bool GossipRounds::may_sleep(Node replica) {
  // A pause collects messages, so even one of no use now may be answered later.
  if (faults_.any_paused() || stays_awake_) return false;
  const std::size_t n = schedules_.size();
  if (++rounds_since_change_ == n) {
    all_agree_ = true;
    for (Node other = 1; other < n && all_agree_; ++other) {
      all_agree_ = store_.replica(other).version() == store_.replica(0).version();
    }
  }
  return all_agree_ || (rounds_since_change_ > idle_rounds_before_sleep * n && !can_change_anything(replica));
}

bool GossipRounds::can_change_anything(Node replica) const {
  if (faults_.is_down(replica)) return false;
  const protocol::Version own = store_.replica(replica).version();
  const protocol::Peers peers = gossiper_.peers_of(replica);
  for (std::size_t index = 0; index < peers.size(); ++index) {
    const Node peer = peers[index];
    const protocol::Version theirs = store_.replica(peer).version();
    const auto useless_mode = theirs.beats(own) ? AntiEntropy::Mode::push : AntiEntropy::Mode::pull;
    if (theirs != own && gossiper_.rule().stateless_mode() != useless_mode && faults_.can_reach(replica, peer))
      return true;
  }
  return false;
}

void GossipRounds::schedule(Event::Type type, Node replica, double at) {
  timeline_.schedule({.type = type, .rank = Rank::gossip, .subject = ReplicaId{replica}, .at = at});
}

void GossipRounds::schedule_straggler(Node replica) {
  schedules_[replica].straggler_due = true;
  schedule(Event::Type::straggler, replica, timeline_.now() + mean_interval_ * random_.exponential());
}

}  // namespace quorumsim::cluster
