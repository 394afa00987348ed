#pragma once

#include <iosfwd>

#include "analysis/report/output.hpp"
#include "analysis/tune/tune.hpp"

namespace quorumsim::report {

void write_tuning(std::ostream& out, const tune::Tuning& tuning, Format format);

}  // namespace quorumsim::report
