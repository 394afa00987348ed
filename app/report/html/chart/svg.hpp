#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "app/report/html/markup.hpp"

/// These are the parts of every chart. They use no style sheet, so a chart looks the same when it is saved as a file.
namespace quorumsim::report {

/// With 13-pixel type, this stays readable in one column of a paper and on a phone.
inline constexpr double chart_width = 520;
inline constexpr double font_size = 13;

inline constexpr std::string_view ink = "#1f2933";
inline constexpr std::string_view grey = "#66717e";
inline constexpr std::string_view faint = "#e4e7eb";

enum class Shape { none, circle, square, triangle, diamond, cross, plus, star, hexagon, bar, tick, upper_bound };
enum class Stroke { none, solid, thin, dashed, dotted };

struct Style {
  std::string_view colour = ink;
  Shape shape = Shape::none;
  Stroke stroke = Stroke::none;
  bool hollow = false;
};

/// The styles differ in both shape and colour. The colours are Okabe and Ito's palette for colour-blind readers.
inline constexpr std::size_t distinct_styles = 8;
Style nth_style(std::size_t index, Stroke stroke = Stroke::none);

struct Pixel {
  double x = 0;
  double y = 0;
};

enum class Anchor { start, middle, end };

/// Widths are estimates, since the reader's font is unknown.
double text_width(std::string_view text);
double widest(const std::vector<std::string>& texts);
/// Breaks text into lines no wider than `width`. If it needs more than `max_lines`, the last ends in an ellipsis.
std::vector<std::string> wrap(std::string_view text, double width, std::size_t max_lines);
std::string shorten(std::string_view text, double width);

/// The text is centred vertically on `at`.
Markup label(Pixel at, const Markup& text, Anchor anchor = Anchor::start, std::string_view colour = ink);
/// The text reads upwards, and is centred on `at`.
Markup upright_label(Pixel at, const Markup& text);
Markup line(const std::vector<Pixel>& through, std::string_view colour, Stroke stroke = Stroke::thin);
Markup marker(Pixel at, const Style& style, double radius = 4);
Markup box(Pixel corner, double width, double height, std::string_view colour);
/// Shows `tip` while the pointer is over `content`.
Markup with_tip(const Markup& content, std::string_view tip);

struct LegendEntry {
  std::string name;
  Style style;
};

/// Builds one SVG picture from the top down: its title, its content and its legend.
class Picture {
 public:
  explicit Picture(std::string title);

  /// Takes the next `height` pixels, and returns where they start.
  double reserve(double height);
  void add(const Markup& content) { content_ += content; }
  /// Adds the legend, whose entries flow in rows, and returns the SVG. An entry with no shape and no stroke is a note,
  /// and one with no name ends the row.
  Markup finish(const std::vector<LegendEntry>& legend);

 private:
  std::string title_;
  double height_ = 6;
  Markup content_;
};

}  // namespace quorumsim::report
