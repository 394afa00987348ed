#include "app/import/stated_unit.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <functional>
#include <string_view>
#include <utility>
#include <vector>

#include "app/tabular/units.hpp"
#include "app/tabular/words.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

/// `list` has a space on each side of each word.
bool is_listed(std::string_view word, std::string_view list) { return contains(list, " " + lower(word) + " "); }

bool speaks_of_latency(std::string_view word) {
  return is_listed(
      word, " unit units latency latencies lat rtt rtts delay delays ping trip trips response value values samples ");
}

bool speaks_of_other_time(std::string_view word) {
  return is_listed(word,
                   " timestamp timestamps epoch interval period timeout window every per rate throughput start "
                   "uptime runtime resolution precision tens tenths hundreds hundredths ");
}

/// Whether "us" after this word is clearly microseconds, and not the United States.
bool precedes_unit(std::string_view word) {
  return speaks_of_latency(word) ||
         is_listed(word, " in time duration elapsed read write ack p min max mean avg median ");
}

bool names_place(std::string_view word) {
  return is_listed(word,
                   " eu europe uk asia ap apac emea au ca sa jp cn de fr us east west north south central aws gcp "
                   "azure region ");
}

bool may_be_country(const std::string& name, const std::vector<CaptionWord>& parts,
                    std::span<const std::string> neighbours) {
  const CaptionWord& last = parts.back();
  const auto ends_in_place = [&](const std::string& other) {
    const std::vector<CaptionWord> theirs = caption_words(other);
    return !theirs.empty() && !theirs.back().unit && names_place(theirs.back().text) &&
           lower(theirs.back().before) == lower(last.before);
  };
  if (std::ranges::any_of(neighbours, ends_in_place)) return true;
  const bool has_small_letters = std::ranges::any_of(name, [](char c) { return c >= 'a' && c <= 'z'; });
  if (last.text == "US" && (parts.size() == 1 || (has_small_letters && !last.before.ends_with('_')))) return true;
  if (parts.size() == 1 || !last.after.empty()) return false;
  const std::string_view previous = parts[parts.size() - 2].text;
  return names_place(previous) || is_listed(previous, " to from ") || unit_in_name(last.before) == milliseconds;
}

struct TitleUnit {
  TimeUnit unit;
  /// Whether the word is certain to be the unit of the latencies.
  bool clear;
  std::string_view title;
};

void add_title_units(std::string_view title, std::vector<TitleUnit>& found) {
  bool of_latency = false;
  bool of_other = false;
  bool bare = true;
  std::string previous;
  for (const CaptionWord& word : caption_words(title)) {
    const std::string text = lower(word.text);
    if (word.evidence != Evidence::none) {
      const bool alone = bare && caption_words(word.after).empty();
      // The word has another sense in "MS SQL" and "ops/sec".
      const bool other_sense = (word.text == "MS" && word.after.starts_with(' ')) || word.before.ends_with('/');
      const bool clear = word.evidence == Evidence::clear && (of_latency || alone) && !of_other && !other_sense;
      found.push_back({*word.unit, clear, title});
      of_other = false;
    }
    // "Response time" and "time unit" are about latency, but "time" alone may be the clock's.
    const bool clock =
        text == "time" && !speaks_of_latency(previous) && !contains(lower(word.after.substr(0, 5)), "unit");
    of_latency |= speaks_of_latency(text);
    of_other |= speaks_of_other_time(text) || clock;
    bare &= is_listed(text, " all in times ");
    previous = text;
  }
}

/// Quickly reads a short cell of digits with at most one point, as nearly all cells are. Returns −1 for any other.
double plain_decimal(std::string_view cell) {
  // Both the digits and their power of ten are then exact, so their quotient is correctly rounded.
  constexpr std::size_t longest = 15;
  if (cell.empty() || cell.size() > longest || !is_digit(cell.front())) return -1;
  std::int64_t digits = 0;
  std::int64_t power = 0;
  for (const char letter : cell) {
    if (is_digit(letter)) {
      digits = 10 * digits + (letter - '0');
      power *= 10;
    } else if (letter != '.' || std::exchange(power, 1) != 0) {
      return -1;
    }
  }
  return static_cast<double>(digits) / static_cast<double>(std::max<std::int64_t>(power, 1));
}

/// Returns the unit of the first cell that has a number, if that cell names one.
std::optional<TimeUnit> unit_of_cells(const ColumnLayout& layout, const std::vector<std::size_t>& columns) {
  for (const Cells& row : layout.rows) {
    for (const std::size_t i : columns) {
      if (i < row.size() && std::ranges::any_of(row[i], is_digit)) return split_unit(row[i]).unit;
    }
  }
  return std::nullopt;
}

}  // namespace

std::optional<TimeUnit> heading_unit(Reading& reading, const std::string& name,
                                     std::span<const std::string> neighbours) {
  const std::optional<TimeUnit> unit = unit_in_name(name);
  const std::vector<CaptionWord> parts = caption_words(name);
  if (unit != microseconds || lower(parts.back().text) != "us") return unit;
  const SeriesRequest& request = reading.request();
  const std::string ambiguity =
      fmt::format("{} in {} could be microseconds or the United States", quote(parts.back().text), quote(name));
  if (may_be_country(name, parts, neighbours)) {
    if (!request.unit) reading.refuse("the unit is ambiguous: {}; give {}", ambiguity, request.unit_option);
    return std::nullopt;
  }
  const bool usual = parts.back().after.empty() ? parts.size() == 1 || precedes_unit(parts[parts.size() - 2].text)
                                                : parts.back().text != "US";
  if (!usual && !request.unit) {
    reading.notice("{}; it is read as microseconds, which {} can confirm", ambiguity, request.unit_option);
  }
  return unit;
}

TimeUnit unit_under_titles(Reading& reading, std::optional<TimeUnit> own, std::span<const std::string> titles) {
  std::vector<TitleUnit> named;
  for (const std::string& title : titles) add_title_units(trim(title), named);
  const bool any_clear = std::ranges::any_of(named, &TitleUnit::clear);
  if (any_clear || own) std::erase_if(named, std::not_fn(&TitleUnit::clear));
  if (named.empty()) return reading.unit(own);

  const auto mentions = [&](TimeUnit unit) { return std::ranges::count(named, unit, &TitleUnit::unit); };
  if (!own && any_clear && mentions(named[0].unit) == std::ssize(named)) own = named[0].unit;
  if (!own && !reading.request().unit) {
    reading.refuse("{} leaves the unit of the latencies in doubt; give {} as ns, us, ms or s", quote(named[0].title),
                   reading.request().unit_option);
  }
  const TimeUnit unit = reading.unit(own);
  if (mentions(unit) == 0) {
    reading.notice("{} speaks of {}, but the latencies are read in {}", quote(named[0].title), named[0].unit.name,
                   unit.name);
  }
  return unit;
}

CellReader::CellReader(Reading& reading, const ColumnLayout& layout, const std::vector<std::size_t>& columns,
                       const NumberStyle& style)
    : reading_(reading), style_(style) {
  const std::optional<TimeUnit> of_column = layout.columns[columns.front()].unit;
  const std::optional<TimeUnit> of_cells = of_column ? std::nullopt : unit_of_cells(layout, columns);
  cells_name_units_ = of_cells.has_value();
  unit_ = cells_name_units_ ? reading.unit(of_cells) : unit_under_titles(reading, of_column, layout.titles);
}

double CellReader::duration(std::string_view cell) const {
  if (const double plain = style_.is_plain() && !cells_name_units_ ? plain_decimal(cell) : -1; plain >= 0) return plain;
  const Quantity quantity = split_unit(cell);
  if (!quantity.unit && cells_name_units_ && !reading_.request().unit && parse_printed(cell) > 0) {
    reading_.fail("{} has no unit, though the first value has; give {}", quote(cell), reading_.request().unit_option);
  }
  const TimeUnit unit = quantity.unit.value_or(cells_name_units_ ? reading_.request().unit.value_or(unit_) : unit_);
  const std::optional<double> value = number_in(reading_, style_, quantity.number);
  return reading_.checked(value ? std::optional(unit.in(unit_, *value)) : value, cell);
}

double CellReader::duration_in(TimeUnit unit, std::string_view cell) const {
  const double value = duration(cell);
  return unit.nanoseconds == unit_.nanoseconds && !cells_name_units_ ? value
                                                                     : as_written(unit_.in(unit, value)).value_or(0);
}

}  // namespace quorumsim::input
