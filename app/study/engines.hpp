#pragma once

#include <cstdint>

#include "analysis/stats/point_result.hpp"
#include "app/scenario/study.hpp"
#include "sim/model/tally.hpp"
#include "sim/support/error.hpp"

namespace quorumsim::study {

using input::Point;
using input::Points;

/// A row of the table of engines.
struct EngineRow {
  /// Which key keeps it from modelling a scenario, and why. Quick: it runs nothing. Null if it models every one.
  std::optional<Unsupported> (*obstacle)(const Scenario& scenario);
  /// The trials in a block: the smallest unit of work.
  std::uint64_t (*block_size)(const Scenario& scenario);
  /// Null for an engine that runs no trials.
  Tally (*simulate)(const Scenario& scenario, TrialRange trials);
  /// Where a run to a given error stops, unless the user says.
  std::uint64_t default_max_trials;
  /// Names the engine's way of drawing numbers, which two builds must share to add to one folder. A change to some
  /// scenarios only belongs in app/scenario/corrections.cpp instead, so that the folders of all others stay open.
  std::string_view draws;
  /// A run to a given error does not stop before it has so many trials.
  std::uint64_t min_trials = 10'000;
};

const EngineRow& row_of(Engine engine);

/// Those that can model every one of the points.
std::vector<Engine> engines_for(const Points& points);

/// Throws InputError with the place of the key, the cause, and the simulators that can model the points.
[[noreturn]] void refuse(const Unsupported& obstacle, const input::Study& study, const Points& points);

/// Refuses, unless the engine can model every one of the points, which are the study's or are made from it.
void require_engine(Engine engine, const input::Study& study, const Points& points);

/// The blocks that `trials` take, the last of which may be partial.
inline std::uint64_t blocks_in(std::uint64_t trials, std::uint64_t block) { return (trials + block - 1) / block; }

}  // namespace quorumsim::study
