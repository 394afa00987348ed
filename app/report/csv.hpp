#pragma once

#include <iosfwd>

#include "analysis/stats/result.hpp"

namespace quorumsim::report {

/// One tidy table: a row for each observation, with the point's own columns repeated on it.
void write_csv(std::ostream& out, const Result& result);

}  // namespace quorumsim::report
