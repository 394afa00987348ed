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
  /// Says which key the engine cannot model, without running anything. It is null if the engine models every key.
  std::optional<Unsupported> (*obstacle)(const Scenario& scenario);
  /// Returns the trials in a block, which is the smallest unit of work.
  std::uint64_t (*block_size)(const Scenario& scenario);
  /// This is null for an engine that runs no trials.
  Tally (*simulate)(const Scenario& scenario, TrialRange trials);
  /// A run to a given error stops at this many trials, unless the user sets another cap.
  std::uint64_t default_max_trials;
  /// This identifies how the engine draws numbers, and two builds must share it to add to one folder. A change that
  /// affects only some scenarios goes in app/scenario/corrections.cpp instead, so that all others can still resume.
  std::string_view draws;
  /// A run to a given error does not stop before it has this many trials.
  std::uint64_t min_trials = 10'000;
};

const EngineRow& row_of(Engine engine);

/// Returns those of the engines that can model every one of the points.
std::vector<Engine> engines_for(const Points& points, std::vector<Engine> engines = {Engine::simgrid, Engine::sampler,
                                                                                     Engine::exact, Engine::rare});

/// Returns text such as "--engine sampler or --engine exact".
std::string engine_options(const std::vector<Engine>& engines);

/// Throws InputError with the place of the key, the cause, and the simulators that can model the points.
[[noreturn]] void refuse(const Unsupported& obstacle, const input::Study& study, const Points& points);

/// Calls refuse() unless the engine can model every one of the points, which are the study's or are made from it.
void require_engine(Engine engine, const input::Study& study, const Points& points);

/// Returns the blocks that `trials` take, the last of which may be partial.
inline std::uint64_t blocks_in(std::uint64_t trials, std::uint64_t block) { return (trials + block - 1) / block; }

/// A range of the trials of one point.
struct Assignment {
  std::size_t point = 0;
  Digest digest;
  TrialRange trials;
  std::uint64_t block = 1;

  /// Returns the amount of work, in which a partial block counts as a fraction.
  double blocks() const { return static_cast<double>(trials.count) / static_cast<double>(block); }
  Assignment part(TrialRange range) const { return {point, digest, range, block}; }
  bool operator==(const Assignment&) const = default;
};

/// Returns an assignment of all the trials for each point.
std::vector<Assignment> whole_assignments(const Points& points, Engine engine);

/// Returns the blocks of all the assignments, or `max` if that is fewer.
std::uint64_t blocks_up_to(std::uint64_t max, std::span<const Assignment> assignments);

}  // namespace quorumsim::study
