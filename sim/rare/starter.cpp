#include "sim/rare/starter.hpp"

#include <algorithm>
#include <numeric>

namespace quorumsim::rare {

Starter::Starter(const Model& model, Random& random)
    : model_(model),
      random_(random),
      write_tilts_{{1}, {1}, {1}, {2}, {5}, {20}},
      read_tilts_{{1}, {1}, {1}, {1}, {2}, {5}},
      misses_{{}, {}, {}, {max_replicas, 0.1}, {max_replicas, 0.35}, {max_replicas, 0.8}},
      exchanges_(model.n) {
  const Scenario& scenario = model.scenario;
  // The replicas that matter in the tail may be ones that hardly ever answer first.
  if (!scenario.replicas_alike() && scenario.read_fanout == ReadFanout::all) {
    const double share = static_cast<double>(scenario.quorum.r) / static_cast<double>(model.n);
    for (const double fast : {1.0, 1.0, 16.0, 256.0}) read_tilts_.push_back({fast, share, 1e-3});
  }
  if (model.gossip && !scenario.anti_entropy->peers.is_complete())
    misses_.insert(misses_.end(), {{1, 0.9}, {2, 0.85}, {3, 0.85}});
}

std::size_t Starter::choose_proposal(std::size_t count) {
  ratios_.assign(count, 1);
  return count == 1 ? 0 : random_.below(count);
}

void Starter::weigh_proposals() {
  weight_ *= static_cast<double>(ratios_.size()) / std::accumulate(ratios_.begin(), ratios_.end(), 0.0);
}

double Starter::draw_score(bool is_biased) {
  constexpr std::array means{0.0, 0.0, 1.0, 2.0, 3.0, 4.5, 6.0, 7.5};
  if (model_.scenario.correlation.write == 0) return 0;
  const double mean = means.at(choose_proposal(is_biased ? means.size() : 1));
  const double score = mean + random_.normal();
  for (std::size_t i = 0; i < ratios_.size(); ++i) ratios_[i] = std::exp(means.at(i) * (score - means.at(i) / 2));
  weigh_proposals();
  return score;
}

/// Returns the replicas that are sent the write, less those that are not held and whose write is lost.
Replicas Starter::draw_written(Replicas held, bool is_biased) {
  const double loss = model_.scenario.production.faults.loss.write;
  std::size_t unsent = model_.n - model_.scenario.replicas_written();
  if (loss == 0 && unsent == 0) return model_.all;
  const std::size_t chosen = choose_proposal(is_biased ? misses_.size() : 1);
  const auto is_missed = [&](double chance, std::size_t hops) {
    if (chance <= 0 || chance >= 1) return chance > 0;
    const auto biased = [&](std::size_t i) {
      return std::max(chance, hops <= misses_[i].hops ? misses_[i].chance : 0);
    };
    const bool yes = random_.chance(biased(chosen));
    for (std::size_t i = 0; i < ratios_.size(); ++i)
      ratios_[i] *= yes ? biased(i) / chance : (1 - biased(i)) / (1 - chance);
    return yes;
  };

  // The replicas are taken in order of their distance from the held ones. Those that gossip cannot reach come last.
  Replicas written = 0;
  Replicas seen = 0;
  Replicas near = held;
  for (std::size_t hops = 0; seen != model_.all; ++hops) {
    if (near == seen) std::tie(near, hops) = std::pair(model_.all, max_replicas + 1);
    for (Replicas left = near & ~seen; left != 0; left &= left - 1) {
      const std::size_t replica = first_of(left);
      if (is_missed(static_cast<double>(unsent) / static_cast<double>(model_.n - size_of(seen)), hops)) {
        --unsent;
      } else if (has(held, replica) || !is_missed(loss, hops)) {
        written |= only(replica);
      }
      seen |= only(replica);
    }
    if (model_.gossip) near = model_.with_peers(near);
  }
  weigh_proposals();
  return written;
}

Replicas Starter::draw_asked(const ClientView& reader) {
  Replicas asked = 0;
  for (const auto& [group, needed] : reader.needs) {
    if (model_.scenario.read_fanout == ReadFanout::all) asked |= group;
    while (size_of(asked & group) < needed) asked |= only(pick(group & ~asked, random_));
  }
  return asked;
}

/// Returns when the operation has the replies that it needs, or `never`.
double Starter::race(const ClientView& client, Replicas asked, double score, std::span<const Tilt> tilts) {
  const Tilt tilt = tilts[choose_proposal(tilts.size())];
  for (Replicas left = asked; left != 0; left &= left - 1) {
    const std::size_t replica = first_of(left);
    const double rate = tilt.share == 1 || random_.chance(tilt.share) ? tilt.fast : tilt.slow;
    Exchange& exchange = exchanges_[replica];
    double now = 0;
    for (std::size_t direction = 0; direction < 2; ++direction) {
      const auto& [route, lifetime] = client.paths[replica][direction];
      exchange.hazard[direction] = lifetime.is_fixed() ? 0 : random_.exponential() / rate;
      exchange.arrival[direction] = now += route + lifetime.age_at(exchange.hazard[direction], score);
    }
    // Responses that tie, but for rounding, are taken in random order.
    exchange.rank = client.is_write ? now : now + (1e-11 * now + 1e-290) * random_.uniform();
  }

  double end = 0;
  taken_ = 0;
  for (const auto& [group, needed] : client.needs) {
    if (size_of(group & asked) < needed) return never;
    order_.clear();
    for (Replicas left = group & asked; left != 0; left &= left - 1) order_.push_back(first_of(left));
    const auto last = order_.begin() + static_cast<std::ptrdiff_t>(needed);
    std::ranges::partial_sort(order_, last, {}, [&](std::size_t replica) { return exchanges_[replica].rank; });
    for (const std::size_t replica : std::span(order_.begin(), last)) {
      taken_ |= only(replica);
      end = std::max(end, exchanges_[replica].arrival[1]);
    }
  }
  if (tilts.size() > 1 && end < never) weigh_race(client, asked, score, tilts, end + 2e-11 * end);
  return end;
}

/// Of a message that is still under way at the `end`, only that fact is kept, and so only its chance counts.
void Starter::weigh_race(const ClientView& client, Replicas asked, double score, std::span<const Tilt> tilts,
                         double end) {
  const auto ratio = [](double rate, double arrivals, double hazard) {
    return rate == 1 ? 1 : std::exp(arrivals * std::log(rate) - (rate - 1) * hazard);
  };
  double all_arrivals = 0;
  double all_hazard = 0;
  for (Replicas left = asked; left != 0; left &= left - 1) {
    const std::size_t replica = first_of(left);
    Exchange& exchange = exchanges_[replica];
    double arrivals = 0;
    double hazard = 0;
    for (std::size_t direction = 0; direction < 2; ++direction) {
      const auto& [route, lifetime] = client.paths[replica][direction];
      if (exchange.arrival[direction] > end) {
        const double sent = (direction == 0 ? 0 : exchange.arrival[0]) + route;
        exchange.arrival[direction] = never;
        exchange.hazard[direction] = lifetime.is_fixed() || sent > end ? 0 : lifetime.hazard(end - sent, score);
      } else if (!lifetime.is_fixed()) {
        ++arrivals;
      }
      hazard += exchange.hazard[direction];
    }
    all_arrivals += arrivals;
    all_hazard += hazard;
    for (std::size_t i = tilts.size() - 1; tilts[i].share < 1; --i) {
      ratios_[i] *= std::lerp(ratio(tilts[i].slow, arrivals, std::min(hazard, 600.0)),
                              ratio(tilts[i].fast, arrivals, hazard), tilts[i].share);
    }
  }
  for (std::size_t i = 0; i < tilts.size() && tilts[i].share == 1; ++i)
    ratios_[i] = ratio(tilts[i].fast, all_arrivals, all_hazard);
  weigh_proposals();
}

std::pair<double, double> Starter::draw_latencies() {
  const std::array<Tilt, 1> true_rates{};
  const ClientView& writer = model_.writers[random_.below(model_.writers.size())];
  const ClientView& reader = model_.readers[random_.below(model_.readers.size())];
  const double score = draw_score(/*is_biased=*/false);
  const double write = race(writer, draw_written(0, /*is_biased=*/false), score, true_rates);
  return {write, race(reader, draw_asked(reader), 0, true_rates)};
}

void Starter::begin(Origin& origin, Particle& particle, double horizon) {
  weight_ = 1;
  particle = {.origin = &origin, .weight = 0};
  const ClientView& reader = model_.readers[random_.below(model_.readers.size())];
  if (race(reader, draw_asked(reader), 0, read_tilts_) == never) return;

  // The read is stale if all but k − 1 of its responders are. One such set is held, and stands for all of them.
  origin.held_set = taken_;
  for (std::size_t i = 1; i < model_.scenario.k && size_of(origin.held_set) > 1; ++i) {
    weight_ *= static_cast<double>(size_of(origin.held_set)) / static_cast<double>(i);
    origin.held_set &= ~only(pick(origin.held_set, random_));
  }
  for (Replicas left = taken_; left != 0; left &= left - 1) {
    const std::size_t replica = first_of(left);
    (has(origin.held_set, replica) ? origin.held : origin.others).push_back({replica, exchanges_[replica].arrival[0]});
  }
  std::ranges::sort(origin.held, {}, &Origin::Responder::asked);

  // A held replica lacks the write when it is asked, and so has no part in the commit.
  const ClientView& writer = model_.writers[random_.below(model_.writers.size())];
  origin.score = draw_score(/*is_biased=*/true);
  const Replicas written = origin.written = draw_written(origin.held_set, /*is_biased=*/true);
  const double commit = race(writer, written & ~origin.held_set, origin.score, write_tilts_);
  if (commit == never || !(weight_ > 0)) return;
  particle.weight = weight_;
  start_timers(origin, particle, writer, commit);
  for (Origin::Responder& one : origin.held) {
    one.asked += commit;
    const double age = one.asked + horizon - writer.paths[one.replica][0].route;
    if (has(written, one.replica))
      particle.outlook *= std::exp(-model_.lossy_writes[one.replica].hazard(age, origin.score));
  }
}

void Starter::start_timers(Origin& origin, Particle& particle, const ClientView& writer, double commit) {
  const Replicas written = origin.written;
  for (Origin::Responder& one : origin.others) {
    const Exchange& write = exchanges_[one.replica];
    one.asked += commit;
    one.written = has(written, one.replica) ? write.arrival[0] : never;
    if (!has(written, one.replica) || one.written < never) continue;
    one.written = writer.paths[one.replica][0].route +
                  model_.delays[one.replica].write.age_at(write.hazard[0] + random_.exponential(), origin.score);
  }

  // Without gossip, the other replicas no longer matter.
  particle.now = commit;
  particle.timers.reserve(model_.gossip ? 2 * model_.n + 2 : origin.held.size());
  for (Replicas left = written & (model_.gossip ? model_.all : origin.held_set); left != 0; left &= left - 1) {
    const auto replica = static_cast<std::uint8_t>(first_of(left));
    const Exchange& write = exchanges_[replica];
    Timer timer{Timer::Kind::held_write, replica, replica, writer.paths[replica][0].route};
    if (!has(origin.held_set, replica)) {
      timer.kind = write.arrival[0] < never ? Timer::Kind::known_write : Timer::Kind::write;
      timer.spent = write.hazard[0];
    }
    if (timer.kind == Timer::Kind::known_write) {
      timer.fires_at = write.arrival[0];
      particle.now = std::min(particle.now, timer.fires_at);
    }
    particle.timers.push_back(timer);
  }

  if (!model_.gossip || !model_.gossip->pulls) return;
  particle.now -= model_.gossip->look_back;
  for (std::uint8_t replica = 0; replica < model_.n; ++replica) {
    if (model_.gossip->peers[replica] != 0)
      particle.timers.push_back({Timer::Kind::first_round, replica, replica, particle.now});
  }
  if (model_.gossip->straggler_rate > 0) particle.timers.push_back({Timer::Kind::straggler, 0, 0, particle.now});
}

}  // namespace quorumsim::rare
