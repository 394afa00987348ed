#include "app/report/shell.hpp"

#include <fmt/format.h>

namespace quorumsim::report {

std::string shell_word(std::string_view text) {
  constexpr std::string_view plain = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-./:,=+@%";
  if (!text.empty() && text.find_first_not_of(plain) == std::string_view::npos) return std::string(text);
  std::string word = "'";
  for (const char letter : text) {
    if (letter == '\'') {
      word += R"('\'')";
    } else if (static_cast<unsigned char>(letter) < ' ' || letter == '\x7f') {
      word += fmt::format(R"('$'\{:03o}'')", static_cast<int>(letter));
    } else {
      word += letter;
    }
  }
  return word + "'";
}

std::string shell_words(const std::vector<std::string>& words) {
  std::string line;
  for (const std::string& word : words) line += (line.empty() ? "" : " ") + shell_word(word);
  return line;
}

}  // namespace quorumsim::report
