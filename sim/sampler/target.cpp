#include "sim/sampler/target.hpp"

#include <algorithm>
#include <array>
#include <cstdlib>

#include "sim/sampler/kernels/highway.hpp"
#include "sim/support/error.hpp"

namespace quorumsim::sampler {

std::vector<Target> available_targets() {
  std::vector<Target> targets;
#if HWY_TARGETS & HWY_AVX2
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") && __builtin_cpu_supports("bmi2") &&
      __builtin_cpu_supports("fma")) {
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512dq") &&
        __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512cd")) {
      targets.push_back(Target::avx512);
    }
    targets.push_back(Target::avx2);
  }
#elif HWY_TARGETS & HWY_NEON
  targets.push_back(Target::neon);
#endif
  targets.push_back(Target::portable);
  return targets;
}

Target target_within(std::string_view cap) {
  // In the order of Target.
  constexpr std::array<std::string_view, 4> names{"avx512", "avx2", "neon", "portable"};
  const auto widest = cap.empty() ? 0 : std::find(names.begin(), names.end(), cap) - names.begin();
  for (const Target target : available_targets()) {
    if (target >= static_cast<Target>(widest)) return target;
  }
  throw InputError("the environment variable QUORUMSIM_VECTOR_TARGET must be avx512, avx2, neon or portable");
}

Target chosen_target() {
  const char* cap = std::getenv("QUORUMSIM_VECTOR_TARGET");
  return target_within(cap != nullptr ? cap : "");
}

}  // namespace quorumsim::sampler
