#pragma once

#include <initializer_list>
#include <string>
#include <string_view>

namespace quorumsim::report::html {

/// HTML or SVG. Text gets into it only by being escaped, so a user's text stays text.
class Markup {
 public:
  Markup() = default;
  /// Escapes the text. Control characters and broken UTF-8, which XML forbids, become U+FFFD.
  Markup(std::string_view text);
  Markup(const std::string& text) : Markup(std::string_view(text)) {}
  Markup(const char* text) : Markup(std::string_view(text)) {}
  /// A coordinate, to a tenth of a pixel.
  Markup(double pixels);

  /// Puts the pieces in place of each "{}". The pattern must be the program's own.
  static Markup fill(std::string_view pattern, std::initializer_list<Markup> pieces);

  Markup& operator+=(const Markup& more);
  bool empty() const { return source_.empty(); }
  const std::string& source() const { return source_; }

 private:
  std::string source_;
};

/// markup("<p>{}</p>", name)
template <class... Pieces>
Markup markup(const char* pattern, const Pieces&... pieces) {
  return Markup::fill(pattern, {Markup(pieces)...});
}

}  // namespace quorumsim::report::html
