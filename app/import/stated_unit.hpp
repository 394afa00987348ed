#pragma once

#include <optional>
#include <span>
#include <string>

#include "app/import/reading.hpp"
#include "app/tabular/column_layout.hpp"

/// Deciding a file's unit from its headings, titles and cells.
namespace quorumsim::input {

/// Returns the unit in a series' name. If that is a "us" that may be the country, the user must give the unit instead.
/// `neighbours` are the other names in the same header.
std::optional<TimeUnit> heading_unit(Reading& reading, const std::string& name,
                                     std::span<const std::string> neighbours = {});

/// Returns `own`, or else the one unit that the titles and comments give the latencies, or else the user's. Warns if
/// the titles name only other units.
TimeUnit unit_under_titles(Reading& reading, std::optional<TimeUnit> own, std::span<const std::string> titles);

/// Turns cells into durations. Their unit is the first that is found in the heading of `columns[0]`, the cells
/// themselves, the titles and the user's request.
class CellReader {
 public:
  CellReader(Reading& reading, const ColumnLayout& layout, const std::vector<std::size_t>& columns,
             const NumberStyle& style);

  TimeUnit unit() const { return unit_; }
  /// Returns the cell in unit(). Refuses a cell that is not a number, or is negative.
  double duration(std::string_view cell) const;
  /// Returns it in another unit, to 15 digits, so that 0.07 s is the same double as 70 ms.
  double duration_in(TimeUnit unit, std::string_view cell) const;

 private:
  const Reading& reading_;
  NumberStyle style_;
  bool cells_name_units_ = false;
  TimeUnit unit_;
};

}  // namespace quorumsim::input
