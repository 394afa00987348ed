#include "app/input/platform/grid.hpp"

#include <algorithm>
#include <map>
#include <set>

#include "app/input/platform/file_unit.hpp"
#include "app/input/platform/matrix_cells.hpp"

namespace quorumsim::input {
namespace {

/// The header is the row that names the most rows below it, which no title does.
std::optional<Grid> find_labelled_grid(const Sheet& sheet, std::size_t labels) {
  std::map<std::string, std::size_t> last_row_of;
  for (std::size_t row = 0; row < sheet.size(); ++row) {
    const std::vector<std::string> cells = sheet.cells(row);
    if (labels < cells.size() && !cells[labels].empty()) last_row_of[folded(cells[labels])] = row;
  }
  std::optional<Grid> best;
  std::size_t most = 0;
  for (std::size_t row = 0; row + 1 < std::min(sheet.size(), header_rows); ++row) {
    const auto names_row = [&](const std::string& heading) {
      auto found = last_row_of.find(folded(heading));
      if (found == last_row_of.end()) found = last_row_of.find(folded(without_unit(heading)));
      return found != last_row_of.end() && found->second > row;
    };
    Grid grid{row, sheet.cells(row), labels};
    std::vector<std::string>& headings = grid.headings;
    if (labels == 0 && names_row(headings[0]) && sheet.cells(row + 1).size() == headings.size() + 1) {
      headings.insert(headings.begin(), "");
    }
    if (labels >= headings.size() || is_number(headings[labels])) continue;
    while (headings.size() > labels + 1 && headings.back().empty()) headings.pop_back();
    std::set<std::string> named;
    for (std::size_t column = 0; column < headings.size(); ++column) {
      grid.names_row.push_back(column != labels && names_row(headings[column]));
      if (grid.names_row.back()) named.insert(headings[column]);
    }
    if (named.size() <= most) continue;
    most = named.size();
    best = std::move(grid);
  }
  return best;
}

/// A header of names over as many rows of bare numbers.
std::optional<Grid> find_bare_grid(const Sheet& sheet) {
  for (std::size_t row = 0; row + 2 < sheet.size() && row < header_rows; ++row) {
    const std::vector<std::string> cells = sheet.cells(row);
    const auto is_name = [](const std::string& cell) { return !cell.empty() && !is_number(cell); };
    if (cells.size() == sheet.size() - row - 1 && std::ranges::all_of(cells, is_name) &&
        is_number(sheet.cells(row + 2)[0])) {
      return Grid{row, cells, std::nullopt, std::vector<bool>(cells.size(), true)};
    }
  }
  return std::nullopt;
}

}  // namespace

std::optional<Grid> find_grid(const Sheet& sheet) {
  if (sheet.size() < 2) return std::nullopt;
  const std::size_t last = sheet.cells(sheet.size() - 1).size() - 1;
  for (const std::size_t labels : std::set<std::size_t>{0, 1, 2, last}) {
    if (std::optional<Grid> grid = find_labelled_grid(sheet, labels)) return grid;
  }
  return find_bare_grid(sheet);
}

bool is_number(const std::string& cell) {
  const std::string_view number = number_in(cell);
  return !number.empty() && number.find_first_of("+-.0123456789") == 0 &&
         number.find_first_not_of("+-.,'0123456789eE \u00a0\u202f") == std::string_view::npos;
}

}  // namespace quorumsim::input
