#pragma once

#include <cstdint>
#include <string_view>

#include "app/input/latency/counter.hpp"

namespace quorumsim::input {

/// Adds the counts of one compressed HdrHistogram in base 64, of encoding V0, V1 or V2, and returns how many bytes it
/// expanded to. Throws std::invalid_argument with the cause.
std::uint64_t add_encoded_histogram(std::string_view base64, Counter& counter);

}  // namespace quorumsim::input
