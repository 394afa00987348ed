#include "sim/sampler/gossip/gossip.hpp"

#include <algorithm>

#include "sim/support/error.hpp"

namespace quorumsim::sampler {
namespace {

/// In a longer window, more rounds are drawn in vain. In a shorter one, more clocks are looked at in vain.
constexpr double intervals_per_window = 0.4;
/// A trial in which nothing can change for this many intervals is moved on without its rounds.
constexpr double intervals_per_stall = 4096;
constexpr std::uint64_t windows_between_stall_checks = 256;

}  // namespace

bool gossips(const Scenario& scenario) {
  return scenario.anti_entropy && scenario.quorum.n > 1 && scenario.production.faults.loss.gossip < 1;
}

void limit_gossip(std::uint64_t rounds, std::size_t messages, double max_cost) {
  constexpr double max_rounds = 1e9, cost_per_round = 25;
  constexpr std::size_t max_messages = 20'000'000;
  if (static_cast<double>(rounds) <= std::min(max_rounds, max_cost / cost_per_round) && messages <= max_messages)
    return;
  throw LimitError(
      "a trial takes too many rounds of anti_entropy; lengthen its interval, or leave t_visibility out of measure");
}

Gossip::Gossip(const Scenario& scenario, Drawer& drawer, std::size_t trials, double max_cost)
    : scenario_(scenario),
      kernels_(drawer.kernels()),
      max_cost_(max_cost),
      origins_(std::ranges::max(parts_) + 1, trials),
      freshness_(scenario.quorum.n, trials),
      rounds_(scenario, drawer, freshness_),
      waits_(trials) {}

std::size_t Gossip::rounds_at_once(const Scenario& scenario) {
  const double each = 1 + LookBack(scenario).recent / scenario.anti_entropy->interval.mean();
  return static_cast<std::size_t>(std::min(1e15, static_cast<double>(scenario.quorum.n) * each));
}

void Gossip::spread(const Reads& reads, Row written) {
  find_origins(written);
  choose_watches(reads);
  update_horizons(0);
  freshness_.messages.clear();
  rounds_.start();
  double now = 0;
  for (std::uint64_t window = 1; rounds_.running() > 0; ++window) {
    // Each window looks again at the messages still on their way, so where those are many it must bring as many new
    // ones.
    const double backlog = static_cast<double>(freshness_.messages.size()) / static_cast<double>(rounds_.running());
    now += intervals_per_window * mean_interval_ * std::max(1.0, backlog);
    rounds_.play_until(now);
    freshness_.relax();
    // Whatever is sent from now on arrives later still, so all times up to now are final.
    update_horizons(now);
    freshness_.messages.keep_if([&](const Freshness::Message& message) {
      return each_of(message.sent >= now, freshness_.gains(message.to, message.arrival));
    });
    rounds_.retire(now);
    if (window % windows_between_stall_checks == 0) skip_stalls(now, written);
    limit_gossip(rounds_.played() + window, freshness_.messages.size(), max_cost_);
  }
  record(written);
}

void Gossip::find_origins(ConstRow written) {
  const std::size_t trials = waits_.size();
  if (origins_.all().size() == trials) {
    kernels_.smallest(written, origins_.all());
  } else {
    std::ranges::fill(origins_.all(), never);
    for (std::size_t replica = 0; replica < parts_.size(); ++replica) {
      const Row origins = origins_of(replica);
      for (std::size_t i = 0; i < trials; ++i) origins[i] = std::min(origins[i], written[replica * trials + i]);
    }
  }
  for (std::size_t replica = 0; replica < parts_.size(); ++replica) {
    kernels_.subtract(1, written.subspan(replica * trials, trials), origins_of(replica),
                      Row(freshness_.at).subspan(replica * trials, trials));
  }
}

void Gossip::choose_watches(const Reads& reads) {
  const Measures& measure = scenario_.measure;
  std::ranges::fill(waits_, never);
  watches_.clear();
  {
    auto watches = watches_.append(freshness_.at.size());
    for (Cell cell = 0; cell < freshness_.at.size(); ++cell)
      watches.add_if(measure.quorum_size || reads.lags[cell] < never, {0, 0, cell});
  }
  watches_.keep_if([&](Watch& watch) {
    const Cell trial = freshness_.trial_of(watch.cell);
    const double commit = reads.commit[trial] - origins_of(freshness_.replica_of(watch.cell))[trial];
    const bool is_open_ended = each_of(measure.t_visibility, reads.lags[watch.cell] < never);
    watch.asked = commit + reads.requested[watch.cell];
    watch.until = is_open_ended ? never : commit + last_time_ + reads.latency[trial];
    return each_of(!is_lost(reads.latency[trial]), measure.quorum_size || reads.stale_before[trial] > first_time_);
  });
}

void Gossip::update_horizons(double now) {
  // One fresh response is enough, so the others matter only while they could still be sooner.
  if (!scenario_.measure.quorum_size) {
    for (const Watch& watch : watches_) {
      double& wait = waits_[freshness_.trial_of(watch.cell)];
      wait = std::min(wait, freshness_.at[watch.cell] - watch.asked);
    }
  }
  std::ranges::fill(freshness_.horizon, -never);
  watches_.keep_if([&](const Watch& watch) {
    const Cell trial = freshness_.trial_of(watch.cell);
    const double end = std::min({freshness_.at[watch.cell], watch.until, watch.asked + waits_[trial]});
    freshness_.horizon[trial] = std::max(freshness_.horizon[trial], end);
    return end > now;
  });
}

// A heavy-tailed interval can hold up the one replica that has news for longer than the others' rounds can be played.
void Gossip::skip_stalls(double now, Row written) {
  if (rounds_.look_back().has_stragglers) return;
  const double soon = now + intervals_per_stall * mean_interval_ + rounds_.look_back().old;
  std::vector<double> quiet_until = freshness_.horizon;
  rounds_.find_useful(now, soon, quiet_until);
  if (std::ranges::max(quiet_until) <= soon) return;
  for (Cell cell = 0; cell < freshness_.at.size(); ++cell) {
    double& quiet = quiet_until[freshness_.trial_of(cell)];
    if (freshness_.at[cell] > now) quiet = std::min(quiet, freshness_.at[cell]);
  }
  std::vector<double> skipped;
  for (const double quiet : quiet_until) skipped.push_back(quiet > soon ? quiet - rounds_.look_back().old - now : 0);

  // The trial's origins move on, and not `now`, which would then be too large to add an interval to.
  record(written);
  const auto skipped_in = [&](Cell cell) { return skipped[freshness_.trial_of(cell)]; };
  for (Cell cell = 0; cell < freshness_.at.size(); ++cell) {
    double& at = freshness_.at[cell];
    if (skipped_in(cell) > 0) at = at > now ? std::max(now, at - skipped_in(cell)) : -1;
  }
  const Row origins = origins_.all();
  for (Cell i = 0; i < origins.size(); ++i) origins[i] += skipped_in(i);
  for (Watch& watch : watches_)
    watch = {watch.asked - skipped_in(watch.cell), watch.until - skipped_in(watch.cell), watch.cell};
  freshness_.messages.keep_if([&](const Freshness::Message& message) { return skipped_in(message.to) == 0; });
  rounds_.skip(now, skipped, quiet_until);
  update_horizons(now);
}

// A time below 0 was recorded before its origin moved.
void Gossip::record(Row written) {
  const std::size_t trials = waits_.size();
  for (std::size_t replica = 0; replica < parts_.size(); ++replica) {
    kernels_.bring_forward(origins_of(replica), ConstRow(freshness_.at).subspan(replica * trials, trials),
                           written.subspan(replica * trials, trials));
  }
}

}  // namespace quorumsim::sampler
