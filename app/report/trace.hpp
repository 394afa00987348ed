#pragma once

#include <iosfwd>
#include <span>

#include "sim/model/time.hpp"
#include "sim/model/trace.hpp"

namespace quorumsim::report {

/// Chrome trace events, which Perfetto opens.
void write_chrome_trace(std::ostream& out, std::span<const TrialTrace> trials, TimeUnit unit);

}  // namespace quorumsim::report
