#pragma once

#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "app/import/selection.hpp"
#include "app/import/stated_unit.hpp"
#include "app/import/table/table_column.hpp"

namespace quorumsim::input {

/// A table of latencies, of which the user may have selected only the rows with certain labels.
class Table {
 public:
  /// Selecting this as a label's value pools the series that the label tells apart.
  static constexpr std::string_view any_label = "*";

  Table(Reading& file, ColumnLayout detected);

  /// Returns the columns that have one of the meanings, except those that the rows were selected on.
  Columns columns_meaning(Meanings meanings) const;
  /// Returns those of columns_meaning() that hold numbers.
  Columns numbers_meaning(Meanings meanings) const;
  /// Returns the columns that could hold latencies. An index or a code is one only if there is nothing else.
  Columns latencies(const TableColumn* except = nullptr) const;

  /// Returns a column's name, or its number if `select` could not find it by that name.
  std::string label_name(const TableColumn& column) const;
  /// Returns the labels that were selected, by the names of their columns.
  Labels labels() const;

  /// Returns the one of `choices` that the user chose. With `may_ask_for_any`, even a column of text may be asked for
  /// by name, so that its first bad cell is named. The names of the columns in `aliases` stand for any of the choices.
  const TableColumn& choose(Columns choices, bool may_ask_for_any = false, const Columns& aliases = {});
  /// Makes a candidate that a `select` with labels matches, if the name before the labels is empty or is one of these.
  Reading::Candidate candidate(std::string name, std::vector<std::string> aliases) const;

  /// Gives a column the unit of its heading. That may refuse the file, so it is done only for those that are read.
  void take_heading_unit(const TableColumn& column);
  /// Appends to a row's value the unit that a separate column of units gives it.
  void append_unit(Cells& cells, const TableColumn& column) const;
  CellReader durations(const TableColumn& column);
  /// Reads a count or a share. An empty cell is 0.
  double count_in(const Cells& cells, const TableColumn& column) const;

  /// Streams the rows that have the selected labels. Refuses if there is none.
  void for_each(RowRules rules, const std::function<void(Cells&)>& visit);

  Reading& reading;
  /// What the user said that the rows are.
  const std::optional<Rows> stated_rows;
  ColumnLayout layout;
  /// The first rows of one series, and what they show of each column.
  std::vector<Cells> first_rows;
  std::vector<TableColumn> columns;

 private:
  std::optional<std::size_t> column_called(std::string_view name) const;
  void read_selection(const std::string& select);
  bool has_wanted_labels(const Cells& cells) const;
  void keep_one_series();

  /// The name in a `select` that has labels.
  std::optional<std::string> selected_name_;
  /// The value that a row must have, by the index of its column.
  std::map<std::size_t, std::string> wanted_;
  std::vector<std::size_t> unit_columns_;
};

/// Reads a row, and returns its latency or `left_out`. Returning an optional would slow a long file by a sixth.
using RowLatency = std::function<double(Cells&)>;
inline constexpr double left_out = -1;

/// Streams the rows of a column of samples. Throws Undecided if their latencies differ between the values of a label.
void for_each_sample(Table& table, const TableColumn& column, const RowLatency& visit);
/// Streams the rows of a histogram or of percentiles, which are in the columns `used`. `visit` returns whether it kept
/// the row. Throws Undecided if the labels of those rows differ.
void for_each_point(Table& table, const Columns& used, const std::function<bool(const Cells&)>& visit);

// Each kind of row has a file that recognises it and reads it. These functions refuse a table that is ambiguous.

/// These find the column that holds the probabilities of percentiles, by its heading or labels, or by its numbers.
/// They return null if there is none.
const TableColumn* named_probabilities(const Table& table);
const TableColumn* probabilities_by_shape(const Table& table);
Series read_percentile_rows(Table& table, const TableColumn& probabilities);

/// These read the table if its headings, or its numbers, show it to be a histogram.
std::optional<Series> read_named_histogram(Table& table);
std::optional<Series> read_histogram_by_shape(Table& table);

bool has_summaries(const Table& table);
Series read_summaries(Table& table);

void refuse_if_unlike_samples(const Table& table);
Series read_samples(Table& table);

/// Names the columns of the logs that have no header. Returns the tool that wrote the table, or "" if that is unknown.
std::string_view recognise_table(const Reading& reading, ColumnLayout& layout);

}  // namespace quorumsim::input
