#pragma once

#include <string>
#include <string_view>

#include "sim/support/json.hpp"

/// The words for one point of a JSON result, which the terminal and the page share.
namespace quorumsim::report {

/// "N=3 W=1 R=2, delays.write.rate=2"
std::string point_label(const Json& point);

/// The answer in a sentence.
std::string headline(const Json& point, std::string_view time_unit);

/// The verdict in a sentence, with its method or its reason.
std::string check_sentence(const Json& point);

/// The member `key` of an object with `low` and `high`, times `scale`, to the digits that they support. "-" if null.
std::string estimate_text(const Json& estimate, std::string_view key, double scale = 1);

}  // namespace quorumsim::report
