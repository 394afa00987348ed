#pragma once

#include <functional>
#include <vector>

#include "app/input/field.hpp"

namespace quorumsim::input {

/// The values of {"from", "to", "count", "scale"}, whose ends `read_end` reads.
std::vector<double> read_range(const Field& field, std::uint64_t max_count,
                               const std::function<double(const Field&)>& read_end);

}  // namespace quorumsim::input
