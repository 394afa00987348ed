#include <fmt/format.h>

#include <algorithm>
#include <set>
#include <stdexcept>

#include "sim/input/platform/file_unit.hpp"
#include "sim/input/platform/matrix.hpp"
#include "sim/input/platform/matrix_cells.hpp"
#include "sim/input/platform/sheet.hpp"
#include "sim/input/text.hpp"
#include "sim/support/error.hpp"

namespace quorumsim::input {
namespace {

using Cells = std::vector<std::string>;

/// How far down the header may be, and how far right the rows' labels.
constexpr std::size_t header_rows = 50;
constexpr std::size_t label_columns = 3;

/// Where the grid is in a sheet.
struct Grid {
  std::size_t header = 0;
  /// The column of the first latency in each row. The row's label is just before it, unless this is 0.
  std::size_t first = 0;
  /// The column of the first heading. It is below `first` if the header has no corner cell, as R writes it.
  std::size_t first_heading = 0;
};

bool is_number(const std::string& cell) {
  return !cell.empty() && cell.find_first_not_of("+-.0123456789") != 0 && !number_in(cell).empty() &&
         number_in(cell).find_first_not_of("+-.,'0123456789eE \u00a0\u202f") == std::string_view::npos;
}

/// The header is the row that names the most rows below it, which no title does.
std::optional<Grid> find_labelled_grid(const Sheet& sheet, std::size_t label_column) {
  std::map<std::string, std::size_t> last_row_of;
  for (std::size_t row = 0; row < sheet.size(); ++row) {
    const Cells cells = sheet.cells(row);
    if (cells.size() > label_column && !cells[label_column].empty()) last_row_of[lower(cells[label_column])] = row;
  }
  std::optional<Grid> best;
  std::size_t most = 0;
  for (std::size_t row = 0; row + 1 < std::min(sheet.size(), header_rows); ++row) {
    const auto names_row = [&](const std::string& heading) {
      auto found = last_row_of.find(lower(heading));
      if (found == last_row_of.end()) found = last_row_of.find(lower(without_unit(heading)));
      return found != last_row_of.end() && found->second > row;
    };
    const Cells cells = sheet.cells(row);
    if (cells.size() <= label_column) continue;
    const bool no_corner = names_row(cells[label_column]) && sheet.cells(row + 1).size() == cells.size() + 1;
    if (!no_corner && is_number(cells[label_column])) continue;
    const std::size_t first_heading = no_corner ? label_column : label_column + 1;
    std::set<std::string> named;
    for (std::size_t i = first_heading; i < cells.size(); ++i) {
      if (names_row(cells[i])) named.insert(cells[i]);
    }
    if (named.size() <= most) continue;
    most = named.size();
    best = Grid{row, label_column + 1, first_heading};
  }
  return best;
}

/// A header of names over as many rows of bare numbers, which are then in the same order.
std::optional<Grid> find_bare_grid(const Sheet& sheet) {
  for (std::size_t row = 0; row + 1 < std::min(sheet.size(), header_rows); ++row) {
    const Cells cells = sheet.cells(row);
    if (cells.size() != sheet.size() - row - 1 || cells.size() < 2) continue;
    const auto is_name = [](const std::string& cell) { return !cell.empty() && !is_number(cell); };
    if (std::all_of(cells.begin(), cells.end(), is_name) && is_number(sheet.cells(row + 2)[0])) return Grid{row, 0, 0};
  }
  return std::nullopt;
}

class CsvMatrixReader {
 public:
  CsvMatrixReader(const Sheet& sheet, std::optional<TimeUnit> given_unit)
      : sheet_(sheet), given_unit_(given_unit), style_(sheet.number_style()) {
    matrix_.file = sheet.file();
  }

  Matrix read_pairs(std::size_t header, const PairFields& fields) {
    const Cells headings = sheet_.cells(header);
    if (!fields.latency) sheet_.fail(header, "it is ambiguous which column holds the latency; keep only that one");
    observe_title(header);
    unit_.observe(headings[*fields.latency]);
    for (std::size_t row = header + 1; row < sheet_.size(); ++row) {
      const Cells cells = sheet_.cells(row);
      check_width(row, cells, 0, headings.size());
      style_.observe(number_in(cells[*fields.latency]));
      if (fields.unit) unit_.observe(cells[*fields.unit]);
    }
    matrix_.unit = unit_.settle(given_unit_, matrix_.file);
    for (std::size_t row = header + 1; row < sheet_.size(); ++row) {
      const Cells cells = sheet_.cells(row);
      add(row, matrix_.row(cells[fields.from]), matrix_.column(cells[fields.to]), cells[*fields.latency]);
    }
    matrix_.sort_entries();
    return std::move(matrix_);
  }

  Matrix read_grid(const Grid& grid) {
    observe_title(grid.header);
    const std::vector<std::size_t> rows = survey_rows(grid);
    matrix_.unit = unit_.settle(given_unit_, matrix_.file);
    for (const std::size_t row : rows) {
      const Cells cells = sheet_.cells(row);
      const std::size_t from = matrix_.rows.size();
      if (grid.first == 0 && from == matrix_.column_names.size()) sheet_.fail(row, "this row has no name");
      matrix_.row_names.push_back(grid.first == 0 ? matrix_.column_names[from] : cells[grid.first - 1]);
      if (matrix_.row_names.back().empty()) sheet_.fail(row, "this row has no name");
      matrix_.rows.emplace_back();
      for (std::size_t to = 0; to < matrix_.column_names.size(); ++to) add(row, from, to, cells[grid.first + to]);
    }
    return std::move(matrix_);
  }

 private:
  void observe_title(std::size_t header) {
    for (std::size_t row = 0; row < header; ++row) observe_note(sheet_.cells(row));
  }

  void observe_note(const Cells& cells) {
    for (const std::string& cell : cells) unit_.observe(cell);
  }

  void read_header(const Grid& grid) {
    Cells headings = sheet_.cells(grid.header);
    const auto first = headings.begin() + static_cast<std::ptrdiff_t>(grid.first_heading);
    observe_note({headings.begin(), first});
    headings.erase(headings.begin(), first);
    while (headings.back().empty()) headings.pop_back();
    // Hosts may be called "site_us" and "site_eu", so a unit counts only if every heading has one and no row does.
    const Cells last_row = sheet_.cells(sheet_.size() - 1);
    const bool with_units = std::all_of(headings.begin(), headings.end(), [&](const std::string& heading) {
      return without_unit(heading) != heading && std::find(last_row.begin(), last_row.end(), heading) == last_row.end();
    });
    for (const std::string& heading : headings) {
      const std::string name(with_units ? without_unit(heading) : heading);
      unit_.observe(std::string_view(heading).substr(name.size()));
      matrix_.column_names.push_back(name);
    }
  }

  /// Returns the rows that hold latencies, having looked at all of them for the unit and the decimal mark.
  std::vector<std::size_t> survey_rows(const Grid& grid) {
    read_header(grid);
    std::set<std::string> hosts;
    for (const std::string& name : matrix_.column_names) hosts.insert(lower(name));
    hosts.erase("");
    std::vector<std::size_t> rows;
    for (std::size_t row = grid.header + 1; row < sheet_.size(); ++row) {
      const Cells cells = sheet_.cells(row);
      const auto first = cells.begin() + static_cast<std::ptrdiff_t>(std::min(grid.first, cells.size()));
      const bool of_host = grid.first == 0 || (cells.size() >= grid.first && hosts.contains(lower(first[-1])));
      if (!of_host && (sheet_.text(row).starts_with('#') || std::none_of(first, cells.end(), is_number))) {
        observe_note(cells);
        continue;
      }
      check_width(row, cells, grid.first, matrix_.column_names.size());
      for (auto cell = first; cell != cells.end(); ++cell) style_.observe(number_in(*cell));
      rows.push_back(row);
    }
    return rows;
  }

  /// A cell too few or too many may have shifted all the others.
  void check_width(std::size_t row, const Cells& cells, std::size_t first, std::size_t width) const {
    std::size_t size = cells.size();
    while (size > first + width && cells[size - 1].empty()) --size;
    if (size == first + width) return;
    sheet_.fail(row, fmt::format("the matrix is ragged: the header names {} columns, but this row has {}", width,
                                 size - std::min(size, first)));
  }

  void add(std::size_t row, std::size_t from, std::size_t to, const std::string& cell) {
    try {
      if (const auto latency = read_latency(cell, style_, matrix_.unit)) matrix_.rows[from].emplace_back(to, *latency);
    } catch (const std::invalid_argument& fault) {
      sheet_.fail(row, fmt::format("the latency from {} to {} {}", quote(matrix_.row_names[from]),
                                   quote(matrix_.column_names[to]), fault.what()));
    }
  }

  const Sheet& sheet_;
  std::optional<TimeUnit> given_unit_;
  NumberStyle style_;
  FileUnit unit_;
  Matrix matrix_;
};

}  // namespace

Matrix parse_csv_matrix(std::string_view text, const std::string& file, std::optional<TimeUnit> unit) {
  const Sheet sheet(text, file);
  CsvMatrixReader reader(sheet, unit);
  for (std::size_t row = 0; row + 1 < std::min(sheet.size(), header_rows); ++row) {
    const auto fields = find_pair_fields(sheet.cells(row));
    if (!fields) continue;
    // A grid has numbers here, whatever its hosts are called.
    const Cells next = sheet.cells(row + 1);
    const std::optional<Grid> grid = find_labelled_grid(sheet, 0);
    if (grid && grid->header == row && fields->to < next.size() && is_number(next[fields->to])) break;
    return reader.read_pairs(row, *fields);
  }
  for (std::size_t column = 0; column < label_columns; ++column) {
    if (const std::optional<Grid> grid = find_labelled_grid(sheet, column)) return reader.read_grid(*grid);
  }
  if (const std::optional<Grid> grid = find_bare_grid(sheet)) return reader.read_grid(*grid);
  throw InputError(file +
                   ": this is not SimGrid XML, GraphML or a latency matrix. A matrix needs a header that names its "
                   "columns and the same names at the start of its rows, or the three columns from, to and latency");
}

}  // namespace quorumsim::input
