#include "app/tabular/words.hpp"

#include <algorithm>
#include <cctype>

#include "app/tabular/units.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {

bool is_all_digits(std::string_view text) { return std::ranges::all_of(text, is_digit); }

bool contains_any(std::string_view text, WordList parts) {
  return std::ranges::any_of(parts, [&](std::string_view part) { return contains(text, part); });
}

bool is_one_of(std::string_view word, WordList known) { return std::ranges::find(known, lower(word)) != known.end(); }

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

std::string_view take_line(std::string_view& text) {
  const std::string_view line = text.substr(0, text.find('\n'));
  text.remove_prefix(std::min(line.size() + 1, text.size()));
  return line;
}

std::vector<std::string> name_words(std::string_view name) {
  std::string spaced;
  for (std::size_t i = 0; i < name.size(); ++i) {
    const auto letter = static_cast<unsigned char>(name[i]);
    const bool in_number = letter == '.' && i + 1 < name.size() && is_digit(name[i + 1]);
    if (std::isupper(letter) && i > 0 && std::islower(static_cast<unsigned char>(name[i - 1]))) spaced += ' ';
    spaced += std::isalnum(letter) || letter == '%' || letter > 127 || in_number ? name[i] : ' ';
  }
  spaced = lower(spaced);
  const std::vector<std::string_view> found = words(spaced);
  return {found.begin(), found.end()};
}

bool has_word(std::string_view name, WordList known) {
  return std::ranges::any_of(name_words(name), [&](const std::string& word) { return is_one_of(word, known); });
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

}  // namespace quorumsim::input
