#pragma once

#include <iosfwd>

#include "app/report/output.hpp"
#include "app/study/tune.hpp"

namespace quorumsim::report {

void write_tuning(std::ostream& out, const tune::Tuning& tuning, Format format);

}  // namespace quorumsim::report
