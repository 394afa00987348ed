#pragma once

#include <string>

#include "sim/support/json.hpp"

namespace quorumsim::report {

/// One self-contained page for the JSON result of `run`, `merge`, `tune` or `fit`. Throws InputError for any other.
std::string render_html(const Json& document);

}  // namespace quorumsim::report
