#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "app/import/reading.hpp"
#include "app/tabular/csv.hpp"

namespace quorumsim::input {

/// A quoted cell may hold line ends, but no more than this.
inline constexpr std::size_t max_lines_in_a_row = 100;

/// How a list or a table of samples is laid out, as its first lines show.
struct ColumnLayout {
  struct Column {
    /// Empty without a header.
    std::string name;
    /// From a row of units under the header. The reader adds that of the name, for the column that it reads.
    std::optional<TimeUnit> unit;
    bool numeric = false;
  };

  /// A space stands for any run of blanks. Nothing for a list.
  std::optional<char> delimiter;
  std::vector<Column> columns;
  /// Whether it is as a European spreadsheet saves it, so that "1.500" is 1500 even in a column that shows no decimals.
  bool is_european = false;
  /// As written, to know it if it comes again.
  std::vector<std::string> header;
  std::uint64_t header_line = 0;
  /// Whether it had one name too few, so that an empty one was put in front.
  bool header_is_short = false;
  /// The comments, and the lines above the header.
  std::vector<std::string> titles;
  /// Titles and the header are above this line.
  std::uint64_t first_data_line = 0;
  /// The cells of the first rows of data.
  std::vector<std::vector<std::string>> rows;
  /// If the first column holds ids, which may start with #, this is the number of columns. Otherwise it is 0.
  std::size_t hash_row_width = 0;

  /// Returns whether a line that starts with # is a row of data, and if so leaves its cells in `cells`.
  bool is_hash_row(std::string_view line, std::vector<std::string>& cells) const;
  /// False if a quote is left open, so that the row goes on in the next line.
  bool split(std::string_view line, std::vector<std::string>& cells) const;
};

/// Refuses a file that has no numbers, or whose commas could be delimiters or decimal marks. For a file that is not
/// one of latencies, `expected` says what it should be.
ColumnLayout detect_layout(const Reading& reading, std::string_view expected = {});

bool is_comment(std::string_view line);

}  // namespace quorumsim::input
