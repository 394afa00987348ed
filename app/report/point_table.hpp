#pragma once

#include <iosfwd>
#include <string>
#include <string_view>

#include "sim/support/json.hpp"

namespace quorumsim::report {

/// Every figure of one point of a JSON result, for a terminal.
void write_point(std::ostream& out, const Json& point, std::string_view unit);

/// An exact value; empty if there is none.
std::string exact_text(const Json& value);

/// One figure of a latency, such as "p99", to the digits that its interval supports.
std::string latency_text(const Json& latency, std::string_view figure);

}  // namespace quorumsim::report
