#pragma once

#include <memory>

#include "sim/cluster/cluster.hpp"
#include "sim/cluster/experiment/world.hpp"

namespace quorumsim::cluster {

/// Each makes one kind of Experiment, which the source file of its name describes. The arguments must outlive it.
std::unique_ptr<Experiment> make_trial(const Scenario& scenario, World& world);
std::unique_ptr<Experiment> make_replication(const Scenario& scenario, World& world, const Job& job);
std::unique_ptr<Experiment> make_spreading(const Scenario& scenario, World& world);

/// Returns how many runs make a trial: one, or one for each listed time if a read could affect other messages.
std::size_t runs_per_trial(const Scenario& scenario);
/// Returns whether each trial also has a run of make_spreading()'s experiment.
bool follows_spreading(const Scenario& scenario);

}  // namespace quorumsim::cluster
