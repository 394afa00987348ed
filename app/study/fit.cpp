#include "analysis/fit/fit.hpp"

#include "analysis/fit/distance.hpp"
#include "app/study/commands.hpp"

namespace quorumsim::study {

FitResult fit(const std::string& file, const input::SeriesRequest& request) {
  constexpr std::size_t most_points = 200;
  const fit::Fitting fitting = fit::fit_delays(input::read_series(file == "-" ? "/dev/stdin" : file, request));
  const Series& series = fitting.series;
  FitResult result{{.tool = this_tool(), .time_unit = std::string(series.unit.name), .notices = fitting.notices},
                   file,
                   series.name,
                   series.file_format,
                   series.count};
  for (const auto& [key, p] : percentile_keys) {
    // The unusual ones are shown only if a summary states them.
    const bool usual = p != 0.98 && p <= 0.999;
    if (usual || (series.form == Series::Form::summary && series.percentile(p)))
      result.percentiles[p] = series.percentile(p);
  }
  for (const Figure& point : fit::measured_points(series, most_points)) {
    result.measured.push_back({point.probability, point.value});
  }
  for (const fit::Fit& found : fitting.fits) {
    FitResult::Fit& shown = result.fits.emplace_back(FitResult::Fit{found.name, found.delay, found.distance});
    for (const auto& entry : result.percentiles) shown.percentiles[entry.first] = found.quantile(entry.first);
    for (const FitResult::Measured& point : result.measured)
      shown.curve.emplace_back(found.quantile(point.probability));
  }
  return result;
}

}  // namespace quorumsim::study
