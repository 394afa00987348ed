#include "app/tabular/words.hpp"

#include <algorithm>
#include <string>

#include "app/tabular/caption.hpp"
#include "app/tabular/units.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {

bool contains_any(std::string_view text, std::initializer_list<std::string_view> parts) {
  return std::ranges::any_of(parts, [&](std::string_view part) { return contains(text, part); });
}

bool is_one_of(std::string_view word, std::initializer_list<std::string_view> known) {
  return std::ranges::find(known, lower(word)) != known.end();
}

bool is_same_name(std::string_view a, std::string_view b) {
  const auto loosely = [](std::string_view name) {
    std::string key = lower(name);
    std::erase_if(key, [](char c) { return contains(" \t_-/:", std::string_view(&c, 1)); });
    return key;
  };
  return loosely(a) == loosely(b);
}

std::vector<std::string_view> words(std::string_view line, std::string_view separators) {
  std::vector<std::string_view> found;
  for (std::size_t start = 0; start < line.size();) {
    const std::size_t end = std::min(line.find_first_of(separators, start), line.size());
    if (const std::string_view word = trim(line.substr(start, end - start)); !word.empty()) found.push_back(word);
    start = end + 1;
  }
  return found;
}

std::string as_printed(std::string_view line) {
  std::string text;
  for (std::size_t at = 0; at < line.size(); ++at) {
    const std::string_view next = line.substr(at, 2);
    if (next == "\x1b[") {
      at = std::min(line.find_first_not_of("0123456789;?", at + 2), line.size());
    } else if (next == "\u00a0") {
      text += ' ';
      ++at;
    } else {
      text += line[at];
    }
  }
  return text;
}

std::optional<double> parse_printed(std::string_view text) {
  if (!contains(text, ",")) return parse_number(text);
  std::string with_point(text);
  std::ranges::replace(with_point, ',', '.');
  return parse_number(with_point);
}

Quantity split_unit(std::string_view text) {
  if (text.empty() || is_digit(text.back())) return {text, std::nullopt};
  const std::size_t end = text.find_last_of("0123456789.") + 1;
  const std::optional<TimeUnit> unit = end == 0 ? std::nullopt : parse_time_unit(text.substr(end));
  return {unit ? text.substr(0, end) : text, unit};
}

std::string without_unit(const std::string& name) {
  const std::vector<std::string_view> parts = words(name, " _-()[]");
  if (parts.size() < 2 || !parse_time_unit(parts.back())) return name;
  return name.substr(0, name.find_last_not_of(" _-([", name.rfind(parts.back()) - 1) + 1);
}

std::optional<TimeUnit> unit_in_name(std::string_view name) {
  if (contains(lower(name), "/s")) return std::nullopt;
  const std::vector<CaptionWord> parts = caption_words(name);
  for (std::size_t i = parts.size(); i-- > 0;) {
    const CaptionWord& part = parts[i];
    if (!part.unit || (i > 0 && lower(parts[i - 1].text) == "per")) continue;
    const std::string word = lower(part.text);
    // A possessive, a plural as in "p99s", or a µ that was lost.
    if (word == "s" && !part.before.empty() && contains("'?0123456789", part.before.substr(part.before.size() - 1))) {
      continue;
    }
    // Inside a name these are more often a region, a namespace, a plural or "second_try".
    const bool doubtful =
        word == "us" || word == "ns" || word == "s" || (i == 0 && (word == "sec" || word == "second"));
    const bool last = std::ranges::none_of(part.after, is_digit) && i + 1 == parts.size();
    const bool bracketed = part.before.ends_with(" (") || part.before.ends_with('[');
    const bool closed = part.after.starts_with(')') || part.after.starts_with(']');
    if (!doubtful || last || (bracketed && closed && part.text == word)) return part.unit;
  }
  return std::nullopt;
}

}  // namespace quorumsim::input
