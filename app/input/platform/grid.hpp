#pragma once

#include <optional>
#include <string>
#include <vector>

#include "app/input/platform/sheet.hpp"

namespace quorumsim::input {

/// How far down a sheet its header may be.
inline constexpr std::size_t header_rows = 50;

/// Where a matrix is in a sheet, among titles, notes and other columns.
struct Grid {
  std::size_t header = 0;
  /// One for each cell of a row, even if the header leaves out the corner, as R does.
  std::vector<std::string> headings;
  /// The column that names the rows. Without one, they are in the order of the columns.
  std::optional<std::size_t> labels;
  /// For each heading, whether a row has its name, perhaps but for a unit.
  std::vector<bool> names_row;
};

std::optional<Grid> find_grid(const Sheet& sheet);

/// Whether a cell looks like a number, in any style and with any unit.
bool is_number(const std::string& cell);

}  // namespace quorumsim::input
