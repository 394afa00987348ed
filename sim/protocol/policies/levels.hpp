#pragma once

#include "sim/protocol/policy_host.hpp"

namespace quorumsim::protocol {

/// Uses the scenario's w and r, or draws from their mixes. It tries once more after a failure, and once more after a
/// read that finds nothing, if `on_failure` and `on_miss` give levels for that.
class ScenarioLevels final : public policy::LevelChooser {
 public:
  explicit ScenarioLevels(const Scenario& scenario) : quorum_(scenario.quorum), retries_(scenario.production.retries) {}

  policy::Level choose(Operation& operation, policy::Context& context) override {
    const Mix& mix = operation.is_write ? quorum_.write_mix : quorum_.read_mix;
    if (!mix.empty()) return level_of(mix[pick_level(mix, context.uniform())].need);
    return level_of(operation.is_write ? quorum_.write() : quorum_.read());
  }

  std::optional<policy::Level> on_outcome(const Outcome& outcome, policy::Context& /*context*/) override {
    std::optional<Need> again;
    if (outcome.failed && !outcome.follows_failure)
      again = outcome.is_write ? retries_.on_failure.w : retries_.on_failure.r;
    if (!outcome.failed && outcome.version == 0 && !outcome.follows_success) again = retries_.on_miss;
    return again ? std::optional(level_of(*again)) : std::nullopt;
  }

 private:
  const Quorum& quorum_;
  const Retries& retries_;
};

}  // namespace quorumsim::protocol
