#include "analysis/exact/spread.hpp"

#include "analysis/exact/paper_model.hpp"
#include "analysis/exact/solution.hpp"

namespace quorumsim::exact {
namespace {

void require_instant_routes(const Scenario& scenario) {
  if (!scenario.network) return;
  const PeerGraph& peers = scenario.anti_entropy->peers;
  for (std::size_t from = 0; from < peers.size(); ++from) {
    for (std::size_t i = 0; i < peers.degree(from); ++i) {
      if (scenario.latency(scenario.location(from), scenario.location(peers.peer(from, i))) > 0) {
        refuse("anti_entropy", "anti_entropy over routes with latency");
      }
    }
  }
}

}  // namespace

Spread::Spread(const Scenario& scenario) : n_(scenario.quorum.n) {
  if (!scenario.anti_entropy) return;
  const AntiEntropy& gossip = *scenario.anti_entropy;
  const auto interval = exponential_mean(gossip.interval);
  if (!gossip.delay.is_zero()) refuse("anti_entropy.delay", "anti_entropy.delay above 0");
  if (!interval || gossip.interval.quantile(0) > 0) {
    refuse("anti_entropy.interval", "an anti_entropy.interval that is not exponential");
  }
  require_instant_routes(scenario);
  if (gossip.mode != AntiEntropy::Mode::pull) push_rate_ = 1 / *interval;
  if (gossip.mode != AntiEntropy::Mode::push) pull_rate_ = 1 / *interval;
  if (!gossip.peers.is_complete()) peers_ = gossip.peers;
}

double Spread::rate(Set member, Set stale) const {
  if (by_number()) {
    return stale == n_ ? 0 : (push_rate_ + pull_rate_) * static_cast<double>(n_ - stale) / static_cast<double>(n_ - 1);
  }
  const auto replica = static_cast<std::size_t>(std::countr_zero(member));
  double rate = 0;
  for (std::size_t i = 0; i < peers_->degree(replica); ++i) {
    const std::size_t peer = peers_->peer(replica, i);
    if ((stale >> peer & 1) != 0) continue;
    rate += push_rate_ / static_cast<double>(peers_->degree(peer)) +
            pull_rate_ / static_cast<double>(peers_->degree(replica));
  }
  return rate;
}

}  // namespace quorumsim::exact
