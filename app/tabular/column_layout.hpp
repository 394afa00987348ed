#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "app/tabular/csv.hpp"
#include "app/tabular/text_file.hpp"
#include "sim/model/time.hpp"

/// Tables that may be too long to hold: their first lines show the layout, and then their rows are streamed.
namespace quorumsim::input {

/// A quoted cell may span lines, but no more than this many.
inline constexpr std::size_t max_lines_in_a_row = 100;

/// How a list or a table is laid out, as its first lines show.
struct ColumnLayout {
  struct Column {
    /// The name is empty if there is no header.
    std::string name;
    /// The unit in a row of units under the header. If there is none, a reader may set the unit that the name gives.
    std::optional<TimeUnit> unit;
    bool numeric = false;
  };

  /// A space stands for any run of blanks. A list has no delimiter.
  std::optional<char> delimiter;
  std::vector<Column> columns;
  /// Whether it has semicolons and decimal commas, so that "1.500" is 1500 even in a column that shows no decimals.
  bool is_european = false;
  /// The header as written, so that it is recognised if it comes again.
  Cells header;
  std::uint64_t header_line = 0;
  /// Whether the header had one name too few, so that an empty one was put in front.
  bool header_is_short = false;
  /// The comments, and the lines above the header.
  std::vector<std::string> titles;
  /// Titles and the header are above this line.
  std::uint64_t first_data_line = 0;
  /// The cells of the first rows of data.
  std::vector<Cells> rows;
  /// If the first column holds ids, which may start with #, this is the number of columns. Otherwise it is 0.
  std::size_t hash_row_width = 0;

  /// Returns whether a line that starts with # is a row of data, and if so leaves its cells in `cells`.
  bool is_hash_row(std::string_view line, Cells& cells) const;
  /// Splits a line as split_row() does, with this table's delimiter.
  bool split(std::string_view line, Cells& cells, const NextLine& next_line = {}) const;
  /// Returns how the first rows write the numbers of these columns.
  NumberStyle style_of(const std::vector<std::size_t>& some) const;
};

/// The messages with which to refuse a file that has no layout. They depend on what the file should have held.
struct LayoutRefusals {
  std::string empty;
  std::string json;
  std::string no_columns;
  std::string no_numbers;
  /// What to do if each line is like "1,5", one number or two. Without any advice, such lines are two columns.
  std::string comma_advice;
};
ColumnLayout detect_layout(const TextFile& file, const LayoutRefusals& refusals);

/// Detects the layout of a table whose columns are found by name, and refuses it unless each of them has one. For the
/// messages, `expected` says what the file should be, and `example` is a header.
ColumnLayout detect_named_columns(const TextFile& file, std::string_view expected, std::string_view example);
/// Tells the user which columns are not among `used`.
void note_ignored_columns(TextFile& file, const ColumnLayout& layout, std::span<const std::size_t> used);

bool is_comment(std::string_view line);

/// Gets the next row of data that is not blank. Returns false at the end of the file.
bool next_row(TextFile& file, const ColumnLayout& layout, Cells& cells);

struct RowRules {
  /// A row with fewer cells is refused.
  std::size_t needed = 0;
  /// Whether the first column is not read, so that "total" there can mark a spreadsheet's footer, which is left out.
  bool first_is_label = false;
};
/// Visits each row of data. Refuses a row with too few or too many cells.
void for_each_row(TextFile& file, const ColumnLayout& layout, RowRules rules, const std::function<void(Cells&)>& visit);

/// Returns nothing if the text is not a number. Refuses a number that is ambiguous.
std::optional<double> number_in(const TextFile& file, const NumberStyle& style, std::string_view text);

/// Quotes the first few names, for a message.
std::string some_of(const std::vector<std::string>& names);

}  // namespace quorumsim::input
