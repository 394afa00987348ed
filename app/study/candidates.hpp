#pragma once

#include "app/study/commands.hpp"
#include "app/study/engines.hpp"

namespace quorumsim::study {

/// A point for each quorum to try, in the order of n, then r, then w, which lets the exact engine reuse its tables.
std::vector<Point> candidate_points(const input::Source& source, const input::Study& study, const TuneRequest& request,
                                    std::vector<std::string>& notices);

}  // namespace quorumsim::study
