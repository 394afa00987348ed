#pragma once

#include <iosfwd>

#include "analysis/stats/point_result.hpp"

namespace quorumsim::report {

/// Every figure of one point, for a terminal.
void write_point(std::ostream& out, const PointResult& point, std::string_view unit);

/// An exact value; empty if there is none.
std::string exact_text(std::optional<double> value);

/// One figure of a latency, to the digits that its interval supports.
std::string latency_text(const LatencySummary& latency, Estimate LatencySummary::*figure);

}  // namespace quorumsim::report
