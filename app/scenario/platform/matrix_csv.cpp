#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>

#include "app/scenario/platform/matrix.hpp"
#include "app/tabular/sheet.hpp"
#include "app/tabular/units.hpp"
#include "app/tabular/words.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

/// A sheet's header must be among this many rows at its top.
constexpr std::size_t header_rows = 50;

/// Where a matrix is in a sheet, among titles, notes and other columns.
struct Grid {
  std::size_t header = 0;
  /// There is one for each cell of a row, even if the header leaves out the corner, as R does.
  Cells headings;
  /// This column names the rows. Without one, they are in the order of the columns.
  std::optional<std::size_t> labels;
  /// For each heading, this says whether a row has the same name, apart from any unit.
  std::vector<bool> names_row;
};

/// Returns whether a cell looks like a number, in any style and with any unit.
bool is_number(const std::string& cell) {
  const std::string_view number = number_in(cell);
  return !number.empty() && number.find_first_of("+-.0123456789") == 0 &&
         number.find_first_not_of("+-.,'0123456789eE \u00a0\u202f") == std::string_view::npos;
}

/// The header is the row that names the most rows below it, which no title does.
std::optional<Grid> find_labelled_grid(const Sheet& sheet, std::size_t labels) {
  std::map<std::string, std::size_t> last_row_of;
  for (std::size_t row = 0; row < sheet.size(); ++row) {
    const Cells cells = sheet.cells(row);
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
    Cells& headings = grid.headings;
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

/// Finds a header of names over as many rows of bare numbers.
std::optional<Grid> find_bare_grid(const Sheet& sheet) {
  for (std::size_t row = 0; row + 2 < sheet.size() && row < header_rows; ++row) {
    const Cells cells = sheet.cells(row);
    const auto is_name = [](const std::string& cell) { return !cell.empty() && !is_number(cell); };
    if (cells.size() == sheet.size() - row - 1 && std::ranges::all_of(cells, is_name) &&
        is_number(sheet.cells(row + 2)[0])) {
      return Grid{row, cells, std::nullopt, std::vector<bool>(cells.size(), true)};
    }
  }
  return std::nullopt;
}

std::optional<Grid> find_grid(const Sheet& sheet) {
  if (sheet.size() < 2) return std::nullopt;
  const std::size_t last = sheet.cells(sheet.size() - 1).size() - 1;
  for (const std::size_t labels : std::set<std::size_t>{0, 1, 2, last}) {
    if (std::optional<Grid> grid = find_labelled_grid(sheet, labels)) return grid;
  }
  return find_bare_grid(sheet);
}

class CsvMatrixReader : MatrixReader {
 public:
  CsvMatrixReader(const Sheet& sheet, const std::string& file, std::optional<TimeUnit> given_unit)
      : MatrixReader(file, given_unit, sheet.number_style()), sheet_(sheet) {}

  Matrix read_pairs(std::size_t header, const PairFields& fields) {
    const Cells headings = sheet_.cells(header);
    if (!fields.latency)
      sheet_.fail(header, "it is ambiguous which column holds the latency; call it \"latency\", and no other");
    observe_title(header);
    observe_caption(headings[*fields.latency]);
    std::vector<std::size_t> rows;
    for (std::size_t row = header + 1; row < sheet_.size(); ++row) {
      const Cells cells = sheet_.cells(row);
      if (is_blank(std::span(cells).subspan(1))) {
        observe_note(cells);
        continue;
      }
      check_width(row, cells, headings.size());
      style_.observe(number_in(cells[*fields.latency]));
      if (fields.unit) unit_.observe(cells[*fields.unit]);
      rows.push_back(row);
    }
    settle_unit();
    for (const std::size_t row : rows) {
      const Cells cells = sheet_.cells(row);
      add({row_named_(cells[fields.from]), column_named_(cells[fields.to])}, cells[*fields.latency], sheet_.place(row),
          fields.unit ? parse_time_unit(cells[*fields.unit]) : std::nullopt);
    }
    if (rows.empty()) sheet_.fail(header, "no latencies follow this header");
    return finish();
  }

  Matrix read_grid(const Grid& grid) {
    observe_title(grid.header);
    const std::vector<std::size_t> columns = read_header(grid);
    const std::vector<std::size_t> rows = survey_rows(grid, columns);
    settle_unit();
    for (const std::size_t row : rows) {
      const Cells cells = sheet_.cells(row);
      const Place place = sheet_.place(row);
      const std::size_t from = matrix_.row_names.size();
      matrix_.row_names.push_back(grid.labels ? cells[*grid.labels] : matrix_.column_names[from]);
      if (matrix_.row_names.back().empty()) sheet_.fail(row, "this row has no name");
      for (std::size_t to = 0; to < columns.size(); ++to) {
        // A column without a row may hold remarks, and no answer could come back from it anyway.
        if (grid.names_row[columns[to]] || is_number(cells[columns[to]])) add({from, to}, cells[columns[to]], place);
      }
    }
    if (grid.labels) follow_corner(grid.headings[*grid.labels]);
    return finish();
  }

 private:
  /// A corner cell "to\from" says that the rows are the destinations. "to/from" is less certain, and gets only a
  /// warning.
  void follow_corner(const std::string& corner) {
    const std::vector<CaptionWord> words = caption_words(corner);
    const auto to = std::ranges::find_if(words, [](const auto& word) { return names_destination(word.text); });
    const auto from = std::ranges::find_if(words, [](const auto& word) { return names_source(word.text); });
    if (from <= to || (from == words.end() && words.size() > 2)) return;
    if (from != words.end() && from->before.find('\\', to->before.size()) != std::string_view::npos) {
      for (auto& [ends, latency] : matrix_.entries) std::swap(ends.first, ends.second);
      matrix_.row_names.swap(matrix_.column_names);
      matrix_.notices.push_back(
          fmt::format("the corner says {}, so the columns are read as the sources", quote(corner)));
    } else {
      matrix_.notices.push_back(fmt::format(
          R"(the corner says {}, but the rows are read as the sources; if they are the destinations, write to\from there)",
          quote(corner)));
    }
  }

  void observe_title(std::size_t header) {
    for (std::size_t row = 0; row < header; ++row) observe_note(sheet_.cells(row));
  }

  void observe_note(const Cells& cells) {
    for (const std::string& cell : cells) observe_caption(cell);
  }

  /// Returns the sheet's column for each of the matrix's.
  std::vector<std::size_t> read_header(const Grid& grid) {
    // A host may be called "site_us", so a heading ends in a unit only if its row's label does not.
    std::set<std::string> labels;
    for (std::size_t row = grid.header + 1; grid.labels && row < sheet_.size(); ++row) {
      const Cells cells = sheet_.cells(row);
      if (*grid.labels < cells.size()) labels.insert(folded(cells[*grid.labels]));
    }
    std::vector<std::size_t> columns;
    for (std::size_t column = 0; column < grid.headings.size(); ++column) {
      const std::string& heading = grid.headings[column];
      if (grid.labels && column <= *grid.labels && !grid.names_row[column]) {
        observe_caption(heading);
      } else if (!heading.empty()) {
        const bool has_unit = grid.names_row[column] && !labels.contains(folded(heading)) &&
                              (grid.labels || heading.ends_with(')') || heading.ends_with(']'));
        const std::string name(has_unit ? without_unit(heading) : heading);
        unit_.observe(std::string_view(heading).substr(name.size()));
        matrix_.column_names.push_back(name);
        columns.push_back(column);
      }
    }
    return columns;
  }

  /// Returns the rows that hold latencies, having looked at all of them for the unit and the decimal mark.
  std::vector<std::size_t> survey_rows(const Grid& grid, const std::vector<std::size_t>& columns) {
    std::set<std::string> hosts;
    for (const std::string& name : matrix_.column_names) hosts.insert(folded(name));
    const auto is_host = [&](const std::string& cell) { return hosts.contains(folded(cell)); };
    std::vector<std::size_t> rows;
    for (std::size_t row = 0; row < sheet_.size(); ++row) {
      if (sheet_.text(row) == sheet_.text(grid.header)) continue;
      const Cells cells = sheet_.cells(row);
      const bool of_host =
          grid.labels ? *grid.labels < cells.size() && is_host(cells[*grid.labels]) : row > grid.header;
      const bool has_numbers = std::any_of(cells.begin() + 1, cells.end(), is_number);
      if (row < grid.header) {
        if (of_host && has_numbers)
          sheet_.fail(row, "these latencies are above the header; keep one table in the file");
        continue;
      }
      if (!has_numbers && std::ranges::count_if(cells, is_host) > 1) {
        sheet_.fail(row, "this looks like a second header; keep one table in the file");
      }
      if (!of_host && (!has_numbers || sheet_.text(row).starts_with('#'))) {
        observe_note(cells);
        continue;
      }
      check_width(row, cells, grid.headings.size());
      for (const std::size_t column : columns) style_.observe(number_in(cells[column]));
      rows.push_back(row);
    }
    return rows;
  }

  /// A cell too few or too many may have shifted all the others.
  void check_width(std::size_t row, const Cells& cells, std::size_t width) const {
    std::size_t size = cells.size();
    while (size > width && cells[size - 1].empty()) --size;
    if (size == width) return;
    sheet_.fail(row, fmt::format("the matrix is ragged: the header has {} columns, but this row has {}", width, size));
  }

  const Sheet& sheet_;
};

}  // namespace

Matrix parse_csv_matrix(std::string_view text, const std::string& file, std::optional<TimeUnit> unit) {
  const Sheet sheet(text, file);
  CsvMatrixReader reader(sheet, file, unit);
  const std::optional<Grid> grid = find_grid(sheet);
  for (std::size_t row = 0; row + 1 < std::min(sheet.size(), header_rows); ++row) {
    const std::optional<PairFields> fields = find_pair_fields(sheet.cells(row));
    // The hosts of a grid may be called "source" and "target".
    if (fields && !(grid && grid->header == row)) return reader.read_pairs(row, *fields);
  }
  if (grid) return reader.read_grid(*grid);
  throw InputError(file +
                   ": this is not SimGrid XML, GraphML or a latency matrix. A matrix needs a header that names its "
                   "columns and the same names at the start of its rows, or the three columns from, to and latency");
}

}  // namespace quorumsim::input
