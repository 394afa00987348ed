#pragma once

#include <string_view>
#include <vector>

namespace quorumsim::sampler {

/// The instruction sets that the kernels are compiled for, widest first. All give the same bits.
enum class Target { avx512, avx2, neon, portable };

/// Returns the targets that this machine can run, widest first. The last is always the portable one.
std::vector<Target> available_targets();

/// Returns the widest available target that is no wider than the one named. An empty name sets no cap; an unknown one
/// is an InputError.
Target target_within(std::string_view cap);

/// Returns the target within the cap that the environment variable QUORUMSIM_VECTOR_TARGET sets.
Target chosen_target();

}  // namespace quorumsim::sampler
