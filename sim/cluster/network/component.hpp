#pragma once

#include "sim/cluster/simgrid/timeline.hpp"

namespace quorumsim::cluster {

/// The base of each part of the simulated network. It holds what they all work with, and the Experiment supplies it.
struct Component {
  const Scenario& scenario_;
  Timeline& timeline_;
  Random& random_;
  const Production& production_ = scenario_.production;
  protocol::Roster roster_{scenario_};
};

}  // namespace quorumsim::cluster
