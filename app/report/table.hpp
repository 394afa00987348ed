#pragma once

#include <iosfwd>

#include "analysis/stats/result.hpp"

namespace quorumsim::report {

/// For a person: the answer first, with units, and with no more digits than the trials support.
void write_table(std::ostream& out, const Result& result);

}  // namespace quorumsim::report
