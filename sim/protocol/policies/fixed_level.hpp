#pragma once

#include "sim/protocol/policy.hpp"

namespace quorumsim::protocol {

/// Uses the scenario's w and r. It tries once more after a failure, and once more after a read that finds nothing, if
/// `on_failure` and `on_miss` give levels for that.
class FixedLevel final : public LevelChooser {
 public:
  explicit FixedLevel(const Scenario& scenario) : quorum_(scenario.quorum), retries_(scenario.production.retries) {}

  Need choose(Client /*client*/, bool is_write, PolicyContext) override {
    return is_write ? quorum_.write() : quorum_.read();
  }

  std::optional<Need> on_outcome(const Outcome& outcome, PolicyContext) override {
    if (outcome.failed) {
      if (outcome.follows_failure) return std::nullopt;
      return outcome.is_write ? retries_.on_failure.w : retries_.on_failure.r;
    }
    return outcome.version.id == 0 && !outcome.follows_miss ? retries_.on_miss : std::nullopt;
  }

 private:
  Quorum quorum_;
  Retries retries_;
};

}  // namespace quorumsim::protocol
