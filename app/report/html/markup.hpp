#pragma once

#include <initializer_list>
#include <string>
#include <string_view>

namespace quorumsim::report {

/// Holds HTML or SVG source. Text is escaped as it enters, so a user's text can never become markup.
class Markup {
 public:
  Markup() = default;
  /// Escapes the text. Control characters and broken UTF-8, which XML forbids, become U+FFFD.
  Markup(std::string_view text);
  Markup(const std::string& text) : Markup(std::string_view(text)) {}
  Markup(const char* text) : Markup(std::string_view(text)) {}
  /// Formats a coordinate, to a tenth of a pixel.
  Markup(double pixels);

  /// Puts the pieces in place of each "{}". The pattern is not escaped, so it must never come from a user.
  static Markup fill(std::string_view pattern, std::initializer_list<Markup> pieces);

  void operator+=(const Markup& more) { source_ += more.source_; }
  bool empty() const { return source_.empty(); }
  const std::string& source() const { return source_; }

 private:
  std::string source_;
};

/// Fills a pattern, as in markup("<p>{}</p>", name).
template <class... Pieces>
Markup markup(const char* pattern, const Pieces&... pieces) {
  return Markup::fill(pattern, {Markup(pieces)...});
}

}  // namespace quorumsim::report
