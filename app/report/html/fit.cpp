#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "app/report/html/chart/plot.hpp"
#include "app/report/html/page.hpp"
#include "app/report/html/reading.hpp"
#include "app/report/layout.hpp"

namespace quorumsim::report {
namespace html {
namespace {

using Fit = FitResult::Fit;

/// Those that the page shows.
constexpr std::array named_percentiles{0.5, 0.9, 0.95, 0.99, 0.999};

std::string fit_name(const Fit& fit) {
  return or_else(fit.name, fit.delay["type"].is_string() ? fit.delay["type"].string() : "constant");
}

std::string fit_answer(const FitResult& result) {
  if (result.fits.empty()) return "No delay could be fitted to these latencies.";
  std::string answer = fmt::format("The delay that fits these latencies best is {}", fit_name(result.fits[0]));
  const auto measured = result.percentiles.of(0.99);
  const auto fitted = result.fits[0].percentiles.of(0.99);
  if (measured && fitted) {
    answer += fmt::format(": its p99 is {0} {2}, against {1} {2} measured", format_significant(*fitted, 3),
                          format_significant(*measured, 3), result.time_unit);
  }
  return answer + ".";
}

/// Latency as x and its cumulative probability as y: of the data or, given one, of a fit.
std::vector<Datum> quantiles_of(const FitResult& result, const Fit* fit = nullptr) {
  std::vector<Datum> data;
  const auto add = [&](std::optional<double> value, double probability) {
    if (value) data.push_back({*value, probability});
  };
  if (result.measured.empty() || (fit != nullptr && fit->curve.size() != result.measured.size())) {
    for (const double p : named_percentiles) add((fit != nullptr ? fit->percentiles : result.percentiles).of(p), p);
    return data;
  }
  for (std::size_t i = 0; i < result.measured.size(); ++i) {
    add(fit != nullptr ? fit->curve[i] : result.measured[i].value, result.measured[i].probability);
  }
  return data;
}

/// The measurements and the best three fits, as the fraction within each latency or, for the `tail`, beyond it.
Plot distribution_plot(const FitResult& result, bool tail) {
  const std::string& unit = result.time_unit;
  Plot plot{tail ? "The tail: measured and fitted" : "The bulk: measured and fitted",
            {fmt::format("Latency ({})", unit), Axis::Kind::automatic},
            {tail ? "Fraction slower" : "Cumulative probability", tail ? Axis::Kind::log : Axis::Kind::linear}};
  plot.x.may_zoom = true;
  const auto add = [&](const std::string& name, Style style, std::vector<Datum> data) {
    std::erase_if(data, [&](const Datum& datum) {
      return tail ? datum.y < 0.5 || datum.y >= 1 : datum.y < 0.01 || datum.y > 0.99;
    });
    if (data.empty()) return;
    for (Datum& datum : data) {
      datum.tip = fmt::format("{}\n{}% within {} {}", name, format_significant(100 * datum.y, 8),
                              format_significant(datum.x), unit);
      if (tail) datum.y = 1 - datum.y;
    }
    plot.series.push_back({.style = style, .data = std::move(data), .max_marks = 45, .radius = 3});
    plot.legend.push_back({name, style});
  };
  add("measured", {ink, Shape::circle}, quantiles_of(result));
  const std::vector<Fit>& fits = result.fits;
  constexpr std::array strokes{Stroke::solid, Stroke::dashed, Stroke::dotted};
  for (std::size_t i = 0; i < std::min(fits.size(), strokes.size()); ++i) {
    add(fit_name(fits[i]), {nth_style(i).colour, Shape::none, strokes[i]}, quantiles_of(result, &fits[i]));
  }
  return plot;
}

Table fits_table(const FitResult& result) {
  Table table{{"<Delay", "Distance"}, {{markup("<b>measured</b>"), ""}}};
  for (const Fit& fit : result.fits) table.rows.push_back({fit_name(fit), format_metric(fit.distance)});
  for (const double p : named_percentiles) {
    table.headings.push_back(fmt::format("p{} ({})", format_significant(100 * p), result.time_unit));
    table.rows[0].push_back(markup("<b>{}</b>", format_metric(result.percentiles.of(p))));
    for (std::size_t i = 0; i < result.fits.size(); ++i) {
      const auto value = result.fits[i].percentiles.of(p);
      table.rows[i + 1].emplace_back(value ? format_significant(*value) : "");
    }
  }
  return table;
}

}  // namespace
}  // namespace html

Report render(const FitResult& result) {
  using namespace html;
  Page page(result.file.empty() ? "Measured latencies" : "Latencies in " + result.file, fit_answer(result));
  std::vector<Markup> facts;
  if (!result.series.empty()) facts.push_back(badge("series: " + result.series, Tone::neutral));
  if (!result.file_format.empty()) facts.push_back(badge("format: " + result.file_format, Tone::neutral));
  if (result.count) facts.push_back(badge(format_count(*result.count, "sample"), Tone::neutral));
  page.badges(facts);
  page.notices(result);

  page.section("Fits");
  if (const Plot bulk = distribution_plot(result, false); !bulk.series.empty()) {
    page.figure("fit-bulk", render(bulk), "The distribution from its 1st percentile to its 99th, with the best fits.");
  }
  if (const Plot tail = distribution_plot(result, true); !tail.series.empty()) {
    page.figure("fit-tail", render(tail), "The slowest operations, which decide t-visibility at a high target.");
  }
  page.table(fits_table(result));
  if (!result.fits.empty()) {
    page.section("The best fit, to paste into a scenario");
    page.code(result.fits[0].delay.pretty());
  }
  page.provenance(result);
  return page.finish();
}

}  // namespace quorumsim::report
