#include "app/input/platform/matrix_cells.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <stdexcept>
#include <vector>

#include "app/input/units.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

bool is_among(std::string_view word, std::initializer_list<std::string_view> words) {
  return std::find(words.begin(), words.end(), word) != words.end();
}

bool is_gap(std::string_view cell) {
  return cell.size() <= 4 &&
         is_among(lower(cell), {"", "-", "--", "–", "—", "n/a", "na", "#n/a", "nan", "null", "none", "inf", "x", "?"});
}

/// "Source region" and "source_region" give "source".
std::string first_word(std::string_view heading) { return lower(heading.substr(0, heading.find_first_of(" _"))); }

/// What lists of pairs often hold in place of a latency.
bool names_other_measure(std::string_view heading) {
  const std::string text = lower(heading);
  const auto has = [&](const char* word) { return text.find(word) != std::string::npos; };
  return has("distance") || has("km") || has("miles") || has("bandwidth") || has("throughput") || has("bps") ||
         has("loss") || has("hops") || has("jitter");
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

std::optional<double> read_latency(std::string_view cell, const NumberStyle& style, TimeUnit unit) {
  cell = trim(cell);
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

bool names_latency(std::string_view heading) {
  const std::string text = lower(heading);
  const auto has = [&](const char* word) { return text.find(word) != std::string::npos; };
  return has("latenc") || has("rtt") || has("delay") || text.starts_with("ping") ||
         parse_time_unit(text) == milliseconds;
}

bool names_source(std::string_view word) { return is_among(lower(word), {"from", "source", "src", "origin"}); }

bool names_destination(std::string_view word) {
  return is_among(lower(word), {"to", "destination", "dest", "dst", "target"});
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
    } else if (is_among(word, {"unit", "units"})) {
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

}  // namespace quorumsim::input
