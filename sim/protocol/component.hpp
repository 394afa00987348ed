#pragma once

#include "sim/protocol/roster.hpp"

namespace quorumsim::protocol {

/// The base of the Store and of each of its parts, which copy it from the Store. It holds what they all work with.
struct Component {
  const Scenario& scenario_;
  Outbox& outbox_;
  Random& random_;
  const Production& production_ = scenario_.production;
  Roster roster_{scenario_};
};

}  // namespace quorumsim::protocol
