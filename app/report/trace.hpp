#pragma once

#include <iosfwd>
#include <span>

#include "sim/model/time.hpp"
#include "sim/model/trace.hpp"
#include "sim/support/json.hpp"

namespace quorumsim::report {

/// Chrome trace events, which Perfetto opens.
void write_chrome_trace(std::ostream& out, std::span<const TrialTrace> trials, TimeUnit unit);

/// As a result's `stale_trial` holds it.
Json to_json(const TrialTrace& trial);

}  // namespace quorumsim::report
