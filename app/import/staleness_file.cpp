#include "app/import/staleness_file.hpp"

#include <algorithm>
#include <cmath>

#include "app/import/stated_unit.hpp"
#include "app/tabular/words.hpp"
#include "sim/model/limits.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

constexpr std::string_view staleness_layouts =
    "measured staleness is a table with a column t_ms and one of: p, low and high; stale and reads; or stale as 0 or 1";

void add_row(MeasuredStaleness::At& at, const ReadCounts& counts) {
  // Merging neighbouring parts bounds the memory, and still leaves enough of them to split evenly into a few blocks.
  constexpr std::size_t max_parts = 1000;
  if (at.rows == max_parts * at.rows_per_part) {
    for (std::size_t i = 0; i < max_parts / 2; ++i) {
      at.parts[i] = {at.parts[2 * i].completed + at.parts[2 * i + 1].completed,
                     at.parts[2 * i].stale + at.parts[2 * i + 1].stale};
    }
    at.parts.resize(max_parts / 2);
    at.rows_per_part *= 2;
  }
  if (at.rows++ % at.rows_per_part == 0) at.parts.emplace_back();
  at.parts.back().completed += counts.completed;
  at.parts.back().stale += counts.stale;
}

/// Finds out whether the rows of every time are sorted by some value, beyond what chance would explain.
class SortDetector {
 public:
  void add(double t, double value) {
    Sequence& sequence = by_time_.try_emplace(t, Sequence{value}).first->second;
    rises_ = rises_ || value > sequence.last;
    falls_ = falls_ || value < sequence.last;
    if (rises_ && falls_) return;
    sequence.ties = value == sequence.last ? sequence.ties + 1 : 1;
    sequence.last = value;
    // Of the n! orders of n values, those that are sorted differ only by swaps of equal values.
    log_chance_ += std::log(sequence.ties / ++sequence.length);
  }

  bool is_sorted() const {
    constexpr double false_alarm = 1e-3;
    return rises_ != falls_ && log_chance_ < std::log(false_alarm);
  }

 private:
  struct Sequence {
    double last = 0;
    double length = 0;
    /// How many of the latest values equal `last`.
    double ties = 0;
  };

  std::map<double, Sequence> by_time_;
  bool rises_ = false;
  bool falls_ = false;
  double log_chance_ = 0;
};

class StalenessReader {
 public:
  StalenessReader(const std::filesystem::path& path, std::optional<TimeUnit> declared)
      : reading_(path, {.unit = declared}),
        layout_(detect_named_columns(reading_, staleness_layouts, "t_ms,stale,reads")) {
    // If there is a column t, then a column "time" is a timestamp.
    t_ = find("t") ? find("t") : find("time");
    if (find("p") && find("low") && find("high")) {
      stated_ = {*find("p"), *find("low"), *find("high")};
    } else {
      stale_ = find("stale");
      reads_ = find("reads");
    }
    if (!t_ || (stated_.empty() && !stale_)) {
      reading_.fail_at(layout_.header_line, "{}; {}", t_ ? "a column is missing" : "there is no column of times",
                       staleness_layouts);
    }
    used_ = stated_;
    for (const auto& column : {t_, stale_, reads_}) {
      if (column) used_.push_back(*column);
    }
    style_ = layout_.style_of(used_);
    note_ignored_columns(reading_, layout_, used_);
  }

  MeasuredStaleness read() {
    if (auto& unit = layout_.columns[*t_].unit; !unit) unit = unit_in_name(layout_.header[*t_]);
    const CellReader times(reading_, layout_, {*t_}, style_);
    MeasuredStaleness measured{times.unit()};
    std::uint64_t rows = 0;
    const RowRules rules{.needed = layout_.header.size(), .first_is_label = std::ranges::count(used_, 0) == 0};
    for_each_row(reading_, layout_, rules, [&](const Cells& cells) {
      for (const std::size_t column : used_) {
        if (cells[column].empty()) reading_.fail("{} is empty", quote(layout_.header[column]));
      }
      const double t = times.duration_in(measured.unit, cells[*t_]);
      add(t, measured.by_time[t], cells);
      if (measured.by_time.size() > limits::times) refuse_scattered_times();
      ++rows;
    });
    if (stale_ && !reads_ && rows < 2 * measured.by_time.size()) refuse_scattered_times();
    std::erase_if(measured.by_time,
                  [](const auto& entry) { return !entry.second.stated && entry.second.parts.empty(); });
    measured.is_sorted_by_stale = by_count_.is_sorted() || by_fraction_.is_sorted();
    measured.notices = reading_.notices();
    return measured;
  }

 private:
  std::optional<std::size_t> find(std::string_view name) const {
    std::optional<std::size_t> found;
    for (std::size_t i = 0; i < layout_.header.size(); ++i) {
      const std::string heading = lower(layout_.header[i]);
      if ((name.starts_with('t') ? without_unit(heading) : heading) != name) continue;
      if (found) reading_.fail_at(layout_.header_line, "two columns are called {}", name);
      found = i;
    }
    return found;
  }

  void add(double t, MeasuredStaleness::At& at, const Cells& cells) {
    if (!stated_.empty()) {
      if (at.stated) reading_.fail("the time {} has a row already", quote(cells[*t_]));
      at.stated = {probability(cells[stated_[0]]), probability(cells[stated_[1]]), probability(cells[stated_[2]])};
      const auto [p, low, high] = *at.stated;
      if (low > p || p > high) reading_.fail("p must lie between low and high");
      return;
    }
    const ReadCounts counts{reads_ ? count(cells[*reads_]) : 1, count(cells[*stale_])};
    if (counts.stale > counts.completed) {
      reading_.fail("{}", reads_ ? "stale is more than reads" : "stale must be 0 or 1, since there is no column reads");
    }
    if (counts.completed == 0) return;
    add_row(at, counts);
    by_count_.add(t, static_cast<double>(counts.stale));
    by_fraction_.add(t, static_cast<double>(counts.stale) / static_cast<double>(counts.completed));
  }

  double probability(std::string_view cell) const {
    const bool is_percentage = cell.ends_with('%');
    const double value =
        number_in(reading_, style_, cell.substr(0, cell.size() - (is_percentage ? 1 : 0))).value_or(-1);
    if (value < 0 || value > (is_percentage ? 100 : 1))
      reading_.fail("{} is not a probability from 0 to 1", quote(cell));
    return is_percentage ? value / 100 : value;
  }

  std::uint64_t count(std::string_view cell) const {
    if (!reads_ && is_one_of(cell, {"true", "false"})) return lower(cell) == "true" ? 1 : 0;
    const double value = number_in(reading_, style_, cell).value_or(-1);
    if (value < 0 || value != std::floor(value) || value > limits::trials)
      reading_.fail("{} is not a count", quote(cell));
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
  SortDetector by_count_, by_fraction_;
};

}  // namespace

MeasuredStaleness read_measured_staleness(const std::filesystem::path& path, std::optional<TimeUnit> declared) {
  return StalenessReader(path, declared).read();
}

}  // namespace quorumsim::input
