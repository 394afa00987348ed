#pragma once

#include <functional>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "app/report/result.hpp"

namespace quorumsim::report {

struct Report {
  /// Each chart of the page can also be saved as a file.
  struct Chart {
    std::string file_name;
    std::string svg;
  };

  /// The page needs no other file.
  std::string html;
  std::vector<Chart> charts;
};

/// Rendering holds all points in memory. So if there are more than `max_points`, this keeps only evenly spread values
/// of each swept path, and the first points that disagree.
Result thinned_for_page(const Result& result, std::size_t max_points = 20'000);

/// Returns a point's exact curves at its listed times and at these others, if they can be found.
using CurveSolver = std::function<std::optional<ExactCurves>(const PointResult& point, std::span<const double> times)>;

/// Calls `solve` for the points and times of the staleness chart, and returns the curves by the index of the point.
std::map<std::size_t, ExactCurves> smooth_curves(const Result& result, const CurveSolver& solve);

/// Where `solve` gives no smooth curve, straight lines join the exact values at the listed times.
Report render(const Result& result, const CurveSolver& solve = {});
Report render(const TuneResult& search);
Report render(const FitResult& result);
Report render(const Comparison& result);

}  // namespace quorumsim::report
