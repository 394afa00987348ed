#include "sim/rare/population.hpp"

#include <algorithm>
#include <numeric>

namespace quorumsim::rare {

Population::Population(const Model& model, std::size_t size, Goal goal, const Random& random)
    : particles(size),
      model_(model),
      size_(static_cast<double>(size)),
      goal_(goal),
      random_(random),
      stepper_(model, random_),
      origins_(size) {
  Starter starter(model, random_);
  for (std::size_t i = 0; i < size; ++i) starter.begin(origins_[i], particles[i], goal.t);
}

double Population::first_time() const {
  std::vector<double> times{0};
  for (const Particle& particle : particles) {
    if (!model_.gossip || particle.weight == 0) continue;
    times.push_back(std::min(0.0, particle.now + model_.gossip->look_back - particle.origin->held.front().asked));
  }
  std::ranges::sort(times);
  return times[times.size() / 4];
}

void Population::advance(double t) {
  t_ = t;
  const bool is_extinct = mean_weight() < extinct_weight;
  for (Particle& particle : particles) {
    if (is_extinct) particle.weight = 0;
    if (particle.weight > 0)
      stepper_.advance(particle, particle.origin->held.front().asked + t, particle.origin->held_set);
  }
}

double Population::mean_weight() const {
  double total = 0;
  for (const Particle& particle : particles) total += particle.weight;
  return total / size_;
}

double Population::stale_weight() {
  double total = 0;
  for (const Particle& particle : particles) {
    if (particle.weight == 0) continue;
    const Origin& origin = *particle.origin;
    double weight = particle.weight;
    if (origin.held.back().asked > origin.held.front().asked) {
      // A responder that has been asked may get the write, and pass it on to those that are asked later.
      spare_ = particle;
      Replicas guarded = origin.held_set;
      for (std::size_t i = 1; i < origin.held.size(); ++i) {
        guarded &= ~only(origin.held[i - 1].replica);
        stepper_.advance(spare_, origin.held[i].asked + t_, guarded);
      }
      weight = spare_.weight;
    }
    // If more responders are stale than are held, each set of them that could have been held counts this trial.
    double extra = 0;
    for (const Origin::Responder& other : origin.others) {
      if (not_after(other.written, other.asked + t_)) continue;
      ++extra;
      weight *= extra / (static_cast<double>(origin.held.size()) + extra);
    }
    total += weight;
  }
  return total;
}

/// Returns how well the held replicas are shielded from gossip: the size of the stale region around them, plus twice
/// the hops for which all around them is stale.
std::size_t Population::shield_of(Replicas held, Replicas fresh) const {
  Replicas region = held;
  std::size_t clear_hops = 0;
  bool is_clear = true;
  for (Replicas before = 0; region != before;) {
    before = std::exchange(region, model_.with_peers(region));
    is_clear = is_clear && (region & fresh) == 0 && region != before;
    clear_hops += is_clear ? 1 : 0;
    region &= ~fresh;
  }
  return size_of(region) + 2 * clear_hops;
}

/// Some of the places go by weight. The rest keep alive the ways of staying stale that weigh little now, but may matter
/// most later: direct writes that are likely to be very late, and large regions of stale replicas.
void Population::allot_copies() {
  constexpr double by_weight = 0.45, by_outlook = 0.15, by_shield = 0.4;
  std::vector<double> with_shield(6 * model_.n + 1);
  double total = 0;
  double outlook = 0;
  shields_.resize(particles.size());
  for (std::size_t i = 0; i < particles.size(); ++i) {
    const Particle& particle = particles[i];
    if (particle.weight == 0) continue;
    const Origin& origin = *particle.origin;
    shields_[i] = shield_of(origin.held_set, particle.fresh);
    // A replica whose write was lost is a more lasting shield than one whose write is late.
    if (origin.written != model_.all)
      shields_[i] +=
          shield_of(origin.held_set, particle.fresh | (origin.written & ~origin.held_set)) - origin.held.size();
    with_shield[shields_[i]] += particle.weight;
    total += particle.weight;
    outlook += particle.weight * particle.outlook;
  }
  // Each size of shield gets about equal room, unless larger ones outweigh it, or it is too light to matter at the end.
  std::vector<double> priority(with_shield.size());
  double at_least_so_large = goal_.weight * size_;
  double all_priority = 0;
  for (std::size_t shield = with_shield.size(); shield-- > 0;) {
    at_least_so_large += with_shield[shield];
    priority[shield] = 1 / at_least_so_large;
    all_priority += with_shield[shield] * priority[shield];
  }
  due_.assign(particles.size(), 0);
  for (std::size_t i = 0; i < particles.size(); ++i) {
    const Particle& particle = particles[i];
    if (particle.weight == 0) continue;
    due_[i] = size_ * particle.weight *
              (by_weight / total + by_outlook * (outlook > 1e-250 ? particle.outlook / outlook : 1 / total) +
               by_shield * priority[shields_[i]] / all_priority);
    // Drawing the shares toward equality spares light trials that only seem to have no future.
    due_[i] = std::sqrt(due_[i] * std::sqrt(due_[i]));
  }
  const double sum = std::accumulate(due_.begin(), due_.end(), 0.0);
  for (double& due : due_) due *= sum > 0 ? size_ / sum : 0;
}

double Population::evenness() {
  if (!model_.gossip) return 1;
  allot_copies();
  const double squares = std::inner_product(due_.begin(), due_.end(), due_.begin(), 0.0);
  return squares > 0 ? size_ / squares : 0;
}

// This is systematic resampling. A particle that stays keeps its place, and copies take the places of the others.
void Population::resample() {
  allot_copies();
  std::vector<std::size_t> originals;
  double owed = random_.uniform();
  for (std::size_t i = 0; i < particles.size(); ++i) {
    owed += due_[i];
    const auto copies = static_cast<std::size_t>(owed);
    owed -= static_cast<double>(copies);
    particles[i].weight = copies > 0 ? particles[i].weight / due_[i] : 0;
    if (copies > 1) originals.insert(originals.end(), copies - 1, i);
  }
  for (std::size_t place = 0; !originals.empty(); ++place) {
    if (place == particles.size()) particles.push_back({.weight = 0});
    if (particles[place].weight > 0) continue;
    particles[place] = particles[originals.back()];
    particles[place].is_copy = true;
    originals.pop_back();
  }
}

}  // namespace quorumsim::rare
