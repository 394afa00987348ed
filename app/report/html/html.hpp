#pragma once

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

Report render(const Result& result);
Report render(const TuneResult& search);
Report render(const FitResult& result);
Report render(const Comparison& result);

/// The points whose staleness a report shows, and times across its chart. With Result::curves for these, its exact
/// curves are smooth; without, they join the listed times.
struct CurvesWanted {
  std::vector<std::size_t> points;
  std::vector<double> times;
};
CurvesWanted curves_wanted(const Result& result);

}  // namespace quorumsim::report
