#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "app/report/html/chart/plot.hpp"
#include "app/report/html/document.hpp"
#include "app/report/html/pages.hpp"
#include "app/report/layout.hpp"

namespace quorumsim::report::html {
namespace {

struct Percentile {
  std::string_view key;
  double probability;
};

constexpr std::array<Percentile, 5> named_percentiles{
    {{"p50", 0.5}, {"p90", 0.9}, {"p95", 0.95}, {"p99", 0.99}, {"p999", 0.999}}};

std::string fit_name(const Json& fit) {
  return text_of(fit["name"], fit["delay"]["type"].is_string() ? fit["delay"]["type"].string() : "constant");
}

std::string fit_answer(const Json& document) {
  const Json::Array& fits = document["fits"].items();
  if (fits.empty()) return "No delay could be fitted to these latencies.";
  std::string answer = fmt::format("The delay that fits these latencies best is {}", fit_name(fits[0]));
  const auto measured = document["percentiles"]["p99"].optional_number();
  const auto fitted = fits[0]["percentiles"]["p99"].optional_number();
  if (measured && fitted) {
    answer += fmt::format(": its p99 is {0} {2}, against {1} {2} measured", significant(*fitted, 3),
                          significant(*measured, 3), unit_of(document));
  }
  return answer + ".";
}

/// Latency as x and its cumulative probability as y, from the named percentiles.
std::vector<Datum> from_percentiles(const Json& values) {
  std::vector<Datum> data;
  for (const auto& [key, probability] : named_percentiles) {
    if (!values[key].is_null()) data.push_back({values[key].number(), probability});
  }
  return data;
}

/// The same at each measured probability: of the data or, given one, of a fit.
std::vector<Datum> quantiles_of(const Json& document, const Json* fit = nullptr) {
  const Json::Array& measured = items_of(document["measured"]);
  const Json::Array& values = fit != nullptr ? items_of((*fit)["curve"]) : measured;
  if (values.empty() || values.size() != measured.size())
    return from_percentiles((fit != nullptr ? *fit : document)["percentiles"]);
  std::vector<Datum> data;
  for (std::size_t i = 0; i < values.size(); ++i) {
    const auto value = (fit != nullptr ? values[i] : values[i]["value"]).optional_number();
    if (value) data.push_back({*value, measured[i]["probability"].number()});
  }
  return data;
}

/// The measurements and the best three fits, as the fraction within each latency or, for the `tail`, beyond it.
Plot distribution_plot(const Json& document, bool tail) {
  const std::string unit = unit_of(document);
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
      datum.tip = fmt::format("{}\n{}% within {} {}", name, significant(100 * datum.y, 8), significant(datum.x), unit);
      if (tail) datum.y = 1 - datum.y;
    }
    plot.series.push_back({.style = style, .data = std::move(data), .max_marks = 45, .radius = 3});
    plot.legend.push_back({name, style});
  };
  add("measured", {ink, Shape::circle}, quantiles_of(document));
  const Json::Array& fits = document["fits"].items();
  constexpr std::array strokes{Stroke::solid, Stroke::dashed, Stroke::dotted};
  for (std::size_t i = 0; i < std::min(fits.size(), strokes.size()); ++i) {
    add(fit_name(fits[i]), {nth_style(i).colour, Shape::none, strokes[i]}, quantiles_of(document, &fits[i]));
  }
  return plot;
}

Table fits_table(const Json& document) {
  Table table{{"<Delay", "Distance"}};
  for (const Percentile& percentile : named_percentiles) {
    table.headings.push_back(fmt::format("p{} ({})", significant(100 * percentile.probability), unit_of(document)));
  }
  table.rows.push_back({markup("<b>measured</b>"), ""});
  for (const Percentile& percentile : named_percentiles) {
    table.rows[0].push_back(markup("<b>{}</b>", figure(document["percentiles"][percentile.key].optional_number())));
  }
  for (const Json& fit : document["fits"].items()) {
    table.rows.push_back({fit_name(fit), figure(fit["distance"].optional_number())});
    for (const Percentile& percentile : named_percentiles) {
      const Json& value = fit["percentiles"][percentile.key];
      table.rows.back().emplace_back(value.is_null() ? "" : significant(value.number()));
    }
  }
  return table;
}

}  // namespace

Page fit_page(const Json& document) {
  const std::string file = text_of(document["file"]);
  const std::string series = text_of(document["series"]);
  Page page(file.empty() ? "Measured latencies" : "Latencies in " + file, fit_answer(document));
  std::vector<Markup> facts;
  if (!series.empty()) facts.push_back(badge("series: " + series, Tone::neutral));
  if (!text_of(document["file_format"]).empty())
    facts.push_back(badge("format: " + document["file_format"].string(), Tone::neutral));
  if (document["count"].is_integer())
    facts.push_back(badge(counted(document["count"].integer(), "sample"), Tone::neutral));
  page.badges(facts);
  add_notices(page, document);

  page.section("Fits");
  if (const Plot bulk = distribution_plot(document, false); !bulk.series.empty()) {
    page.figure("fit-bulk", draw(bulk), "The distribution from its 1st percentile to its 99th, with the best fits.");
  }
  if (const Plot tail = distribution_plot(document, true); !tail.series.empty()) {
    page.figure("fit-tail", draw(tail), "The slowest operations, which decide t-visibility at a high target.");
  }
  page.table(fits_table(document));
  if (const Json::Array& fits = document["fits"].items(); !fits.empty()) {
    page.section("The best fit, to paste into a scenario");
    page.code(fits[0]["delay"].pretty());
  }
  add_provenance(page, document);
  return page;
}

}  // namespace quorumsim::report::html
