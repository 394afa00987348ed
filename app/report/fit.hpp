#pragma once

#include <iosfwd>
#include <string_view>

#include "analysis/fit/fit.hpp"
#include "app/report/output.hpp"

namespace quorumsim::report {

/// `file` is the name that the user gave.
Json to_json(const fit::Fitting& fitting, std::string_view file);

void write_fitting(std::ostream& out, const fit::Fitting& fitting, std::string_view file, Format format);

}  // namespace quorumsim::report
