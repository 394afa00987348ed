#include "app/scenario/platform/matrix_cells.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <stdexcept>
#include <vector>

#include "app/tabular/units.hpp"
#include "app/tabular/words.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

bool is_gap(std::string_view cell) {
  return cell.size() <= 4 &&
         is_one_of(cell, {"", "-", "--", "–", "—", "n/a", "na", "#n/a", "nan", "null", "none", "inf", "x", "?"});
}

/// "Source region" and "source_region" give "source".
std::string first_word(std::string_view heading) { return lower(heading.substr(0, heading.find_first_of(" _"))); }

bool mentions(std::string_view heading, std::initializer_list<std::string_view> parts) {
  return std::ranges::any_of(parts, [text = lower(heading)](std::string_view part) { return contains(text, part); });
}

/// What lists of pairs often hold in place of a latency.
bool names_other_measure(std::string_view heading) {
  return mentions(heading, {"distance", "km", "miles", "bandwidth", "throughput", "bps", "loss", "hops", "jitter"});
}

/// In `unit`, or nothing for a gap. Throws std::invalid_argument with a clause such as `is negative: "-3"`.
std::optional<double> latency_in(const Json& json, const NumberStyle& style, TimeUnit unit) {
  if (json.is_null()) return std::nullopt;
  if (json.is_number() && json.number() < 0) throw std::invalid_argument("is negative: " + json.describe());
  if (json.is_number()) return json.number();
  if (!json.is_string()) throw std::invalid_argument("must be a number, but is " + json.describe());
  const std::string_view cell = trim(json.string());
  if (is_gap(cell)) return std::nullopt;
  const std::string_view digits = number_in(cell);
  std::optional<double> latency;
  try {
    latency = style.parse(digits);
  } catch (const std::invalid_argument& doubt) {
    throw std::invalid_argument(std::string("is ambiguous: ") + doubt.what());
  }
  if (latency && digits.size() < cell.size()) {
    latency = parse_duration(fmt::format("{} {}", *latency, cell.substr(digits.size())), unit);
  }
  if (!latency) throw std::invalid_argument("must be a number, but is " + quote(cell));
  if (*latency < 0) throw std::invalid_argument("is negative: " + quote(cell));
  return latency;
}

}  // namespace

std::string folded(std::string_view name) {
  std::string text;
  for (const char letter : lower(trim(name))) {
    const bool no_break_space = letter == '\xa0' && text.ends_with('\xc2');
    if (no_break_space) text.pop_back();
    if (no_break_space || letter == ' ' || letter == '\t' || letter == '\n') {
      if (!text.ends_with(' ')) text += ' ';
    } else {
      // In UTF-8, this bit is all that tells À to Þ from à to þ.
      text += text.ends_with('\xc3') ? static_cast<char>(letter | 0x20) : letter;
    }
  }
  return text;
}

std::string_view number_in(std::string_view cell) { return trim(cell.substr(0, cell.find_last_of("0123456789") + 1)); }

bool names_latency(std::string_view heading) {
  return mentions(heading, {"latenc", "rtt", "delay"}) || lower(heading).starts_with("ping") ||
         parse_time_unit(heading) == milliseconds;
}

bool names_source(std::string_view word) { return is_one_of(word, {"from", "source", "src", "origin"}); }

bool names_destination(std::string_view word) {
  return is_one_of(word, {"to", "destination", "dest", "dst", "target"});
}

std::optional<PairFields> find_pair_fields(std::span<const std::string> headings) {
  std::vector<std::size_t> from;
  std::vector<std::size_t> to;
  std::vector<std::size_t> others;
  std::optional<std::size_t> unit;
  for (std::size_t i = 0; i < headings.size(); ++i) {
    const std::string word = first_word(headings[i]);
    if (names_source(word)) {
      from.push_back(i);
    } else if (names_destination(word)) {
      to.push_back(i);
    } else if (is_one_of(word, {"unit", "units"})) {
      unit = i;
    } else if (!word.empty()) {
      others.push_back(i);
    }
  }
  if (from.size() != 1 || to.size() != 1 || others.empty()) return std::nullopt;
  if (others.size() > 1 || names_other_measure(headings[others[0]]))
    std::erase_if(others, [&](std::size_t i) { return !names_latency(headings[i]); });
  return PairFields{from[0], to[0], others.size() == 1 ? std::optional(others[0]) : std::nullopt, unit};
}

MatrixReader::MatrixReader(const std::string& file, std::optional<TimeUnit> given_unit, NumberStyle style)
    : style_(style), given_unit_(given_unit) {
  matrix_.file = file;
}

void MatrixReader::observe_caption(std::string_view caption) {
  unit_.observe(caption);
  matrix_.observe_kind(caption);
}

std::optional<std::string> MatrixReader::add(std::size_t from, std::size_t to, const Json& cell,
                                             std::optional<TimeUnit> own_unit) {
  const TimeUnit unit = own_unit.value_or(matrix_.unit);
  try {
    if (const auto latency = latency_in(cell, style_, unit))
      matrix_.rows[from].emplace_back(to, unit.in(matrix_.unit, *latency));
    return std::nullopt;
  } catch (const std::invalid_argument& fault) {
    return fmt::format("the latency from {} to {} {}", quote(matrix_.row_names[from]), quote(matrix_.column_names[to]),
                       fault.what());
  }
}

}  // namespace quorumsim::input
