#include "analysis/fit/fit.hpp"

#include <algorithm>
#include <numeric>

#include "analysis/fit/distance.hpp"
#include "analysis/stats/ranks.hpp"
#include "app/study/commands.hpp"
#include "app/study/result_files.hpp"

namespace quorumsim::study {

FitResult fit(const FitRequest& request) {
  constexpr std::size_t max_points = 200;
  const std::filesystem::path file = request.path();
  if (request.output) prepare_result_files(*request.output, "fit", {&file, 1});
  const fit::Fitting fitting = fit::fit_delays(input::read_series(file, request.series));
  const Series& series = fitting.series;
  FitResult result{{.tool = this_tool(), .time_unit = std::string(series.unit.name), .notices = fitting.notices},
                   request.file,
                   series.name,
                   series.file_format,
                   series.count};
  for (const auto& [key, p] : percentile_keys) {
    // The unusual ones are shown only if a summary states them.
    const bool usual = p != 0.98 && p <= 0.999;
    if (usual || (series.form == Series::Form::summary && series.percentile(p)))
      result.percentiles[p] = series.percentile(p);
  }
  for (const CdfPoint& point : fit::measured_points(series, max_points)) {
    result.measured.push_back({point.probability, point.value});
  }
  for (const fit::Fit& found : fitting.fits) {
    FitResult::Fit& shown = result.fits.emplace_back(FitResult::Fit{found.name, found.delay, found.distance});
    for (const auto& entry : result.percentiles) shown.percentiles[entry.first] = found.quantile(entry.first);
    for (const FitResult::Measured& point : result.measured)
      shown.curve.emplace_back(found.quantile(point.probability));
  }
  if (Observer silent; request.output) write_result_files(*request.output, result, silent);
  return result;
}

RankCorrelations rank_correlations(const Recording& recording, std::span<const std::size_t> columns) {
  std::vector<std::vector<double>> ranks;
  for (const std::size_t column : columns) ranks.push_back(stats::standard_ranks(recording.column(column)));
  RankCorrelations matrix(ranks.size(), RankCorrelations::value_type(ranks.size()));
  for (std::size_t i = 0; i < ranks.size(); ++i) {
    for (std::size_t j = 0; j <= i && !ranks[i].empty(); ++j) {
      if (ranks[j].empty()) continue;
      const double product = std::inner_product(ranks[i].begin(), ranks[i].end(), ranks[j].begin(), 0.0);
      matrix[i][j] = matrix[j][i] = i == j ? 1 : std::clamp(product, -1.0, 1.0);
    }
  }
  return matrix;
}

}  // namespace quorumsim::study
