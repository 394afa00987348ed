#pragma once

#include <string>

#include "app/report/html/markup.hpp"
#include "sim/model/trace.hpp"

namespace quorumsim::report {

/// Draws one write and one stale read of a trial, with a lane for each node and an arrow for each message. Of many
/// replicas, it draws those that the two clients heard from first.
Markup render_space_time(const std::string& title, const std::string& unit, const TrialTrace& trial,
                         const TrialTrace::Operation& write, const TrialTrace::Operation& read);

}  // namespace quorumsim::report
