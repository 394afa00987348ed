#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "app/report/html/chart/plot.hpp"
#include "app/report/html/html.hpp"
#include "app/report/html/markup.hpp"

namespace quorumsim::report::html {

struct Table {
  /// As in a TextTable: a heading that starts with "<" is aligned left, and an empty column is left out.
  std::vector<std::string> headings;
  std::vector<std::vector<Markup>> rows;
};

/// Returns the cell of a table, with a smaller remark under it.
Markup with_detail(const Markup& main, const Markup& detail);

enum class Tone { good, neutral, warning, bad };

Markup badge(std::string_view text, Tone tone);

/// A report, built from the top down.
class Page {
 public:
  /// Opens with the answer.
  Page(std::string title, std::string_view answer);

  void section(std::string_view heading);
  void paragraph(const Markup& text);
  /// Short facts in a row.
  void badges(const std::vector<Markup>& badges);
  /// The first few of `items`, and a count of the rest.
  void list(const std::vector<Markup>& items);
  void alert(Tone tone, std::string_view heading, const std::vector<Markup>& items);
  void table(const Table& table);
  /// Folded away under `summary`, if there is one.
  void code(std::string_view text, std::string_view summary = {});
  /// `name` is that of the file which the chart is saved as, without ".svg".
  void figure(const std::string& name, const Markup& svg, std::string_view caption);
  /// Leaves it out unless it is worth showing.
  void figure(const std::string& name, const Plot& plot, std::string_view caption);

  /// The result's warnings, if it has any.
  void notices(const Header& header);
  /// The command that made the result, and the versions that it ran with.
  void provenance(const Header& header);

  Report finish() const;

 private:
  Markup& body();

  std::string title_;
  Markup body_;
  /// It waits for content, so that an empty section is left out.
  Markup heading_;
  std::vector<Report::Chart> charts_;
};

}  // namespace quorumsim::report::html
