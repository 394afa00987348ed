#include "sim/rare/particle.hpp"

#include <algorithm>

#include "sim/support/error.hpp"

namespace quorumsim::rare {
namespace {

using Kind = Timer::Kind;

/// A lighter particle could not change any result that is reported.
constexpr double min_weight = 1e-80;

}  // namespace

void Stepper::advance(Particle& particle, double end, Replicas guarded) {
  // A read sees a write that ties with it.
  end_ = end + tie_tolerance * std::abs(end);
  if (end_ < particle.now) return;
  particle_ = &particle;
  guarded_ = guarded;
  std::vector<Timer>& timers = particle.timers;
  std::erase_if(timers, [this](const Timer& timer) { return is_useless(timer); });
  for (Timer& timer : timers) {
    if (std::isnan(timer.fires_at) || (particle.is_copy && timer.kind != Kind::known_write)) arm(timer);
  }
  particle.is_copy = false;

  while (particle.weight > min_weight) {
    Timer* next = nullptr;
    double earliest = end_;
    for (Timer& timer : timers) {
      if (!(timer.fires_at <= earliest)) continue;
      next = &timer;
      earliest = timer.fires_at;
    }
    if (next == nullptr) break;
    if (++events_ > max_events)
      throw LimitError("the rare-event engine would need too many rounds of anti_entropy to reach the listed times");
    const Timer timer = std::exchange(*next, timers.back());
    timers.pop_back();
    particle.now = earliest;
    if (!is_useless(timer)) fire(timer);
  }
  particle.now = end_;
  if (!(particle.weight > min_weight)) particle.weight = 0;
}

const Lifetime& Stepper::lifetime_of(const Timer& timer) const {
  if (timer.kind == Kind::write) return model_.delays[timer.to].write;
  if (timer.kind == Kind::held_write) return model_.lossy_writes[timer.to];
  const Gossip& gossip = *model_.gossip;
  return timer.kind <= Kind::request ? gossip.message
         : timer.kind == Kind::round ? gossip.interval
                                     : gossip.first_round;
}

bool Stepper::is_useless(const Timer& timer) const {
  const Replicas fresh = particle_->fresh;
  const bool is_message = timer.kind == Kind::news || timer.kind == Kind::request;
  if (is_message && std::isnan(timer.fires_at) && timer.spent >= model_.gossip->hazard_of_loss) return true;
  if (timer.kind <= Kind::news) return has(fresh, timer.to);
  if (timer.kind == Kind::straggler || !has(fresh, timer.from)) return false;
  return timer.kind == Kind::request || !model_.gossip->pushes || (model_.gossip->peers[timer.from] & ~fresh) == 0;
}

/// Returns the peers that would bring the write to a guarded replica, if this replica contacted them now.
Replicas Stepper::risky_peers(std::size_t replica) const {
  const Replicas peers = model_.gossip->peers[replica];
  return peers & (has(particle_->fresh, replica) ? guarded_ : has(guarded_, replica) ? particle_->fresh : 0);
}

/// Returns at least the chance that a push, or a pull with its reply, takes longer than `left`.
double Stepper::chance_of_miss(bool is_push, double left) const {
  const Gossip& gossip = *model_.gossip;
  const double one = gossip.is_instant ? model_.scenario.production.faults.loss.gossip
                                       : gossip.message.survival(left / (is_push ? 1 : 2) - gossip.longest_route);
  return is_push ? one : one * (2 - one);
}

/// Returns about how likely the guarded replicas are to stay stale until the end of the step, if the timer fires in it.
/// Only the variance depends on how good a guess this is, provided that it is 0 only if they cannot.
double Stepper::damping_of(const Timer& timer) const {
  if (timer.kind <= Kind::news) return has(guarded_, timer.to) ? 0 : 1;
  const Gossip& gossip = *model_.gossip;
  // Under a constant interval, an early round is only a phase, which need be no worse than a late one in the end.
  if (timer.kind == Kind::first_round && gossip.interval.is_fixed()) return 1;
  const Replicas risky = risky_peers(timer.from);
  const bool is_request = timer.kind == Kind::request;
  const Replicas contacted = is_request ? only(timer.to) : gossip.peers[timer.from];
  // A slight risk is not worth deciding anew at every step.
  const double risk = static_cast<double>(size_of(risky & contacted)) / static_cast<double>(size_of(contacted));
  if (risk < 0.25) return 1;
  // The timer may fire just before the step ends, and then even a quick message is too late.
  const double miss = chance_of_miss(is_request || has(particle_->fresh, timer.from), (end_ - particle_->now) / 4);
  return 1 - risk + risk * (gossip.is_instant ? miss : std::max(miss, 0.05));
}

/// Draws an event of this chance only `damping` times as readily as it should, and corrects the weight for that.
bool Stepper::happens(double chance, double damping) {
  const double total = 1 - chance + chance * damping;
  const bool yes = chance * damping > 0 && random_.uniform() * total < chance * damping;
  particle_->weight *= yes ? total / damping : total;
  return yes;
}

/// Draws when a timer fires, given its age. One that endangers a guarded replica is decided for this step only.
void Stepper::arm(Timer& timer) {
  Particle& particle = *particle_;
  if (timer.kind == Kind::straggler) {
    timer.fires_at = particle.now + random_.exponential() / model_.gossip->straggler_rate;
    return;
  }
  const Lifetime& lifetime = lifetime_of(timer);
  const double score = particle.origin->score;
  const double damping = damping_of(timer);
  const bool was_drawn = !std::isnan(std::exchange(timer.fires_at, Timer::undrawn));
  if (was_drawn && particle.now > timer.start)
    timer.spent = std::max(timer.spent, lifetime.hazard(particle.now - timer.start, score));
  if (damping == 1 || timer.spent == never) {
    const double hazard = timer.spent + (lifetime.is_fixed() ? 0 : random_.exponential());
    timer.fires_at = std::max(particle.now, timer.start + lifetime.age_at(hazard, score));
    return;
  }
  const double spent = timer.spent;
  timer.spent = std::max(spent, lifetime.hazard(end_ - timer.start, score));
  const double stays = std::exp(spent - timer.spent);
  if (damping == 0) {
    particle.weight *= stays;
    if (timer.kind == Kind::held_write && stays > 0) particle.outlook /= stays;
  } else if (happens(1 - stays, damping)) {
    const double hazard = spent - std::log1p(-random_.uniform() * (1 - stays));
    timer.fires_at = std::clamp(timer.start + lifetime.age_at(hazard, score), particle.now, end_);
  }
}

void Stepper::start(Kind kind, std::size_t from, std::size_t to) {
  const double route = from == to ? 0 : model_.route(from, to);
  Timer timer{kind, static_cast<std::uint8_t>(from), static_cast<std::uint8_t>(to), particle_->now + route};
  if (is_useless(timer)) return;
  arm(timer);
  if (timer.fires_at != never) particle_->timers.push_back(timer);
}

void Stepper::fire(const Timer& timer) {
  if (timer.kind <= Kind::news) {
    particle_->fresh |= only(timer.to);
    // Without pulls, a stale replica's rounds do nothing, so they are played only from now on.
    if (model_.gossip && !model_.gossip->pulls) start(Kind::first_round, timer.to, timer.to);
  } else if (timer.kind == Kind::request) {
    answer(timer.from, timer.to);
  } else if (timer.kind == Kind::straggler) {
    play_straggler(timer);
  } else {
    play_round(timer.from);
  }
}

void Stepper::answer(std::size_t asker, std::size_t peer) {
  if (has(particle_->fresh, peer)) start(Kind::news, peer, asker);
}

void Stepper::play_round(std::size_t replica) {
  const bool is_push = has(particle_->fresh, replica);
  const Replicas risky = risky_peers(replica);
  const double miss = risky != 0 ? chance_of_miss(is_push, end_ - particle_->now) : 1;
  Replicas left = model_.gossip->peers[replica];
  for (std::size_t i = 0; i < model_.gossip->fanout && left != 0; ++i) {
    const double risk = static_cast<double>(size_of(left & risky)) / static_cast<double>(size_of(left));
    const Replicas among = left & (happens(risk, miss) ? risky : ~risky);
    if (among == 0) return;
    const std::size_t peer = pick(among, random_);
    left &= ~only(peer);
    // An instant request to a stale peer brings nothing.
    if (is_push || !model_.gossip->is_instant || has(particle_->fresh, peer))
      start(is_push ? Kind::news : Kind::request, replica, peer);
  }
  start(Kind::round, replica, replica);
}

/// Thins a Poisson process down to the requests that were sent before the timer's start, and that arrive now.
void Stepper::play_straggler(const Timer& timer) {
  const Gossip& gossip = *model_.gossip;
  const Scenario& scenario = model_.scenario;
  Timer next = timer;
  arm(next);
  particle_->timers.push_back(next);

  const std::size_t asker = random_.below(model_.n);
  const std::size_t degree = size_of(gossip.peers[asker]);
  if (random_.below(gossip.fanout) >= degree) return;
  const std::size_t peer = pick(gossip.peers[asker], random_);
  const Delay& delay = scenario.anti_entropy->delay;
  const double is_that_slow = delay.survival(particle_->now - timer.start - model_.route(asker, peer)) /
                              delay.survival(gossip.look_back - gossip.longest_route);
  if (random_.chance(is_that_slow * (1 - scenario.production.faults.loss.gossip))) answer(asker, peer);
}

}  // namespace quorumsim::rare
