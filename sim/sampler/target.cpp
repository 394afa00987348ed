#include "sim/sampler/target.hpp"

#include <array>
#include <cstdint>
#include <cstdlib>
#include <string>

#include "sim/sampler/kernels/highway.hpp"
#include "sim/support/error.hpp"

namespace quorumsim::sampler {
namespace {

constexpr const char* cap_variable = "QUORUMSIM_VECTOR_TARGET";

struct Entry {
  Target target;
  std::string_view name;
  std::int64_t highway_bit;
};

constexpr std::array<Entry, 4> entries{{{Target::avx512, "avx512", HWY_AVX3},
                                        {Target::avx2, "avx2", HWY_AVX2},
                                        {Target::neon, "neon", HWY_NEON},
                                        {Target::portable, "portable", 0}}};

}  // namespace

std::string_view name_of(Target target) { return entries.at(static_cast<std::size_t>(target)).name; }

std::vector<Target> available_targets() {
  // Asking the processor is slow in a virtual machine.
  static const std::int64_t usable = hwy::SupportedTargets() & HWY_TARGETS;
  std::vector<Target> targets;
  for (const Entry& entry : entries) {
    if ((usable & entry.highway_bit) == entry.highway_bit) targets.push_back(entry.target);
  }
  return targets;
}

Target target_within(std::string_view cap) {
  for (const Entry& entry : entries) {
    if (!cap.empty() && cap != entry.name) continue;
    for (const Target target : available_targets()) {
      if (target >= entry.target) return target;
    }
  }
  throw InputError(std::string("the environment variable ") + cap_variable + " must be avx512, avx2, neon or portable");
}

Target chosen_target() {
  const char* cap = std::getenv(cap_variable);
  return target_within(cap != nullptr ? cap : "");
}

}  // namespace quorumsim::sampler
