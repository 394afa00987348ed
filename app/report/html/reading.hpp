#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "analysis/stats/point_result.hpp"
#include "app/report/html/chart/plot.hpp"
#include "app/report/layout.hpp"

namespace quorumsim::report {

/// A reading is the estimate of one metric, with all that the page needs to show it.
struct Reading : Estimate {
  /// This says why `value` is missing.
  std::string note;
  /// The event was never seen, so the only information about its probability is `high`.
  bool is_upper_bound = false;
  /// `exact` is from the paper's Theorem 2 as printed.
  bool is_as_printed = false;
  /// The value is missing because the wait never ends, and not because it is unknown.
  bool is_never = false;
  /// The value is the first listed time at which a target was met, so the wait itself may be shorter.
  bool is_listed_time = false;

  /// Returns the value to plot.
  std::optional<double> plotted() const { return is_upper_bound ? high : value; }
  /// The reading must have a value.
  Datum at(double x, std::string tip) const { return {x, *plotted(), std::move(tip), low, high, is_upper_bound}; }

  /// Gives "6.19", "< 3.7e-5" or "unknown".
  Phrase brief() const;
  /// Returns text such as "6.19 ms (6.01 to 6.41), exact 6.215".
  std::string full(std::string_view unit = {}) const;
  /// Returns a table cell. Given the unit of a time, a long time is shown in a longer unit.
  Markup cell(std::string_view unit = {}) const;
};

/// A reading has an exact value only if `point` was simulated, and an interval only then or with a recording.
Reading read_estimate(const Estimate& estimate, const PointResult& point, const std::string& note = "");
Reading read_wait(const Estimate& wait, const PointResult& point, const std::string& note);
Reading read_probability(const Estimate& estimate, const PointResult& point);
Reading read_staleness(const Staleness& at, const PointResult& point);
Reading read_duration(const PointResult& point, metrics::Id<metrics::durations> id,
                      Estimate LatencySummary::*metric = &LatencySummary::p99);

inline const LegendEntry upper_bound_entry{"none seen: 95% upper bound", {grey, Shape::upper_bound}};

}  // namespace quorumsim::report
