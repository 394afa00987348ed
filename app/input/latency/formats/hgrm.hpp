#pragma once

#include <optional>
#include <string_view>

#include "app/input/latency/reading.hpp"

namespace quorumsim::input {

/// Whether a line in lower case is the heading of an HdrHistogram percentile table.
bool is_hgrm_heading(std::string_view line);

/// Reads the rows under that heading, as far as the 100th percentile. The figures are empty if the histogram is.
Series read_hgrm_rows(Reading& reading);

}  // namespace quorumsim::input
