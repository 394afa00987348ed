#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "analysis/stats/point_result.hpp"
#include "sim/model/tally.hpp"

namespace quorumsim::study {

/// The rare-event engine runs to this relative error, unless the user gives another or a number of trials.
inline constexpr double default_rare_error = 0.1;

/// Runs a point until its estimates are precise enough. It looks only after numbers of trials that the block size
/// fixes, so where it stops does not depend on the jobs or on interruptions.
struct StoppingRule {
  /// This is the wanted half-width of the 95% intervals, as a fraction of their estimates.
  double relative_error = 0.01;
  std::uint64_t max_trials = 1;
  Engine engine = Engine::simgrid;

  /// Returns the trials at the next look. `trials` is 0, or those of a look below the cap.
  std::uint64_t next_look(std::uint64_t trials, std::uint64_t block) const;
  /// Returns how many looks there are, up to the cap.
  std::uint64_t looks(std::uint64_t block) const;

  /// Returns the trials to go on to, or nothing if the tally is precise enough or at the cap.
  std::optional<std::uint64_t> next(const Scenario& scenario, const Tally& tally, std::uint64_t block) const;
  /// Returns a note for the user if the point reached the cap before it was precise enough.
  std::optional<std::string> shortfall(const Scenario& scenario, const Tally& tally) const;
};

}  // namespace quorumsim::study
