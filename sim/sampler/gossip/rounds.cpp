#include "sim/sampler/gossip/rounds.hpp"

#include <algorithm>
#include <cmath>

#include "sim/model/delays/families.hpp"

namespace quorumsim::sampler {
namespace {

/// Rounds are sent in lots of about this many, which stay in the processor's cache.
constexpr std::size_t rounds_per_lot = 1024;
/// A round's time is a sum of many intervals, with all their roundings.
constexpr double round_tolerance = 100 * tie_tolerance;

}  // namespace

Rounds::Rounds(const Scenario& scenario, Drawer& drawer, Freshness& freshness)
    : anti_entropy_(*scenario.anti_entropy),
      drawer_(drawer),
      freshness_(freshness),
      peers_(scenario),
      look_back_(scenario),
      chance_of_loss_(scenario.production.faults.loss.gossip),
      pushes_(anti_entropy_.mode != AntiEntropy::Mode::pull),
      pulls_(anti_entropy_.mode != AntiEntropy::Mode::push),
      tie_slack_(round_tolerance * (look_back_.recent + anti_entropy_.interval.mean())),
      straggler_gap_(exponential_delay(anti_entropy_.interval.mean())),
      interval_(drawer.prepare(anti_entropy_.interval)),
      covering_interval_(drawer.prepare_length_biased(anti_entropy_.interval)),
      delay_(drawer.prepare(anti_entropy_.delay)),
      straggler_interval_(drawer.prepare(straggler_gap_)) {}

Row Rounds::draw(const Drawer::Plan& plan, std::size_t count, Draws& room) {
  drawer_.draw(plan, room.row(count));
  return room.row(count);
}

ConstRow Rounds::draw_delays(std::size_t count) {
  const Row delays = draw(delay_, count, delays_);
  drawer_.lose(chance_of_loss_, delays);
  return delays;
}

ConstRow Rounds::draw_uniforms(std::size_t count) {
  if (count > 0) drawer_.uniform(uniforms_.row(count));
  return uniforms_.row(count);
}

void Rounds::start() {
  played_ = 0;
  due_indices_.clear();
  clocks_.clear();
  straggler_clocks_.clear();
  {
    auto trials = due_indices_.append(freshness_.horizon.size());
    for (Cell trial = 0; trial < freshness_.horizon.size(); ++trial)
      trials.add_if(freshness_.horizon[trial] > 0, trial);
  }
  // An instant cuts the interval that covers it at a uniform place.
  const std::size_t max_count = due_indices_.size() * anti_entropy_.peers.size();
  const ConstRow cuts = draw_uniforms(max_count);
  const Row lengths = draw(covering_interval_, max_count, delays_);
  {
    auto clocks = clocks_.append(max_count);
    std::size_t i = 0;
    for (Cell replica = 0; replica < anti_entropy_.peers.size(); ++replica) {
      if (anti_entropy_.peers.degree(replica) == 0) continue;
      for (const Cell trial : due_indices_) {
        clocks.add_if(true, {cuts[i] * lengths[i] - look_back_.recent, freshness_.cell_of(replica, trial)});
        lengths[i] = look_back_.recent + (1 - cuts[i]) * lengths[i];
        ++i;
      }
    }
  }
  if (look_back_.chance_of_slow > 0) send_old_requests(delays_.row(clocks_.size()));
  if (!look_back_.has_stragglers) return;
  const ConstRow gaps = draw(straggler_interval_, clocks_.size(), intervals_);
  auto stragglers = straggler_clocks_.append(clocks_.size());
  for (std::size_t i = 0; i < clocks_.size(); ++i) stragglers.add_if(true, {gaps[i], clocks_[i].cell});
}

// Walks back from each clock's latest old round, and hops from one slow delay to the next.
void Rounds::send_old_requests(Row ages) {
  std::fill(ages.begin() + static_cast<std::ptrdiff_t>(clocks_.size()), ages.end(), never);
  Random& random = drawer_.one_by_one();
  const double rate = -std::log1p(-look_back_.chance_of_slow);
  const auto hop = [&] { return std::floor(random.exponential() / rate); };
  const auto count = static_cast<double>(clocks_.size());
  for (double slow = hop(); kernels_.count_above(ages, look_back_.old) < ages.size(); slow -= count) {
    for (; slow < count; slow += 1 + hop()) {
      const auto i = static_cast<std::size_t>(slow);
      if (ages[i] > look_back_.old || random.chance(chance_of_loss_)) continue;
      const Cell cell = clocks_[i].cell;
      const Peers::Peer peer = peers_.pick(freshness_.replica_of(cell), random.uniform());
      const double arrival = look_back_.draw_slow(anti_entropy_.delay, random) + peer.there - ages[i];
      requests_.append(1).add_if(
          arrival >= 0, {arrival, peer.back, cell, freshness_.cell_of(peer.replica, freshness_.trial_of(cell))});
    }
    kernels_.add(ages, draw(interval_, ages.size(), intervals_), ages);
  }
}

void Rounds::play_until(double end) {
  advance(clocks_, interval_, end, [this] { exchange(); });
  advance(straggler_clocks_, straggler_interval_, end, [this] { send_stragglers(); });
  reply();
}

// Moves each clock past `end` or its trial's horizon, and has the rounds on the way sent.
template <class Send>
void Rounds::advance(List<Round>& clocks, const Drawer::Plan& interval, double end, Send send) {
  const auto is_due = [&](const Round& round) {
    return round.at < std::min(end, freshness_.horizon[freshness_.trial_of(round.cell)]);
  };
  due_indices_.clear();
  {
    auto due = due_indices_.append(clocks.size());
    for (std::uint32_t i = 0; i < clocks.size(); ++i) due.add_if(is_due(clocks[i]), i);
  }
  while (!due_indices_.empty()) {
    played_ += due_indices_.size();
    {
      auto unsent = unsent_.append(due_indices_.size());
      const double* gap = draw(interval, due_indices_.size(), intervals_).data();
      due_indices_.keep_if([&](std::uint32_t i) {
        unsent.add_if(true, clocks[i]);
        clocks[i].at += *gap++;
        return is_due(clocks[i]);
      });
    }
    if (unsent_.size() < rounds_per_lot && !due_indices_.empty()) continue;
    send();
    unsent_.clear();
  }
}

void Rounds::exchange() {
  const ConstRow picks = draw_uniforms(unsent_.size());
  const ConstRow delays = draw_delays(unsent_.size());
  auto pushes = freshness_.messages.append(unsent_.size());
  auto requests = requests_.append(unsent_.size());
  for (std::size_t i = 0; i < unsent_.size(); ++i) {
    const auto [sent, from] = unsent_[i];
    const Peers::Peer peer = peers_.pick(freshness_.replica_of(from), picks[i]);
    const Cell to = freshness_.cell_of(peer.replica, freshness_.trial_of(from));
    const double arrival = sent + delays[i] + peer.there;
    pushes.add_if(each_of(pushes_, sent >= 0, freshness_.gains(to, arrival)),
                  {sent + round_tolerance * sent + tie_slack_, arrival, from, to});
    requests.add_if(each_of(pulls_, arrival >= 0, freshness_.gains(from, arrival + peer.back)),
                    {arrival, peer.back, from, to});
  }
}

// An arrival is real if the delay drawn for it means that it was sent before the old rounds.
void Rounds::send_stragglers() {
  const ConstRow picks = draw_uniforms(unsent_.size());
  const ConstRow delays = draw_delays(unsent_.size());
  auto requests = requests_.append(unsent_.size());
  for (std::size_t i = 0; i < unsent_.size(); ++i) {
    const auto [arrival, from] = unsent_[i];
    const Peers::Peer peer = peers_.pick(freshness_.replica_of(from), picks[i]);
    requests.add_if(each_of(!is_lost(delays[i]), delays[i] + peer.there - arrival > look_back_.old),
                    {arrival, peer.back, from, freshness_.cell_of(peer.replica, freshness_.trial_of(from))});
  }
}

void Rounds::reply() {
  const double* delay = draw_delays(requests_.size()).data();
  auto replies = freshness_.messages.append(requests_.size());
  for (const Request& request : requests_) {
    const double arrival = request.arrival + *delay++ + request.back;
    replies.add_if(freshness_.gains(request.from, arrival), {request.arrival, arrival, request.to, request.from});
  }
  requests_.clear();
}

void Rounds::retire(double now) {
  for (List<Round>* clocks : {&clocks_, &straggler_clocks_})
    clocks->keep_if([&](const Round& round) { return freshness_.horizon[freshness_.trial_of(round.cell)] > now; });
}

bool Rounds::is_useful(Cell cell, double now) const {
  const bool is_fresh = freshness_.at[cell] <= now;
  const Cell replica = freshness_.replica_of(cell);
  for (std::size_t i = 0; (is_fresh ? pushes_ : pulls_) && i < anti_entropy_.peers.degree(replica); ++i) {
    const auto peer = static_cast<Cell>(anti_entropy_.peers.peer(replica, i));
    if ((freshness_.at[freshness_.cell_of(peer, freshness_.trial_of(cell))] <= now) != is_fresh) return true;
  }
  return false;
}

void Rounds::find_useful(double now, double soon, Row quiet_until) {
  for (const auto& [at, cell] : clocks_) {
    double& quiet = quiet_until[freshness_.trial_of(cell)];
    if (quiet > soon && at < quiet && is_useful(cell, now)) quiet = at;
  }
}

void Rounds::skip(double now, ConstRow skipped, ConstRow quiet_until) {
  const ConstRow cuts = draw_uniforms(clocks_.size());
  const ConstRow lengths = draw(covering_interval_, clocks_.size(), intervals_);
  for (std::size_t i = 0; i < clocks_.size(); ++i) {
    const Cell trial = freshness_.trial_of(clocks_[i].cell);
    if (skipped[trial] == 0) continue;
    // After so many rounds, the time of the next owes nothing to the last.
    double& at = clocks_[i].at;
    const bool slept = at < quiet_until[trial] - look_back_.old;
    at = now + (slept ? cuts[i] * lengths[i] : at - quiet_until[trial] + look_back_.old);
  }
}

}  // namespace quorumsim::sampler
