#include "app/report/comparison.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "app/report/html/chart/plot.hpp"
#include "app/report/html/page.hpp"
#include "app/report/html/reading.hpp"
#include "app/report/layout.hpp"

namespace quorumsim::report {
namespace html {
namespace {

void add_side(Plot& plot, const Comparison& result, std::size_t pair, Estimate Comparison::Row::*side,
              const std::string& name, Style style) {
  Series series{style};
  for (const Comparison::Row& row : result.rows) {
    Reading reading{row.*side};
    if (row.pair != pair || !row.t || !reading.value) continue;
    reading.is_upper_bound = reading.value == 0.0 && reading.high > 0.0;
    series.data.push_back(reading.at(*row.t, fmt::format("{}\nt = {} {}\nstale: {}", name, format_significant(*row.t),
                                                         result.time_unit, reading.full())));
  }
  if (series.data.empty()) return;
  plot.legend.push_back({name, style});
  plot.series.push_back(std::move(series));
}

/// A side with one point is shown once, on top.
Plot comparison_plot(const Comparison& result) {
  const auto names = side_names(result);
  Plot plot{result.a.measured == result.b.measured ? "Stale reads, compared" : "Stale reads, predicted and measured",
            {fmt::format("Time after the commit, t ({})", result.time_unit), Axis::Kind::automatic},
            {"Probability of a stale read", Axis::Kind::log}};
  const std::size_t shown = std::min(result.pairs.size(), distinct_styles - 1);
  const bool b_is_shared = result.b.points == 1 && (result.a.points > 1 || !result.a.measured);
  const bool a_is_shared = result.a.points == 1 && !b_is_shared;
  const auto add = [&](std::size_t pair, bool first, Style style, bool labelled) {
    const std::string& name = first ? names.first : names.second;
    add_side(plot, result, pair, first ? &Comparison::Row::a : &Comparison::Row::b,
             labelled ? name + ": " + result.pairs[pair].label : name, style);
  };
  for (std::size_t pair = 0; pair < shown; ++pair) {
    Style style = nth_style(pair, Stroke::thin);
    if (!a_is_shared) add(pair, true, style, shown > 1);
    if (!a_is_shared) std::tie(style.hollow, style.stroke) = std::pair(true, Stroke::dashed);
    if (!b_is_shared) add(pair, false, style, shown > 1);
  }
  if (a_is_shared || b_is_shared) add(0, a_is_shared, {ink, Shape::cross}, false);
  if (shown < result.pairs.size())
    plot.legend.push_back({fmt::format("The first {} of {}.", shown, format_count(result.pairs.size(), "point"))});
  return plot;
}

}  // namespace
}  // namespace html

Report render(const Comparison& result) {
  using namespace html;
  const auto [a, b] = side_names(result);
  Page page(result.a.measured == result.b.measured ? "What changed?" : "Does the prediction hold?",
            comparison_headline(result));
  page.paragraph(comparison_detail(result));
  page.badges({badge(a + ": " + result.a.file, Tone::neutral), badge(b + ": " + result.b.file, Tone::neutral),
               result.differs() ? badge("✗ differs", Tone::bad) : badge("✓ agrees", Tone::good)});
  page.notices(result);
  page.section("Staleness");
  page.figure("comparison", comparison_plot(result),
              "Bars are 95% intervals. An arrow means that no read was stale: the probability lies below its top.");
  for (const ComparisonTable& text : comparison_tables(result)) {
    Table table{text.headings};
    for (const std::vector<std::string>& row : text.rows) table.rows.emplace_back(row.begin(), row.end());
    if (!text.title.empty()) page.paragraph(markup("<b>{}</b>", text.title));
    page.table(table);
  }
  page.provenance(result);
  return page.finish();
}

}  // namespace quorumsim::report
