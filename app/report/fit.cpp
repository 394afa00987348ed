#include <fmt/core.h>

#include <ostream>

#include "app/report/headline.hpp"
#include "app/report/json/json.hpp"
#include "app/report/layout.hpp"
#include "app/report/output.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::report {
namespace {

void write_fits_table(std::ostream& out, const FitResult& result) {
  out << printable(result.file) << " (" << result.file_format << ")";
  if (!result.series.empty()) out << ", " << printable(result.series);
  if (result.count) out << ": " << format_count(*result.count, "measurement");
  out << "\n\n";

  write_table(out, fits_table(result));

  out << "\nThe distance is about the typical relative error of a percentile, tail included: 0.05 is 5%.\n";
  if (std::ranges::any_of(result.percentiles, [](const auto& entry) { return !entry.second; })) {
    out << "A dash is a percentile that the file does not give.\n";
  }
  if (result.fits.empty()) return;
  out << "\nThe best fit, to paste into a scenario:\n\n" << result.fits.front().delay.dump() << '\n';
}

void write_fits_csv(std::ostream& out, const FitResult& result) {
  out << "series,count,rank,fit,distance,probability,measured_ms,fitted_ms,delay\n";
  std::size_t rank = 0;
  for (const FitResult::Fit& fit : result.fits) {
    ++rank;
    for (const auto& [probability, measured] : result.percentiles) {
      out << csv_line({result.series, result.count, rank, fit.name, fit.distance, probability, measured,
                       fit.percentiles.of(probability), fit.delay});
    }
  }
}

}  // namespace

TextTable fits_table(const FitResult& result) {
  TextTable table{{"<" + result.time_unit, "distance"}};
  const auto add_row = [&](const std::string& name, const std::string& distance, const Percentiles& percentiles) {
    table.rows.push_back({name, distance});
    for (const auto& [probability, value] : percentiles)
      table.set("p" + format_significant(100 * probability, 6), value ? format_significant(*value) : "-");
  };
  add_row("measured", "", result.percentiles);
  for (const FitResult::Fit& fit : result.fits)
    add_row(fit.name, fit.distance ? fmt::format("{:.4f}", *fit.distance) : "-", fit.percentiles);
  return table;
}

void write_result(std::ostream& out, const FitResult& result, Format format) {
  if (format == Format::json) out << to_json(result).pretty() << '\n';
  if (format == Format::csv) write_fits_csv(out, result);
  if (is_table(format)) write_fits_table(out, result);
}

}  // namespace quorumsim::report
