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
  /// A chart of the page, as a file of its own.
  struct Chart {
    std::string file_name;
    std::string svg;
  };

  /// One self-contained page.
  std::string html;
  std::vector<Chart> charts;
};

/// A page holds its points in memory. Of a sweep with too many, this keeps evenly spread values of each swept path, and
/// the first points that disagree.
Result thinned_for_page(const Result& result, std::size_t max_points = 20'000);

/// Returns a point's exact curves at its listed times and at these others, if they can be found.
using CurveSolver = std::function<std::optional<ExactCurves>(const PointResult& point, std::span<const double> times)>;

/// Returns the curves that `solve` gives for the points and the times of the staleness chart, by the index of the
/// point.
std::map<std::size_t, ExactCurves> smooth_curves(const Result& result, const CurveSolver& solve);

/// Where `solve` gives no smooth curve, straight lines join the exact values at the listed times.
Report render(const Result& result, const CurveSolver& solve = {});
Report render(const TuneResult& search);
Report render(const FitResult& result);
Report render(const Comparison& result);

}  // namespace quorumsim::report
