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
