#pragma once

#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "app/import/selection.hpp"
#include "app/import/stated_unit.hpp"
#include "app/import/table/traits.hpp"

namespace quorumsim::input {

using Indices = std::vector<std::size_t>;

/// A table of latencies, of which the user may have selected only the rows with certain labels.
class Table {
 public:
  /// As a label's value, this pools the series that the label tells apart.
  static constexpr std::string_view any_label = "*";

  Table(Reading& file, ColumnLayout detected);

  /// Returns a column's heading, or else its number from 1.
  std::string name_of(std::size_t column) const;
  /// Does the same, but also gives the number for a heading that would not select this column.
  std::string label_name(std::size_t column) const;
  /// Returns 'the column "name"', for a message.
  std::string called(std::size_t column) const;

  /// These return the columns that have one of the meanings, but not those that the rows were selected on.
  Indices columns_meaning(Meanings meanings) const;
  Indices numbers_meaning(Meanings meanings) const;
  /// Returns the columns that could hold latencies. An index or a code is one only if there is nothing else.
  Indices latencies(std::optional<std::size_t> except = std::nullopt) const;

  /// Whether a column's few values could name series, as "read" and "write" do.
  bool is_label(std::size_t column) const;
  bool is_selected_on(std::size_t column) const { return wanted_.contains(column); }
  /// Returns the labels that were selected, by the names of their columns.
  Labels labels() const;

  /// Returns the one of `columns` that the user chose. With `may_ask_for_any`, even a column of text may be asked for
  /// by name, so that its first bad cell is named. The names of the columns in `aliases` stand for any of them.
  std::size_t choose(Indices columns, bool may_ask_for_any = false, const Indices& aliases = {});
  /// Adds the user's `select` to the aliases, if its name is empty or is one of theirs.
  Reading::Candidate candidate(std::string name, std::vector<std::string> aliases, bool offered = true) const;

  /// Gives a column the unit of its heading. That may refuse the file, so it is done only for those that are read.
  void weigh_heading(std::size_t column);
  /// Gives a row's value the unit that a column of units has for it.
  void append_unit(Cells& cells, std::size_t column) const;
  CellReader durations(std::size_t column);
  /// Reads a count or a share, of which an empty cell has none.
  double count_in(const Cells& cells, std::size_t column);

  /// Streams the rows that have the selected labels. Refuses if there is none.
  void for_each(RowRules rules, const std::function<void(Cells&)>& visit);

  Reading& reading;
  /// What the user said that the rows are.
  const std::optional<Rows> said;
  ColumnLayout layout;
  /// The first rows of one series, and what they show of each column.
  std::vector<Cells> first_rows;
  std::vector<Traits> traits;

 private:
  std::optional<std::size_t> column_called(std::string_view name) const;
  void read_selection();
  bool has_wanted_labels(const Cells& cells) const;
  void keep_one_series();

  std::optional<std::string> selected_name_;
  std::map<std::size_t, std::string> wanted_;
  Indices unit_columns_;
  std::map<std::size_t, NumberStyle> styles_;
};

// Each kind of row has a file that recognises it and reads it. Those functions refuse a table that leaves a doubt.

/// These find the column that holds the probabilities of percentiles, by its heading or labels, or by its numbers.
std::optional<std::size_t> named_probabilities(const Table& table);
std::optional<std::size_t> probabilities_by_shape(const Table& table);
Series read_percentile_rows(Table& table, std::size_t probabilities);

struct HistogramColumns {
  /// The values, or the edges of the buckets.
  std::size_t axis = 0;
  bool has_edges = false;
  /// The other edge, if buckets have both.
  std::optional<std::size_t> lower_edge;
  /// There is one column of counts for each series.
  Indices counts;
};
std::optional<HistogramColumns> named_histogram(const Table& table);
std::optional<HistogramColumns> histogram_by_shape(const Table& table);
Series read_histogram(Table& table, const HistogramColumns& columns);

bool has_summaries(const Table& table);
Series read_summaries(Table& table);

void refuse_if_unlike_samples(const Table& table);
Series read_samples(Table& table);

/// Names the columns of the logs that have no header, and says which tool wrote a table that it knows.
struct KnownTable {
  std::string_view tool;
  bool times_whole_operations = false;
};
std::optional<KnownTable> recognise_table(const Reading& reading, ColumnLayout& layout);

}  // namespace quorumsim::input
