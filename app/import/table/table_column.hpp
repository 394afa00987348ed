#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "app/import/statistic.hpp"
#include "app/tabular/column_layout.hpp"

namespace quorumsim::input {

/// What the heading and the first cells of one column of a latency table say about it.
struct TableColumn {
  enum class Meaning {
    unknown,
    latency,
    /// When the row was measured.
    clock,
    /// A name, a size, a status and the like.
    other,
    /// How many operations the row stands for: alone, or together with the rows above it.
    count,
    cumulative_count,
    /// A count of something else, such as "read_count" or "retry_count".
    some_count,
    /// Operations a second.
    rate,
    errors,
    /// The fraction of the operations at or below the row's latency, and the fraction above it.
    probability,
    exceedance,
    /// "percent" or "fraction", which may be the row's own share, a probability or an exceedance.
    share,
    lower_edge,
    upper_edge,
    /// "bucket" or "bin", which does not say which edge is meant.
    some_edge,
    /// Cells such as "1-2" or "<5ms".
    range,
  };

  std::size_t index = 0;
  std::string heading;
  /// The heading, or else the column's number from 1. A plain list without a heading has no name.
  std::string name;
  Meaning meaning = Meaning::unknown;
  /// The statistic that the heading names, if any.
  std::optional<Statistic> statistic;
  bool numeric = false;
  bool has_unit = false;
  /// Whether its few values could name series, as "read" and "write" do.
  bool is_label = false;
  /// Whether the user selected rows by their value in this column.
  bool is_selected_on = false;
  NumberStyle style{};
  /// These come from the first rows. A column of text has no numbers.
  Cells cells;
  std::vector<double> numbers;

  /// Returns 'the column "name"', for a message.
  std::string called() const;
  bool is(std::initializer_list<Meaning> meanings) const;
  bool rises() const;
  /// Neither of these two holds for a constant.
  bool never_falls() const;
  bool is_monotone() const;
  bool is_evenly_spaced() const;
  bool is_constant() const;
  bool is_whole() const;
  /// Whether the numbers count the rows.
  bool is_index() const;
  /// Whether the numbers add up to 1, or to 100%.
  bool sums_to_one() const;
};
using Meanings = std::initializer_list<TableColumn::Meaning>;
using Columns = std::vector<const TableColumn*>;

std::vector<TableColumn> describe_columns(const ColumnLayout& layout, std::span<const Cells> rows);

/// Whether a heading is one such as "op" or "direction".
bool names_operation(const std::string& heading);
/// Whether a heading is one such as "threads" or "size", which a benchmark varies from run to run.
bool names_setting(const std::string& heading);
/// Whether a heading is one such as "unit" or "duration_unit".
bool names_unit(const std::string& heading);

/// The edges in a cell such as "1-2 ms", "[1, 2)", "<=5" or "100+", each with its unit if the cell has one. An edge
/// that is not given is empty.
struct Range {
  std::string low;
  std::string high;
};
std::optional<Range> range_in(std::string_view cell);

/// Whether a cell is "+Inf" or the like, as the top of a last bucket is.
bool is_infinite(std::string_view cell);

/// Returns the seconds between the cells, if they are dates or times that are evenly spaced.
std::optional<double> even_step(const Cells& cells);

}  // namespace quorumsim::input
