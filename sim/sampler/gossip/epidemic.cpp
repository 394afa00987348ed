#include "sim/sampler/gossip/epidemic.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "sim/sampler/gossip/gossip.hpp"

namespace quorumsim::sampler {
namespace {

/// Idle rounds are skipped only if they span more intervals than the first of these. They are drawn one by one unless
/// they span more than the second.
constexpr double min_skipped_intervals = 8, max_drawn_intervals = 1000;
/// The time of a round that has a clock of its own is a sum of many intervals, with all their roundings.
constexpr double clock_tolerance = 100 * tie_tolerance;

}  // namespace

bool needs_epidemic(const Scenario& scenario) {
  const auto& gossip = scenario.anti_entropy;
  return scenario.measure.spreading() || (gossip && (gossip->fanout > 1 || gossip->synchronous || gossip->rumor));
}

Epidemic::Epidemic(const Scenario& scenario, Drawer& drawer, double max_cost)
    : scenario_(scenario),
      max_cost_(max_cost),
      parts_(scenario.quorum.n),
      reached_at_(scenario.quorum.n),
      interest_(scenario.quorum.n),
      picked_in_(scenario.quorum.n) {
  std::iota(parts_.begin(), parts_.end(), 0);
  if (gossips(scenario)) parts_ = scenario.anti_entropy->peers.parts();
  part_sizes_.resize(std::ranges::max(parts_) + 1);
  for (const std::size_t part : parts_) ++part_sizes_[part];
  if (!scenario.anti_entropy || (!gossips(scenario) && !scenario.measure.traffic)) return;

  gossip_ = &*scenario.anti_entropy;
  peers_.emplace(scenario);
  look_back_.emplace(scenario);
  pushes_ = gossip_->mode != AntiEntropy::Mode::pull;
  pulls_ = gossip_->mode != AntiEntropy::Mode::push;
  is_synchronous_ = gossip_->synchronous;
  has_rumor_ = gossip_->rumor.has_value();
  has_feedback_ = has_rumor_ && gossip_->rumor->feedback;
  is_instant_ = gossip_->delay.is_zero() && longest_gossip_route(scenario) == 0;
  mean_interval_ = gossip_->interval.mean();
  uniforms_.refill = [&drawer](Row row) { drawer.uniform(row); };
  intervals_.refill = [&drawer, plan = drawer.prepare(gossip_->interval)](Row row) { drawer.draw(plan, row); };
  covering_intervals_.refill = [&drawer, plan = drawer.prepare_length_biased(gossip_->interval)](Row row) {
    drawer.draw(plan, row);
  };
  delays_.refill = [this, &drawer, plan = drawer.prepare(gossip_->delay)](Row row) {
    drawer.draw(plan, row);
    drawer.lose(chance_of_loss_, row);
  };
}

void Epidemic::spread(Matrix& written, const std::optional<Matrix>& acknowledged, std::size_t trials) {
  for (Stream* stream : {&uniforms_, &delays_, &intervals_, &covering_intervals_}) stream->discard();
  steps_ = 0;
  std::ranges::fill(picked_in_, 0);
  const std::size_t columns = written.row(0).size();
  for (std::size_t trial = 0; trial < trials; ++trial) {
    double* const column = &written.all()[trial];
    writes_.clear();
    for (Replica replica = 0; replica < reached_at_.size(); ++replica) {
      if (!is_lost(column[replica * columns])) writes_.push_back({column[replica * columns], replica});
    }
    std::sort(writes_.rbegin(), writes_.rend(), std::greater());
    follow_trial();
    double acks = 0;
    for (Replica replica = 0; replica < reached_at_.size(); ++replica) {
      const double acked_at = (acknowledged ? *acknowledged : written).at(replica, trial);
      acks += not_after(acked_at, spreading_at_) ? 1 : 0;
      column[replica * columns] = std::min(reached_at_[replica], lost);
    }

    if (scenario_.measure.convergence) tally_.add_convergence(reached_at_);
    if (!scenario_.measure.traffic) continue;
    Traffic traffic{};
    traffic["traffic_write"] = static_cast<double>(scenario_.replicas_written());
    traffic["traffic_ack"] = acks;
    traffic["traffic_gossip"] = contacts_;
    traffic["traffic_gossip_reply"] = replies_;
    tally_.add_traffic(traffic);
  }
}

void Epidemic::follow_trial() {
  std::ranges::fill(reached_at_, never);
  holders_.assign(part_sizes_.size(), 0);
  mixed_parts_ = 0;
  spreading_at_ = contacts_ = replies_ = 0;
  start_clocks();
  for (auto write = writes_.begin();;) {
    while (write != writes_.end() && reached_at_[write->replica] < never) ++write;
    const double write_at = write != writes_.end() ? write->at : never;
    const double arrival_at = std::min(write_at, messages_.empty() ? never : messages_.top().at);
    const double round_at = !active_.empty()  ? next_round_ * mean_interval_
                            : clocks_.empty() ? never
                                              : clocks_.top().at;
    const double next_at = std::min(arrival_at, round_at);
    // Unless there is a rumor, gossip has nothing to tell while each part of the peer graph agrees.
    const bool is_idle = !has_rumor_ && mixed_parts_ == 0;
    if (next_at == never || (is_idle && write_at == never && !not_after(next_at, spreading_at_))) return;
    limit_gossip(++steps_, messages_.size(), max_cost_);

    // A synchronous round comes before the messages that tie with it, and any other round comes after them.
    const bool round_is_next = is_synchronous_
                                   ? not_after(round_at, arrival_at)
                                   : round_at + clock_tolerance * (std::abs(round_at) + mean_interval_) < arrival_at;
    if (round_is_next) {
      if (is_idle && write_at < never && round_at >= 0 &&
          write_at - look_back_->old > round_at + min_skipped_intervals * mean_interval_ &&
          !(look_back_->has_stragglers && (is_synchronous_ || scenario_.measure.traffic))) {
        skip_idle_rounds(write_at - look_back_->old);
        continue;
      }
      set_time(round_at);
      is_synchronous_ ? take_rounds() : take_next_clock();
    } else if (arrival_at == write_at) {
      set_time(write_at);
      reach(write->replica);
    } else {
      const Message message = messages_.top();
      messages_.pop();
      set_time(message.at);
      message.is_reply ? on_reply(message) : on_contact(message);
    }
  }
}

/// A replica that has no rumor sends nothing, so under rumor mongering its clock starts only when it is reached.
void Epidemic::start_clocks() {
  clocks_ = {};
  messages_ = {};
  active_.clear();
  next_round_ = 1;
  if (gossip_ == nullptr || has_rumor_) return;
  played_since_ = -look_back_->old;
  for (Replica replica = 0; replica < reached_at_.size(); ++replica) {
    if (contacts_of(replica) == 0) continue;
    if (is_synchronous_) {
      active_.push_back(replica);
      continue;
    }
    clocks_.push({first_round_after(played_since_), replica});
    if (look_back_->has_stragglers) clocks_.push({-mean_interval_ * std::log(uniforms_.next()), replica, true});
  }
}

void Epidemic::set_time(double at) {
  now_ = at;
  const double instant = is_synchronous_ ? std::floor(at / mean_interval_ * (1 + tie_tolerance)) * mean_interval_ : at;
  instant_start_ = instant - tie_tolerance * instant;
}

void Epidemic::take_rounds() {
  ++next_round_;
  // The replicas that this round reaches are added behind the others, and wait for the next.
  if (has_rumor_ && is_instant_ && chance_of_loss_ == 0 && gossip_->fanout == 1) {
    exchange_rumors_at_once();
  } else {
    const std::size_t count = active_.size();
    for (std::size_t i = 0; i < count; ++i) {
      if (!has_rumor_ || interest_[active_[i]] > 0) take_round(active_[i]);
    }
  }
  if (!has_rumor_) return;
  std::size_t kept = 0;
  for (const Replica replica : active_) {
    active_[kept] = replica;
    kept += static_cast<std::size_t>(interest_[replica] > 0);
  }
  active_.resize(kept);
}

/// This is take_round() for every active replica in the textbook's model. Whether a push is useful cannot be predicted,
/// so the loop does arithmetic in place of branches.
void Epidemic::exchange_rumors_at_once() {
  const std::size_t count = active_.size();
  const std::size_t full = gossip_->rumor->stop_after;
  const double now = now_;
  const double instant_start = instant_start_;
  // Without feedback, a useful push does not renew the sender's interest.
  const std::size_t renewed = has_feedback_ ? full : 0;
  std::size_t end = count;
  active_.resize(2 * count);
  for (std::size_t i = 0; i < count; ++i) {
    const Replica self = active_[i];
    const Replica peer = peers_->pick(self, uniforms_.next()).replica;
    const double before = reached_at_[peer];
    reached_at_[peer] = std::min(before, now);
    active_[end] = peer;
    end += static_cast<std::size_t>(before == never);
    interest_[self] = std::max(interest_[self] - 1, renewed * static_cast<std::size_t>(before >= instant_start));
  }
  active_.resize(end);
  for (std::size_t i = count; i < end; ++i) interest_[active_[i]] = full;
  steps_ += count;
  contacts_ += static_cast<double>(count);
  if (has_feedback_) replies_ += static_cast<double>(count);
  spreading_at_ = now;
}

void Epidemic::take_next_clock() {
  const Clock clock = clocks_.top();
  clocks_.pop();
  if (has_rumor_ && interest_[clock.replica] == 0) return;
  take_round(clock.replica, clock.is_straggler);
  const double gap = clock.is_straggler ? -mean_interval_ * std::log(uniforms_.next()) : intervals_.next();
  clocks_.push({clock.at + gap, clock.replica, clock.is_straggler});
}

/// Moves every clock to its first round from `until`, and counts the messages of the rounds on the way.
void Epidemic::skip_idle_rounds(double until) {
  double contacts = 0;
  const double rounds = std::ceil(until / mean_interval_ * (1 - tie_tolerance)) - next_round_;
  next_round_ += rounds;
  for (const Replica replica : active_) contacts += rounds * static_cast<double>(contacts_of(replica));

  while (!clocks_.empty() && clocks_.top().at < until) {
    Clock clock = clocks_.top();
    clocks_.pop();
    const double intervals = (until - clock.at) / mean_interval_;
    double skipped = 0;
    if (clock.is_straggler) {
      clock.at = until - mean_interval_ * std::log(uniforms_.next());
    } else if (gossip_->interval.constant_value()) {
      skipped = std::ceil(intervals);
      clock.at = std::max(until, clock.at + skipped * mean_interval_);
    } else if (intervals > max_drawn_intervals) {
      skipped = 1 + intervals;
      clock.at = first_round_after(until);
    } else {
      for (; clock.at < until; ++skipped) clock.at += intervals_.next();
    }
    contacts += skipped * static_cast<double>(contacts_of(clock.replica));
    clocks_.push(clock);
  }
  contacts_ += contacts;
  if (pulls_) replies_ += contacts * (1 - chance_of_loss_);
  // From here on, stragglers stand for all the older requests.
  played_since_ = until;
  if (look_back_->has_stragglers) messages_ = {};
}

/// A straggler is real if the delay drawn for it means that it was sent in a round that has not been played.
void Epidemic::take_round(Replica self, bool is_straggler) {
  const bool offers_write = pushes_ && reached_at_[self] < (is_synchronous_ ? instant_start_ : never);
  const std::uint64_t round = ++steps_;
  const std::size_t count = contacts_of(self);
  for (std::size_t i = 0; i < count; ++i) {
    Peers::Peer peer = peers_->pick(self, uniforms_.next());
    while (count > 1 && std::exchange(picked_in_[peer.replica], round) == round)
      peer = peers_->pick(self, uniforms_.next());
    Message contact{now_, self, peer.replica, peer.back, false, offers_write && !is_straggler};
    if (is_straggler) {
      const double delay = delays_.next();
      if (!is_lost(delay) && now_ - delay - peer.there < played_since_) on_contact(contact);
    } else if ((pulls_ || offers_write) && arrives_at_once(contact, peer.there)) {
      on_contact(contact);
    }
  }
  if (now_ >= 0 && !is_straggler) contacts_ += static_cast<double>(count);
  if (!has_rumor_) return;
  spreading_at_ = now_;
  if (!has_feedback_) --interest_[self];
}

/// Returns false if the message is lost, or has been queued to arrive later.
bool Epidemic::arrives_at_once(Message& message, double route) {
  if (is_instant_ && chance_of_loss_ == 0) return true;
  const double delay = delays_.next();
  if (is_instant_ || is_lost(delay)) return !is_lost(delay);
  message.at += delay + route;
  message.number = ++steps_;
  messages_.push(message);
  return false;
}

void Epidemic::on_contact(const Message& contact) {
  const double reached_at = reached_at_[contact.to];
  if (contact.has_news && reached_at == never) reach(contact.to);
  if (!pulls_ && !has_feedback_) return;
  if (now_ >= 0) ++replies_;
  if (has_feedback_) spreading_at_ = now_;
  const bool had_write = reached_at < (is_synchronous_ || has_feedback_ ? instant_start_ : never);
  Message reply{now_, contact.to, contact.from, 0, true, has_feedback_ != had_write};
  if ((has_feedback_ || had_write) && arrives_at_once(reply, contact.back)) on_reply(reply);
}

void Epidemic::on_reply(const Message& reply) {
  if (!has_feedback_) {
    if (reached_at_[reply.to] == never) reach(reply.to);
  } else if (std::size_t& interest = interest_[reply.to]; interest > 0) {
    interest = reply.has_news ? gossip_->rumor->stop_after : interest - 1;
  }
}

void Epidemic::reach(Replica replica) {
  spreading_at_ = reached_at_[replica] = now_;
  if (!has_rumor_) {
    const std::size_t part = parts_[replica];
    if (++holders_[part] == 1) ++mixed_parts_;
    if (holders_[part] == part_sizes_[part]) --mixed_parts_;
    return;
  }
  if (contacts_of(replica) == 0) return;
  interest_[replica] = gossip_->rumor->stop_after;
  if (!is_synchronous_) return clocks_.push({first_round_after(now_), replica});
  if (active_.empty()) next_round_ = std::floor(now_ / mean_interval_ * (1 + tie_tolerance)) + 1;
  active_.push_back(replica);
}

}  // namespace quorumsim::sampler
