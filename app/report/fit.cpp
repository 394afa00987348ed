#include "app/report/fit.hpp"

#include <fmt/core.h>

#include <array>
#include <optional>
#include <ostream>
#include <string>
#include <vector>

#include "analysis/fit/distance.hpp"
#include "app/report/layout.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::report {
namespace {

struct Percentile {
  std::string_view key;
  double probability;
  /// The others are shown only if a summary states them.
  bool always;
};

std::vector<Percentile> percentiles_of(const Series& series) {
  constexpr std::array<Percentile, 9> all{{{"p50", 0.5, true},
                                           {"p75", 0.75, true},
                                           {"p90", 0.9, true},
                                           {"p95", 0.95, true},
                                           {"p98", 0.98, false},
                                           {"p99", 0.99, true},
                                           {"p999", 0.999, true},
                                           {"p9999", 0.9999, false},
                                           {"p99999", 0.99999, false}}};
  std::vector<Percentile> shown;
  for (const Percentile& percentile : all) {
    const bool stated = series.form == Series::Form::summary && series.percentile(percentile.probability);
    if (percentile.always || stated) shown.push_back(percentile);
  }
  return shown;
}

template <class Quantile>
Json percentiles_json(const Series& series, const Quantile& quantile) {
  Json values = Json::object();
  for (const Percentile& percentile : percentiles_of(series))
    values.set(percentile.key, quantile(percentile.probability));
  return values;
}

void write_fits_table(std::ostream& out, const fit::Fitting& fitting, std::string_view file) {
  const Series& series = fitting.series;
  out << printable(file) << " (" << series.file_format << ")";
  if (!series.name.empty()) out << ", " << printable(series.name);
  if (series.count) out << ": " << grouped(*series.count) << (*series.count == 1 ? " measurement" : " measurements");
  out << "\n\n";

  const std::vector<Percentile> percentiles = percentiles_of(series);
  std::vector<std::string> headings{"<ms", "distance"};
  std::vector<std::string> measured{"measured", ""};
  bool any_missing = false;
  for (const Percentile& percentile : percentiles) {
    headings.push_back("p" + significant(100 * percentile.probability, 6));
    const std::optional<double> value = series.percentile(percentile.probability);
    measured.push_back(value ? significant(*value) : "-");
    any_missing |= !value;
  }
  TextTable table(headings);
  table.add_row(measured);
  for (const fit::Fit& fit : fitting.fits) {
    std::vector<std::string> row{fit.name, fmt::format("{:.4f}", fit.distance)};
    for (const Percentile& percentile : percentiles) row.push_back(significant(fit.quantile(percentile.probability)));
    table.add_row(row);
  }
  table.write(out);
  out << "\nThe distance is about the typical relative error of a percentile, tail included: 0.05 is 5%.\n";
  if (any_missing) out << "A dash is a percentile that the file does not give.\n";
  out << "\nThe best fit, to paste into a scenario:\n\n" << fitting.fits.front().delay.dump() << '\n';
}

void write_fits_csv(std::ostream& out, const fit::Fitting& fitting) {
  const Series& series = fitting.series;
  out << "series,count,rank,fit,distance,probability,measured_ms,fitted_ms,delay\n";
  std::size_t rank = 0;
  for (const fit::Fit& fit : fitting.fits) {
    ++rank;
    for (const Percentile& percentile : percentiles_of(series)) {
      const double p = percentile.probability;
      out << fmt::format("{},{},{},{},{},{},{},{},{}\n", csv_text(series.name),
                         series.count ? std::to_string(*series.count) : "", rank, fit.name, csv_number(fit.distance),
                         csv_number(p), csv_number(series.percentile(p)), csv_number(fit.quantile(p)),
                         csv_text(fit.delay.dump()));
    }
  }
}

}  // namespace

Json to_json(const fit::Fitting& fitting, std::string_view file) {
  constexpr std::size_t most_points = 200;
  const Series& series = fitting.series;
  const std::vector<Figure> points = fit::measured_points(series, most_points);
  Json::Array measured;
  for (const Figure& point : points) {
    measured.push_back(Json::object({{"probability", point.probability}, {"value", point.value}}));
  }
  Json::Array fits;
  for (const fit::Fit& fit : fitting.fits) {
    Json::Array curve;
    for (const Figure& point : points) curve.emplace_back(fit.quantile(point.probability));
    fits.push_back(Json::object({{"name", fit.name},
                                 {"delay", fit.delay},
                                 {"distance", fit.distance},
                                 {"percentiles", percentiles_json(series, fit.quantile)},
                                 {"curve", curve}}));
  }

  Json document = document_header("fit");
  document.set("file", file);
  document.set("series", series.name.empty() ? Json() : Json(series.name));
  document.set("file_format", series.file_format);
  document.set("time_unit", series.unit.name);
  document.set("count", series.count);
  document.set("percentiles", percentiles_json(series, [&](double p) { return series.percentile(p); }));
  document.set("notices", fitting.notices);
  document.set("measured", measured);
  document.set("fits", fits);
  return document;
}

void write_fitting(std::ostream& out, const fit::Fitting& fitting, std::string_view file, Format format) {
  if (format == Format::json) out << to_json(fitting, file).pretty() << '\n';
  if (format == Format::csv) write_fits_csv(out, fitting);
  if (format == Format::table) write_fits_table(out, fitting, file);
}

}  // namespace quorumsim::report
