#pragma once

// Include this before any of Highway's headers. Its releases offer different targets, so this names those to keep.
// Others would lengthen the build for little gain. The portable one is EMU128, or SCALAR where Highway distrusts the
// compiler, and is kept even when the compiler's flags promise a better one.
#define HWY_DISABLED_TARGETS (~(HWY_AVX3 | HWY_AVX2 | HWY_NEON | HWY_EMU128 | HWY_SCALAR))
#define HWY_COMPILE_ALL_ATTAINABLE

#include <hwy/targets.h>

#include <array>
#include <cstddef>

#include "sim/sampler/target.hpp"

/// The copy of `function` that was compiled for `target`. Highway's own dispatch takes its choice from global state,
/// which a program that embeds this library may be using too.
#define QUORUMSIM_FOR_TARGET(target, function)                                                                      \
  (std::array<decltype(HWY_CHOOSE_FALLBACK(function)), 4>{HWY_CHOOSE_AVX3(function), HWY_CHOOSE_AVX2(function),     \
                                                          HWY_CHOOSE_NEON(function), HWY_CHOOSE_FALLBACK(function)} \
       .at(static_cast<std::size_t>(target)))
