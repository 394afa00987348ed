#pragma once

#include <optional>
#include <span>
#include <string>

#include "app/import/reading.hpp"
#include "app/tabular/column_layout.hpp"

/// Weighing what a file's headings, titles and cells say of its unit.
namespace quorumsim::input {

/// The unit in a series' name, unless it is a "us" that may be the country: then the user must give the unit.
/// `neighbours` are the other names in the same header.
std::optional<TimeUnit> heading_unit(Reading& reading, const std::string& name,
                                     std::span<const std::string> neighbours = {});

/// `own`, or else the one unit that the titles and comments give the latencies, or else the user's. Any other unit in
/// a title that the choice passes over gets a notice.
TimeUnit unit_under_titles(Reading& reading, std::optional<TimeUnit> own, std::span<const std::string> titles);

/// Turns cells into durations. Their unit is that of the first of `columns`, of the cells, of the titles, or the
/// user's.
class CellReader {
 public:
  CellReader(Reading& reading, const ColumnLayout& layout, const std::vector<std::size_t>& columns,
             const NumberStyle& style);

  TimeUnit unit() const { return unit_; }
  /// Returns the cell in unit(). Refuses all but a number that is not negative.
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
