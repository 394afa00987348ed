#pragma once

#include <string>
#include <vector>

#include "app/report/layout.hpp"
#include "app/report/result.hpp"

/// The words and tables of a comparison, which the terminal and the page share.
namespace quorumsim::report {

/// "predicted" and "measured", or else "A" and "B".
std::pair<std::string, std::string> side_names(const Comparison& result);

/// The verdict in a sentence, and the size of the difference in another.
std::string comparison_headline(const Comparison& result);
std::string comparison_detail(const Comparison& result);

struct ComparisonTable : TextTable {
  std::string title;
};

/// None is empty.
std::vector<ComparisonTable> comparison_tables(const Comparison& result);

}  // namespace quorumsim::report
