#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "app/import/statistic.hpp"
#include "app/tabular/column_layout.hpp"

namespace quorumsim::input {

/// What a column's heading and its first cells say of it.
struct Traits {
  enum class Meaning {
    unknown,
    latency,
    /// When the row was measured.
    clock,
    /// A name, a size, a status and the like.
    other,
    /// How many operations the row stands for, or it and those above it.
    count,
    cumulative_count,
    /// A count of something else, such as "read_count" or "retry_count".
    some_count,
    /// Operations a second.
    rate,
    errors,
    /// The fraction at or below the row's latency, or above it.
    probability,
    exceedance,
    /// "percent" or "fraction", which may be the row's own share, or one of those two.
    share,
    lower_edge,
    upper_edge,
    /// "bucket" or "bin".
    some_edge,
    /// Cells such as "1-2" or "<5ms".
    range,
  };

  Meaning meaning = Meaning::unknown;
  /// If the heading names one.
  std::optional<Statistic> statistic;
  bool has_unit = false;
  /// These come from the first rows. A column of text has no numbers.
  Cells cells;
  std::vector<double> numbers;

  bool is(std::initializer_list<Meaning> meanings) const;
  bool rises() const;
  /// Neither of these holds for a constant.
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
using Meanings = std::initializer_list<Traits::Meaning>;

std::vector<Traits> traits_of(const ColumnLayout& layout, std::span<const Cells> rows);

/// The edges in a cell such as "1-2 ms", "[1, 2)", "<=5" or "100+", each with its unit if the cell has one. An edge
/// that is not given is empty.
struct Range {
  std::string low;
  std::string high;
};
std::optional<Range> range_in(std::string_view cell);

/// "+Inf" and the like, as the top of a last bucket.
bool is_infinite(std::string_view cell);

/// Returns the seconds between the cells, if they are dates or times that are evenly spaced.
std::optional<double> even_step(const Cells& cells);

}  // namespace quorumsim::input
