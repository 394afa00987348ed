#include "app/report/html/markup.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

namespace quorumsim::report {
namespace {

/// Returns the length in bytes of the first character, or 0 if XML does not allow that character.
std::size_t character_length(std::string_view text) {
  const auto lead = static_cast<unsigned char>(text[0]);
  if (lead < 0x80) return (lead >= ' ' && lead != 0x7f) || lead == '\n' || lead == '\t' ? 1 : 0;
  const auto length = static_cast<std::size_t>(std::countl_one(lead));
  if (length < 2 || length > 4 || length > text.size()) return 0;
  unsigned code = lead & (0x7fU >> length);
  for (const char next : text.substr(1, length - 1)) {
    if ((next & 0xc0) != 0x80) return 0;
    code = code << 6 | (next & 0x3f);
  }
  constexpr std::array<unsigned, 5> smallest{0, 0, 0xa0, 0x800, 0x10000};
  const bool forbidden = (code >= 0xd800 && code < 0xe000) || code == 0xfffe || code == 0xffff || code > 0x10ffff;
  return code < smallest[length] || forbidden ? 0 : length;
}

std::string_view escaped(std::string_view character) {
  if (character.empty()) return "\uFFFD";
  constexpr std::string_view special = "&<>\"'";
  constexpr std::array<std::string_view, special.size()> entities{"&amp;", "&lt;", "&gt;", "&quot;", "&#39;"};
  const std::size_t index = special.find(character[0]);
  return index < entities.size() ? entities[index] : character;
}

}  // namespace

Markup::Markup(std::string_view text) {
  source_.reserve(text.size());
  while (!text.empty()) {
    const std::size_t length = character_length(text);
    source_ += escaped(text.substr(0, length));
    text.remove_prefix(std::max<std::size_t>(length, 1));
  }
}

Markup::Markup(double pixels) : source_(fmt::format("{}", std::isfinite(pixels) ? std::round(pixels * 10) / 10 : 0)) {}

Markup Markup::fill(std::string_view pattern, std::initializer_list<Markup> pieces) {
  Markup filled;
  for (const Markup& piece : pieces) {
    const std::size_t hole = pattern.find("{}");
    filled.source_.append(pattern.substr(0, hole)).append(piece.source_);
    pattern = pattern.substr(hole).substr(2);
  }
  filled.source_ += pattern;
  return filled;
}

}  // namespace quorumsim::report
