#pragma once

#include <string>
#include <vector>

#include "sim/support/json.hpp"

namespace quorumsim::report {

struct Report {
  /// A chart of the page, as a file of its own.
  struct Chart {
    std::string file_name;
    std::string svg;
  };

  /// One self-contained page.
  std::string html;
  std::vector<Chart> charts;
};

/// Draws the JSON result of `run`, `merge`, `tune` or `fit`. Throws InputError for any other document.
Report render_report(const Json& document);

/// Its page alone.
std::string render_html(const Json& document);

}  // namespace quorumsim::report
