#pragma once

// Include this before any of Highway's headers. Its releases offer different targets, so this names those to keep.
// Others would lengthen the build for little gain. The portable one is EMU128, or SCALAR where Highway distrusts the
// compiler, and is kept even when the compiler's flags promise a better one.
#ifdef __aarch64__
#define HWY_DISABLED_TARGETS (~(HWY_NEON | HWY_EMU128 | HWY_SCALAR))
#else
#define HWY_DISABLED_TARGETS (~(HWY_AVX3 | HWY_AVX2 | HWY_EMU128 | HWY_SCALAR))
#endif
#define HWY_COMPILE_ALL_ATTAINABLE
// Its assertions would need its shared library, which is not linked.
#define HWY_IS_DEBUG_BUILD 0

#include <hwy/detect_targets.h>

#include <array>
#include <cstddef>

#include "sim/sampler/target.hpp"

/// The copy of `function` that was compiled for `target`. Highway's own dispatch would need its shared library, and
/// keeps its choice in global state that a host program may be using too.
#define QUORUMSIM_FOR_TARGET(target, function)                                                                      \
  (std::array<decltype(HWY_CHOOSE_FALLBACK(function)), 4>{HWY_CHOOSE_AVX3(function), HWY_CHOOSE_AVX2(function),     \
                                                          HWY_CHOOSE_NEON(function), HWY_CHOOSE_FALLBACK(function)} \
       .at(static_cast<std::size_t>(target)))
