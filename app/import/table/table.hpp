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

/// A table of latencies, of which the user may have selected only the rows with certain labels.
class Table {
 public:
  /// As a label's value, this pools the series that the label tells apart.
  static constexpr std::string_view any_label = "*";

  Table(Reading& file, ColumnLayout detected);

  /// The heading, or the number from 1.
  std::string name_of(std::size_t column) const;

  /// Likewise, but the number for a heading that would not select this column.
  std::string label_name(std::size_t column) const;

  /// Whether a column's few values could name series, as "read" and "write" do.
  bool is_label(std::size_t column) const;
  bool is_selected_on(std::size_t column) const { return wanted_.contains(column); }
  /// Those that were selected, by the names of their columns.
  Labels labels() const;

  /// The column, of `columns`, that the user chose. `others` are not offered, but may be asked for by name.
  std::size_t choose(const std::vector<std::size_t>& columns, const std::vector<std::size_t>& others = {},
                     const std::vector<std::size_t>& aliases = {});
  /// Adds the user's `select` to the aliases, if its name is empty or is one of theirs.
  Reading::Candidate candidate(std::string name, std::vector<std::string> aliases, bool offered = true) const;

  /// Gives a column the unit of its heading. That may refuse the file, so it is done only for those that are read.
  void weigh_heading(std::size_t column);
  /// Gives a row's value the unit that a column of units has for it.
  void append_unit(Cells& cells, std::size_t column) const;
  CellReader durations(std::size_t column);

  /// Streams the rows that have the selected labels. Refuses if there is none.
  void for_each(RowRules rules, const std::function<void(Cells&)>& visit);

  Reading& reading;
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
  std::vector<std::size_t> unit_columns_;
};

/// What the rows are, and the columns that it takes to read them.
struct RowPlan {
  enum class Kind { samples, histogram, percentiles, summaries };
  Kind kind = Kind::samples;
  /// A histogram's values or edges, or the probabilities of percentiles.
  std::size_t axis = 0;
  /// The other edge, if buckets have both.
  std::optional<std::size_t> lower_edge;
  /// One for each series: a histogram's counts, or else latencies.
  std::vector<std::size_t> series;
};

/// Refuses a table whose rows could be of more than one kind, unless the user has said which.
RowPlan plan_rows(Table& table);

/// Refuses with the ways to say what the rows are.
[[noreturn]] void refuse_doubtful_rows(const Reading& reading, std::string_view doubt,
                                       std::initializer_list<Rows> choices);

Series read_samples(Table& table, const RowPlan& plan);
Series read_histogram(Table& table, const RowPlan& plan);
Series read_percentile_rows(Table& table, const RowPlan& plan);
Series read_summaries(Table& table);

/// Names the columns of the logs that have no header, and says which tool wrote a table that it knows.
struct KnownTable {
  std::string_view tool;
  bool times_whole_operations = false;
};
std::optional<KnownTable> recognise_table(const Reading& reading, ColumnLayout& layout);

}  // namespace quorumsim::input
