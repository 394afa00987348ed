#include "sim/cluster/network/gossip_rounds.hpp"

#include <algorithm>
#include <cmath>

namespace quorumsim::cluster {
namespace {

/// Waking looks back over all but a negligible share of delays, but no further than so many intervals or medians.
constexpr double negligible = 1e-9, lookback_intervals = 64, lookback_medians = 4;
/// While replicas differ, none may sleep until each has had about this many rounds without a change.
constexpr std::size_t idle_rounds_before_sleep = 32;
/// The messages of the rounds that a replica has slept through are counted from at most this many of them.
constexpr double max_sampled_rounds = 64;

}  // namespace

GossipRounds::GossipRounds(const Component& shared, protocol::Store& store, const FaultInjector& faults,
                           Transport& transport)
    : Component(shared), store_(store), faults_(faults), transport_(transport), schedules_(scenario_.quorum.n) {
  const bool is_stateless = gossiper_.promise() == policy::Promise::stateless;
  const bool pulls = !is_stateless || anti_entropy_.mode != AntiEntropy::Mode::push;
  if (spreads_rumors_ || (!pulls && !scenario_.may(Effect::idle_pushes_matter))) return;
  const double longest = anti_entropy_.delay.quantile(1 - negligible);
  const double route = scenario_.longest_latency();
  const double affordable = scenario_.ordered_links ? never
                                                    : std::max(lookback_intervals * mean_interval_,
                                                               lookback_medians * anti_entropy_.delay.quantile(0.5));
  lookback_ = (pulls && replays_replies_ ? 2 : 1) * (std::min(longest, affordable) + route);
  has_stragglers_ = is_stateless && pulls && longest > affordable;
}

void GossipRounds::reset() {
  is_counting_ = false;
  sleepers_.clear();
  own_random_.clear();
  for (Node replica = 0; replica < schedules_.size(); ++replica) {
    if (scenario_.common_random_numbers) own_random_.push_back(random_.branch(branch_name(Purpose::rounds, replica)));
    schedules_[replica] = {.missed = anti_entropy_.synchronous ? mean_interval_ : -never};
    if (anti_entropy_.peers.degree(replica) > 0 && (plays_all_ || !spreads_rumors_)) sleepers_.push_back(replica);
  }
  if (plays_all_ || faults_.any_paused()) before_change();
}

void GossipRounds::before_change(std::optional<Node> replica) {
  rounds_since_change_ = 0;
  changed_at_ = timeline_.now();
  all_agree_ = false;
  for (const Node sleeper : sleepers_) wake(sleeper);
  sleepers_.clear();
  replay_in_order();

  if (!spreads_rumors_) return;
  if (replica && schedules_[*replica].asleep && anti_entropy_.peers.degree(*replica) > 0) wake(*replica);
  for (Node other = 0; !replica && other < schedules_.size(); ++other) {
    if (schedules_[other].asleep && has_rumor(other)) wake(other);
  }
}

void GossipRounds::count_idle_rounds() {
  before_change();
  is_counting_ = true;
}

bool GossipRounds::has_rumor(Node replica) const {
  return spreads_rumors_ && anti_entropy_.peers.degree(replica) > 0 &&
         gossiper_.is_spreading(replica, store_.replica(replica)) && !faults_.is_down_for_good(replica) &&
         !is_stranded(replica);
}

/// A replica that waits for feedback, and will never again reach a peer, would push for ever. A trial has to end, so
/// there its rumor does.
bool GossipRounds::is_stranded(Node replica) const {
  if (!faults_.any() || !anti_entropy_.rumor || !anti_entropy_.rumor->feedback || production_.workload) return false;
  return !gossiper_.any_peer(replica, [&](Node peer) { return !faults_.is_cut_off_for_good(replica, peer); });
}

bool GossipRounds::can_gossip(Node replica) const {
  if (!faults_.any()) return true;
  if (faults_.is_down(replica) || faults_.is_paused(replica) || is_stranded(replica)) return false;
  return gossiper_.any_peer(replica, [&](Node peer) { return faults_.is_member(peer); });
}

void GossipRounds::on_round(Node replica) {
  if (may_sleep(replica)) {
    schedules_[replica].asleep = true;
    schedules_[replica].missed = timeline_.now();
    if (!spreads_rumors_) sleepers_.push_back(replica);
    return;
  }
  swap_random(replica);
  if (can_gossip(replica)) {
    for (const Message& message : store_.round(replica, timeline_.now())) transport_.send(message);
  }
  schedule(Event::Type::round, replica, round_after(timeline_.now()));
  swap_random(replica);
}

/// Between two calls, the replica's own random numbers, if it has any, take the place of the run's.
void GossipRounds::swap_random(Node replica) {
  if (!own_random_.empty()) std::swap(random_, own_random_[replica]);
}

/// Any one round is unlikely to leave a straggler, so they arrive as a Poisson process. Candidates come at the rate of
/// the rounds, and one is real if the delay drawn for it means that it was sent in a span that was skipped.
void GossipRounds::on_straggler(Node replica) {
  Schedule& schedule = schedules_[replica];
  schedule.straggler_due = false;
  if (schedule.asleep) return;
  for (Message request : store_.round(replica, timeline_.now())) {
    request.version = {};
    const double sent = timeline_.now() - transport_.latency(request) - anti_entropy_.delay.draw(random_);
    const auto span = std::partition_point(schedule.skipped.begin(), schedule.skipped.end(),
                                           [&](const auto& skipped) { return skipped.second <= sent; });
    if (span != schedule.skipped.end() && span->first <= sent) transport_.arrive_now(request, sent);
  }
  schedule_straggler(replica);
}

void GossipRounds::wake(Node replica) {
  swap_random(replica);
  Schedule& state = schedules_[replica];
  state.asleep = false;
  const double start = timeline_.now() - lookback_;
  auto [round, skipped] = first_round_from(start, state.missed);
  if (is_counting_ && !spreads_rumors_) count_skipped(replica, skipped);
  // A synchronous round that ties with the change is still to come.
  while (round < timeline_.now() && !(anti_entropy_.synchronous && tied(round, timeline_.now()))) {
    replay_round(replica, round);
    round = round_after(round);
  }
  schedule(Event::Type::round, replica, round);

  if (has_stragglers_ && state.missed < start) state.skipped.emplace_back(state.missed, start);
  if (has_stragglers_ && !state.straggler_due) schedule_straggler(replica);
  swap_random(replica);
}

/// Nothing has changed while the replica slept, so a sample of its rounds stands for them all.
void GossipRounds::count_skipped(Node replica, double rounds) {
  if (!can_gossip(replica)) return;
  const auto sampled = static_cast<int>(std::min(std::ceil(rounds), max_sampled_rounds));
  const double at = schedules_[replica].missed;
  for (int i = 0; i < sampled; ++i) {
    for (const Message& message : store_.round(replica, at)) {
      if (!transport_.count_unplayed(message, rounds / sampled)) continue;
      if (const auto reply = store_.reply_to_past_gossip(message, at))
        transport_.count_unplayed(*reply, rounds / sampled);
    }
  }
}

void GossipRounds::replay_round(Node replica, double at) {
  timeline_.count_step({.type = Event::Type::round});
  if (!can_gossip(replica)) return;
  for (const Message& message : store_.round(replica, at)) {
    if (replays_replies_) {
      backlog_.emplace(at, message);
    } else {
      transport_.send_since(message, at);
    }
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
    last = scenario_.ordered_links ? std::max(last, *arrival) : *arrival;
    if (const auto reply = store_.reply_to_past_gossip(message, last)) backlog_.emplace(last, *reply);
  }
}

Renewal GossipRounds::first_round_from(double time, double missed) {
  if (!anti_entropy_.synchronous)
    return first_renewal_from(time, missed, anti_entropy_.interval, random_, is_counting_);
  const double first = std::round(missed / mean_interval_);
  const double next = std::max(first, std::ceil(time / mean_interval_ * (1 - tie_tolerance)));
  return {next * mean_interval_, next - first};
}

/// A synchronous round is a multiple of the interval, since a sum of many would drift from the others.
double GossipRounds::round_after(double round) {
  if (anti_entropy_.synchronous) return (std::round(round / mean_interval_) + 1) * mean_interval_;
  return round + anti_entropy_.interval.draw(random_);
}

/// Both checks look at up to n replicas. They wait for n or more idle rounds, so that busy rounds stay cheap.
bool GossipRounds::may_sleep(Node replica) {
  if (stays_awake_) return false;
  if (spreads_rumors_) return faults_.is_down(replica) || !has_rumor(replica);
  // A pause collects messages, so even one of no use now may be answered later.
  if (faults_.any_paused()) return false;
  // Spreading may end at this instant, and the replies to stragglers could not be counted after the event.
  if (is_counting_ && (has_stragglers_ || tied(timeline_.now(), changed_at_))) return false;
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
  if (faults_.is_down(replica) || production_.faults.loss.gossip == 1) return false;
  const protocol::Version own = store_.replica(replica).version();
  return gossiper_.any_peer(replica, [&](Node peer) {
    const protocol::Version theirs = store_.replica(peer).version();
    const auto useless_mode = theirs.beats(own) ? AntiEntropy::Mode::push : AntiEntropy::Mode::pull;
    return theirs != own && anti_entropy_.mode != useless_mode && faults_.can_reach(replica, peer);
  });
}

void GossipRounds::schedule(Event::Type type, Node replica, double at) {
  const Rank rank = anti_entropy_.synchronous && type == Event::Type::round ? Rank::synchronous_round : Rank::gossip;
  timeline_.schedule({.type = type, .rank = rank, .subject = ReplicaId{replica}, .at = at});
}

void GossipRounds::schedule_straggler(Node replica) {
  schedules_[replica].straggler_due = true;
  schedule(Event::Type::straggler, replica, timeline_.now() + mean_interval_ * random_.exponential());
}

}  // namespace quorumsim::cluster
