#include "app/report/html/chart/svg.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <utility>

namespace quorumsim::report {
namespace {

constexpr double side_margin = 10;
constexpr double line_height = 19;

/// Returns a width relative to the font size. A UTF-8 character's whole width is counted at its first byte.
double byte_width(char byte) {
  const auto code = static_cast<unsigned char>(byte);
  if (code >= 0x80) return code >= 0xe3 ? 1.05 : code >= 0xc0 ? 0.7 : 0;
  if (std::string_view(" .,:;'\"!|()[]{}/-ijltfrI").find(byte) != std::string_view::npos) return 0.32;
  if (std::string_view("mwMW%@").find(byte) != std::string_view::npos) return 0.92;
  return byte >= 'A' && byte <= 'Z' ? 0.72 : 0.57;
}

/// Returns how many bytes of `text` fit in `width`. They are whole characters, and at least one.
std::size_t fitting(std::string_view text, double width) {
  for (std::size_t i = 0; i < text.size(); ++i) {
    const double next = byte_width(text[i]) * font_size;
    width -= next;
    if (i > 0 && next > 0 && width < 0) return i;
  }
  return text.size();
}

Markup path_through(const std::vector<Pixel>& points) {
  Markup path;
  for (const Pixel& point : points) path += markup(path.empty() ? "M{} {}" : "L{} {}", point.x, point.y);
  return path;
}

/// The corners lie alternately `outer` and `inner` radii from the centre. The first is `turn` turns from the top.
struct Polygon {
  Shape shape;
  int corners;
  double turn, outer, inner;
};
constexpr std::array<Polygon, 8> polygons{{{Shape::square, 4, 0.125, 1.25, 1.25},
                                           {Shape::bar, 4, 0.125, 2, 2},
                                           {Shape::triangle, 3, 0, 1.3, 1.3},
                                           {Shape::diamond, 4, 0, 1.25, 1.25},
                                           {Shape::cross, 8, 0.125, 1.45, 0.55},
                                           {Shape::plus, 8, 0, 1.45, 0.55},
                                           {Shape::star, 10, 0, 1.45, 0.65},
                                           {Shape::hexagon, 6, 0.25, 1.1, 1.1}}};

Markup outline(Pixel at, Shape shape, double radius) {
  const Polygon& polygon = *std::ranges::find(polygons, shape, &Polygon::shape);
  std::vector<Pixel> points;
  for (int i = 0; i < polygon.corners; ++i) {
    const double angle = 2 * std::numbers::pi * (polygon.turn + static_cast<double>(i) / polygon.corners);
    const double reach = radius * (i % 2 == 0 ? polygon.outer : polygon.inner);
    points.push_back({at.x + reach * std::sin(angle), at.y - reach * std::cos(angle)});
  }
  return markup("{}Z", path_through(points));
}

}  // namespace

Style nth_style(std::size_t index, Stroke stroke) {
  constexpr std::array<Style, distinct_styles> styles{{{"#0072b2", Shape::circle},
                                                       {"#d55e00", Shape::square},
                                                       {"#009e73", Shape::triangle},
                                                       {"#cc79a7", Shape::diamond},
                                                       {"#e69f00", Shape::cross},
                                                       {"#56b4e9", Shape::hexagon},
                                                       {"#000000", Shape::plus},
                                                       {"#8c8c8c", Shape::star}}};
  const Style& style = styles[index % styles.size()];
  return {style.colour, style.shape, stroke};
}

double text_width(std::string_view text) {
  double width = 0;
  for (const char byte : text) width += byte_width(byte);
  return width * font_size;
}

double widest(const std::vector<std::string>& texts) {
  return texts.empty() ? 0 : text_width(std::ranges::max(texts, {}, text_width));
}

std::string shorten(std::string_view text, double width) {
  if (fitting(text, width) == text.size()) return std::string(text);
  return std::string(text.substr(0, fitting(text, width - font_size))) + "…";
}

std::vector<std::string> wrap(std::string_view text, double width, std::size_t max_lines) {
  std::vector<std::string> lines;
  while (lines.size() + 1 < max_lines && fitting(text, width) < text.size()) {
    std::size_t length = fitting(text, width);
    const std::size_t space = text.find_last_of(" ,", length - 1);
    if (space != std::string_view::npos && space > length / 3) length = space + 1;
    lines.emplace_back(text.substr(0, length));
    text.remove_prefix(length);
  }
  lines.push_back(shorten(text, width));
  return lines;
}

Markup label(Pixel at, const Markup& text, Anchor anchor, std::string_view colour) {
  const Markup aligned =
      anchor == Anchor::start ? Markup() : markup(R"( text-anchor="{}")", anchor == Anchor::middle ? "middle" : "end");
  return markup(R"(<text x="{}" y="{}" fill="{}"{}>{}</text>)", at.x, at.y + 0.35 * font_size, colour, aligned, text);
}

Markup upright_label(Pixel at, const Markup& text) {
  return markup(R"svg(<g transform="rotate(-90 {} {})">{}</g>)svg", at.x, at.y, label(at, text, Anchor::middle));
}

Markup line(const std::vector<Pixel>& through, std::string_view colour, Stroke stroke) {
  if (through.size() < 2 || stroke == Stroke::none) return {};
  const char* pen = stroke == Stroke::solid    ? R"( stroke-width="1.8")"
                    : stroke == Stroke::dashed ? R"( stroke-width="1.8" stroke-dasharray="7 4")"
                    : stroke == Stroke::dotted ? R"( stroke-width="1.5" stroke-dasharray="1.5 3.5")"
                                               : "";
  return markup(R"(<path d="{}" fill="none" stroke="{}"{}/>)", path_through(through), colour, markup(pen));
}

Markup marker(Pixel at, const Style& style, double radius) {
  if (style.shape == Shape::none) return {};
  if (style.shape == Shape::tick) {
    return line({{at.x - 1.5 * radius, at.y}, {at.x + 1.5 * radius, at.y}}, style.colour, Stroke::solid);
  }
  if (style.shape == Shape::upper_bound) {
    return markup(R"(<path d="M{} {}h7m-3.5 0v11m-3-4l3 4 3-4" fill="none" stroke="{}" stroke-width="1.3"/>)",
                  at.x - 3.5, at.y, style.colour);
  }
  const Markup paint = style.hollow ? markup(R"(fill="#fff" stroke="{}" stroke-width="1.3")", style.colour)
                                    : markup(R"(fill="{}" stroke="#fff" stroke-width=".6")", style.colour);
  if (style.shape == Shape::circle) return markup(R"(<circle cx="{}" cy="{}" r="{}" {}/>)", at.x, at.y, radius, paint);
  return markup(R"(<path d="{}" {}/>)", outline(at, style.shape, radius), paint);
}

Markup box(Pixel corner, double width, double height, std::string_view colour) {
  return markup(R"(<rect x="{}" y="{}" width="{}" height="{}" fill="{}"/>)", corner.x, corner.y, std::max(width, 0.0),
                std::max(height, 0.0), colour);
}

Markup with_tip(const Markup& content, std::string_view tip) {
  return tip.empty() ? content : markup("<g><title>{}</title>{}</g>", tip, content);
}

Picture::Picture(std::string title) : title_(std::move(title)) {
  // Bold type is about a tenth wider.
  for (const std::string& row : wrap(title_, (chart_width - 2 * side_margin) / 1.15, 3)) {
    const double y = reserve(line_height) + line_height / 2;
    add(markup(R"(<g font-size="14" font-weight="bold">{}</g>)", label({side_margin, y}, row)));
  }
}

double Picture::reserve(double height) { return std::exchange(height_, height_ + height); }

Markup Picture::finish(const std::vector<LegendEntry>& legend) {
  double x = chart_width;
  double y = 0;
  for (const auto& [name, style] : legend) {
    if (name.empty()) {
      x = chart_width;
      continue;
    }
    const bool is_note = style.shape == Shape::none && style.stroke == Stroke::none;
    const double sample = is_note ? 0 : style.stroke == Stroke::none ? 18 : 31;
    if (is_note || x + sample + text_width(name) > chart_width - side_margin) {
      x = side_margin;
      y = reserve(line_height) + line_height / 2;
    }
    add(line({{x, y}, {x + 25, y}}, style.colour, style.stroke));
    add(marker({x + sample / 2 - 3, style.shape == Shape::upper_bound ? y - 5 : y}, style));
    const auto rows = wrap(name, chart_width - side_margin - x - sample + 1, 3);
    for (std::size_t i = 0; i < rows.size(); ++i) {
      if (i > 0) y = reserve(line_height) + line_height / 2 - 2;
      add(label({x + sample, y}, rows[i], Anchor::start, is_note ? grey : ink));
    }
    x += is_note ? chart_width : sample + text_width(name) + 14;
  }

  const double height = std::ceil(height_ + 6);
  return markup(R"(<svg xmlns="http://www.w3.org/2000/svg" width="{}" height="{}" viewBox="0 0 {} {}" role="img" )"
                R"(aria-label="{}" font-family="Helvetica, Arial, sans-serif" font-size="{}" stroke-linejoin="round">)"
                "\n{}{}\n</svg>",
                chart_width, height, chart_width, height, title_, font_size, box({}, chart_width, height, "#fff"),
                content_);
}

}  // namespace quorumsim::report
