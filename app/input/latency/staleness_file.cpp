#include "app/input/latency/staleness_file.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "app/input/latency/table/table_rows.hpp"
#include "app/input/latency/words.hpp"
#include "sim/model/limits.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

constexpr std::string_view staleness_layouts =
    "measured staleness is a table with a column t_ms and one of: p, low and high; stale and reads; or stale as 0 or 1";

void add_row(MeasuredStaleness::At& at, const ReadCounts& counts) {
  // Joining neighbours keeps the memory flat, and the parts still fall evenly into a few blocks.
  constexpr std::size_t most_parts = 1000;
  if (at.rows == most_parts * at.rows_per_part) {
    for (std::size_t i = 0; i < most_parts / 2; ++i) {
      at.parts[i] = {at.parts[2 * i].completed + at.parts[2 * i + 1].completed,
                     at.parts[2 * i].stale + at.parts[2 * i + 1].stale};
    }
    at.parts.resize(most_parts / 2);
    at.rows_per_part *= 2;
  }
  if (at.rows++ % at.rows_per_part == 0) at.parts.emplace_back();
  at.parts.back().completed += counts.completed;
  at.parts.back().stale += counts.stale;
}

class StalenessReader {
 public:
  StalenessReader(const std::filesystem::path& path, std::optional<TimeUnit> declared)
      : reading_(path, {.unit = declared}), layout_(detect_layout(reading_, staleness_layouts)) {
    require_header(reading_, layout_, "t_ms,stale,reads");
    layout_.columns.resize(layout_.header.size());
    // Beside a column t, "time" is the clock's.
    t_ = find("t") ? find("t") : find("time");
    if (find("p") && find("low") && find("high")) {
      stated_ = {*find("p"), *find("low"), *find("high")};
    } else {
      stale_ = find("stale");
      reads_ = find("reads");
    }
    if (!t_ || (stated_.empty() && !stale_)) {
      reading_.fail_at(
          layout_.header_line,
          fmt::format("{}; {}", t_ ? "a column is missing" : "there is no column of times", staleness_layouts));
    }
    used_ = stated_;
    for (const auto& column : {t_, stale_, reads_}) {
      if (column) used_.push_back(*column);
    }
    style_ = style_of(layout_, used_);
    note_ignored_columns(reading_, layout_, used_);
  }

  MeasuredStaleness read() {
    if (auto& unit = layout_.columns[*t_].unit; !unit) unit = unit_in_name(layout_.header[*t_]);
    const CellReader times(reading_, layout_, std::span(&*t_, 1), style_);
    MeasuredStaleness measured{times.unit()};
    std::uint64_t rows = 0;
    const RowRules rules{.needed = layout_.header.size(), .first_is_label = std::ranges::count(used_, 0) == 0};
    for_each_row(reading_, layout_, rules, [&](const std::vector<std::string>& cells) {
      for (const std::size_t column : used_) {
        if (cells[column].empty()) reading_.fail(quote(layout_.header[column]) + " is empty");
      }
      add(measured.by_time[times.duration_in(measured.unit, cells[*t_])], cells);
      if (measured.by_time.size() > limits::times) refuse_scattered_times();
      ++rows;
    });
    if (stale_ && !reads_ && rows < 2 * measured.by_time.size()) refuse_scattered_times();
    std::erase_if(measured.by_time,
                  [](const auto& entry) { return !entry.second.stated && entry.second.parts.empty(); });
    measured.notices = reading_.notices();
    return measured;
  }

 private:
  std::optional<std::size_t> find(std::string_view name) const {
    std::optional<std::size_t> found;
    for (std::size_t i = 0; i < layout_.header.size(); ++i) {
      const std::string heading = lower(layout_.header[i]);
      if ((name.starts_with('t') ? without_unit(heading) : heading) != name) continue;
      if (found) reading_.fail_at(layout_.header_line, fmt::format("two columns are called {}", name));
      found = i;
    }
    return found;
  }

  void add(MeasuredStaleness::At& at, const std::vector<std::string>& cells) const {
    if (!stated_.empty()) {
      if (at.stated) reading_.fail(fmt::format("the time {} has a row already", quote(cells[*t_])));
      at.stated = {probability(cells[stated_[0]]), probability(cells[stated_[1]]), probability(cells[stated_[2]])};
      const auto [p, low, high] = *at.stated;
      if (low > p || p > high) reading_.fail("p must lie between low and high");
      return;
    }
    const ReadCounts counts{reads_ ? count(cells[*reads_]) : 1, count(cells[*stale_])};
    if (counts.stale > counts.completed) {
      reading_.fail(reads_ ? "stale is more than reads" : "stale must be 0 or 1, since there is no column reads");
    }
    if (counts.completed > 0) add_row(at, counts);
  }

  double probability(std::string_view cell) const {
    const bool is_percentage = cell.ends_with('%');
    const double value =
        number_in(reading_, style_, cell.substr(0, cell.size() - (is_percentage ? 1 : 0))).value_or(-1);
    if (value < 0 || value > (is_percentage ? 100 : 1))
      reading_.fail(quote(cell) + " is not a probability from 0 to 1");
    return is_percentage ? value / 100 : value;
  }

  std::uint64_t count(std::string_view cell) const {
    if (!reads_ && is_one_of(cell, {"true", "false"})) return lower(cell) == "true" ? 1 : 0;
    const double value = number_in(reading_, style_, cell).value_or(-1);
    if (value < 0 || value != std::floor(value) || value > limits::trials)
      reading_.fail(quote(cell) + " is not a count");
    return static_cast<std::uint64_t>(value);
  }

  [[noreturn]] void refuse_scattered_times() const {
    reading_.refuse("nearly every read has a time of its own; give each the time after its write that it was aimed at");
  }

  Reading reading_;
  ColumnLayout layout_;
  NumberStyle style_;
  std::optional<std::size_t> t_, stale_, reads_;
  /// The columns p, low and high, or none.
  std::vector<std::size_t> stated_;
  std::vector<std::size_t> used_;
};

}  // namespace

MeasuredStaleness read_measured_staleness(const std::filesystem::path& path, std::optional<TimeUnit> declared) {
  return StalenessReader(path, declared).read();
}

}  // namespace quorumsim::input
