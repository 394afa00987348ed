#include <fmt/format.h>

#include <algorithm>

#include "app/report/headline.hpp"
#include "app/report/html/page.hpp"
#include "app/report/html/reading.hpp"
#include "app/report/layout.hpp"

namespace quorumsim::report {
namespace {

/// Adds the staleness of one side of one pair. The legend names the pair too, if `is_one_of_several`.
void add_side(Plot& plot, const Comparison& result, std::size_t pair, bool is_a, Style style, bool is_one_of_several) {
  std::string name = is_a ? side_names(result).first : side_names(result).second;
  if (is_one_of_several) name += ": " + result.pairs[pair].label;
  Series series{style};
  for (const Comparison::Row& row : result.rows) {
    Reading reading{is_a ? row.a : row.b};
    if (row.pair != pair || !row.t || !reading.value) continue;
    reading.is_upper_bound = reading.value == 0.0 && reading.high > 0.0;
    series.data.push_back(reading.at(*row.t, fmt::format("{}\nt = {} {}\nstale: {}", name, format_significant(*row.t),
                                                         result.time_unit, reading.full())));
  }
  plot.add(series, name);
}

/// A side that has only one point is shared by all the pairs, so it is drawn once, on top.
Plot comparison_plot(const Comparison& result) {
  Plot plot{result.a.measured == result.b.measured ? "Stale reads, compared" : "Stale reads, predicted and measured",
            {in_unit("Time after the commit, t", result.time_unit)},
            {"Probability of a stale read", Axis::Kind::log}};
  const std::size_t shown = std::min(result.pairs.size(), distinct_styles - 1);
  const bool b_is_shared = result.b.points == 1 && (result.a.points > 1 || !result.a.measured);
  const bool a_is_shared = result.a.points == 1 && !b_is_shared;
  for (std::size_t pair = 0; pair < shown; ++pair) {
    const Style plain = nth_style(pair, Stroke::thin);
    const Style hollow{plain.colour, plain.shape, Stroke::dashed, true};
    if (!a_is_shared) add_side(plot, result, pair, /*is_a=*/true, plain, shown > 1);
    if (!b_is_shared) add_side(plot, result, pair, /*is_a=*/false, a_is_shared ? plain : hollow, shown > 1);
  }
  if (a_is_shared || b_is_shared) add_side(plot, result, 0, a_is_shared, {ink, Shape::cross}, false);
  if (shown < result.pairs.size())
    plot.add_note(fmt::format("The first {} of {}.", shown, format_count(result.pairs.size(), "point")));
  return plot;
}

}  // namespace

Report render(const Comparison& result) {
  const auto [a, b] = side_names(result);
  Page page(result.a.measured == result.b.measured ? "What changed?" : "Does the prediction hold?", headline(result));
  page.paragraph(comparison_detail(result));
  page.badges(markup("{}{}{}", badge(a + ": " + result.a.file), badge(b + ": " + result.b.file),
                     result.differs() ? badge("✗ differs", Tone::bad) : badge("✓ agrees", Tone::good)));
  page.notices(result);
  page.section("Staleness");
  page.figure("comparison", comparison_plot(result),
              "Bars are 95% intervals. An arrow means that no read was stale: the probability lies below its top.");
  for (const TextTable& table : comparison_tables(result)) page.table(table);
  page.provenance(result);
  return page.finish();
}

}  // namespace quorumsim::report
