// The rules between the keys of `anti_entropy`, and of `scheduled_repair`.
#include "app/scenario/parts.hpp"

namespace quorumsim::input {
namespace {

void check_interval(const Section& section, const Delay& delay, const std::string& what) {
  const Field interval = section.required("interval");
  if (delay.mean() == 0) interval.fail("must be above 0, or " + what + " would never stop");
  if (delay.mean() == never)
    interval.fail("has an infinite mean, so there is no steady state for the write to arrive in");
}

}  // namespace

void choose_rumor_mode(const Section& root) {
  const auto gossip = root.find("anti_entropy");
  if (gossip && gossip->section().find("rumor")) gossip->section().get("mode", "push");
}

void read_anti_entropy(const Section& root, Context& context, Scenario& scenario) {
  if (const auto& repair = scenario.production.scheduled_repair)
    check_interval(root.required("scheduled_repair").section(), repair->interval, "repairs");
  if (!scenario.anti_entropy) return;
  AntiEntropy& gossip = *scenario.anti_entropy;
  const Section section = root.required("anti_entropy").section();
  check_interval(section, gossip.interval, "rounds");
  if (gossip.synchronous && !gossip.interval.constant_value()) {
    section.required("synchronous")
        .fail("needs a constant anti_entropy.interval, since all replicas take their rounds at the same instants");
  }
  if (gossip.rumor && gossip.mode != AntiEntropy::Mode::push)
    section.required("mode").must_be(R"("push" for rumor mongering)");
  gossip.peers = read_peers(section.get("peers"), scenario.quorum.n, context);
}

}  // namespace quorumsim::input
