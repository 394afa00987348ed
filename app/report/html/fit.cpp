#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "app/report/headline.hpp"
#include "app/report/html/page.hpp"
#include "app/report/html/reading.hpp"
#include "app/report/layout.hpp"

namespace quorumsim::report {
namespace {

using Fit = FitResult::Fit;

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

/// Returns the quantiles of the measurements, or of `fit`, with latency as x and cumulative probability as y.
std::vector<Datum> quantiles_of(const FitResult& result, const Fit* fit = nullptr) {
  std::vector<Datum> data;
  const auto add = [&](std::optional<double> value, double probability) {
    if (value) data.push_back({*value, probability});
  };
  if (result.measured.empty() || (fit != nullptr && fit->curve.size() != result.measured.size())) {
    for (const auto& [p, value] : fit != nullptr ? fit->percentiles : result.percentiles) add(value, p);
    return data;
  }
  for (std::size_t i = 0; i < result.measured.size(); ++i) {
    add(fit != nullptr ? fit->curve[i] : result.measured[i].value, result.measured[i].probability);
  }
  return data;
}

/// Plots the measurements and the best three fits: the fraction within each latency or, for the `tail`, beyond it.
Plot distribution_plot(const FitResult& result, bool tail) {
  const std::string& unit = result.time_unit;
  Plot plot{tail ? "The tail: measured and fitted" : "The bulk: measured and fitted",
            {.title = in_unit("Latency", unit), .may_zoom = true},
            {tail ? "Fraction slower" : "Cumulative probability", tail ? Axis::Kind::log : Axis::Kind::linear}};
  const auto add = [&](const std::string& name, Style style, std::vector<Datum> data) {
    std::erase_if(data, [&](const Datum& datum) {
      return tail ? datum.y < 0.5 || datum.y >= 1 : datum.y < 0.01 || datum.y > 0.99;
    });
    for (Datum& datum : data) {
      datum.tip = fmt::format("{}\n{}% within {} {}", name, format_significant(100 * datum.y, 8),
                              format_significant(datum.x), unit);
      if (tail) datum.y = 1 - datum.y;
    }
    plot.add({.style = style, .data = std::move(data), .max_marks = 45, .radius = 3}, name);
  };
  add("measured", {ink, Shape::circle}, quantiles_of(result));
  const std::vector<Fit>& fits = result.fits;
  constexpr std::array strokes{Stroke::solid, Stroke::dashed, Stroke::dotted};
  for (std::size_t i = 0; i < std::min(fits.size(), strokes.size()); ++i) {
    add(fit_name(fits[i]), {nth_style(i).colour, Shape::none, strokes[i]}, quantiles_of(result, &fits[i]));
  }
  return plot;
}

}  // namespace

Report render(const FitResult& result) {
  Page page(result.file.empty() ? "Measured latencies" : "Latencies in " + result.file, fit_answer(result));
  Markup facts;
  if (!result.series.empty()) facts += badge("series: " + result.series);
  if (!result.file_format.empty()) facts += badge("format: " + result.file_format);
  if (result.count) facts += badge(format_count(*result.count, "sample"));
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
