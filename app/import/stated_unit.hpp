#pragma once

#include <optional>
#include <span>
#include <string>

#include "app/import/reading.hpp"

/// Weighing what a latency file's headings and titles say of its unit.
namespace quorumsim::input {

/// The unit in a series' name, unless it is a "us" that may be the country: then the user must give the unit.
/// `neighbours` are the other names in the same header.
std::optional<TimeUnit> heading_unit(Reading& reading, const std::string& name,
                                     std::span<const std::string> neighbours = {});

/// `own`, or else the one unit that the titles and comments give the latencies, or else the user's. Any other unit in
/// a title that the choice passes over gets a notice.
TimeUnit unit_under_titles(Reading& reading, std::optional<TimeUnit> own, std::span<const std::string> titles);

}  // namespace quorumsim::input
