#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "app/report/html/chart/plot.hpp"
#include "app/report/html/html.hpp"
#include "app/report/html/markup.hpp"
#include "app/report/layout.hpp"

namespace quorumsim::report {

using Table = BasicTable<Markup>;

/// Returns a table cell that has `detail` in smaller type under `main`.
Markup with_detail(const Markup& main, const Markup& detail);

/// A tone is a colour, and its name is a class in report.css.
enum class Tone { good, neutral, warning, bad };
constexpr std::array<std::string_view, 4> names_of(Tone /*any*/) { return {"good", "neutral", "warning", "bad"}; }

Markup badge(std::string_view text, Tone tone = Tone::neutral);

/// Builds a report from the top down. Empty paragraphs, lists, tables and sections are left out.
class Page {
 public:
  /// The page opens with its title and `answer`, the main finding.
  Page(std::string title, std::string_view answer);

  void section(std::string_view heading);
  void paragraph(const Markup& text);
  void badges(const Markup& badges);
  /// Lists the first few of `items`, and counts the rest.
  void list(const std::vector<Markup>& items);
  void alert(Tone tone, std::string_view heading, const std::vector<Markup>& items = {});
  template <class Cell>
  void table(const BasicTable<Cell>& table);
  /// The code is folded away under `summary`, if there is one.
  void code(std::string_view text, std::string_view summary = {});
  /// The chart is saved as `name` with ".svg". A plot is left out unless it is_worth_showing().
  void figure(const std::string& name, const Markup& svg, std::string_view caption);
  void figure(const std::string& name, const Plot& plot, std::string_view caption);

  void notices(const Header& header);
  /// Adds the command that made the result, and the versions that it ran with.
  void provenance(const Header& header);

  Report finish() const;

 private:
  void add(const Markup& content);

  std::string title_;
  Markup body_;
  /// A section's heading waits here until the section gets content.
  Markup heading_;
  std::vector<Report::Chart> charts_;
};

}  // namespace quorumsim::report
