#pragma once

#include <cstdint>

#include "sim/model/tally.hpp"

/// The two simulating engines behind one face.
namespace quorumsim::study {

/// The trials in a block: the smallest unit of work.
std::uint64_t block_size(Engine engine, const Scenario& scenario);

Tally simulate(Engine engine, const Scenario& scenario, TrialRange trials);

/// The blocks that `trials` take, the last of which may be partial.
inline std::uint64_t blocks_in(std::uint64_t trials, std::uint64_t block) { return (trials + block - 1) / block; }

}  // namespace quorumsim::study
