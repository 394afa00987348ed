#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "app/report/html/chart/plot.hpp"
#include "sim/support/json.hpp"

namespace quorumsim::report::html {

/// One figure of a result, with all that is known about it.
struct Reading {
  std::optional<double> value;
  std::optional<double> low;
  std::optional<double> high;
  std::optional<double> exact;
  /// A probability whose event was never seen, so that only `high` says anything of it.
  bool is_upper_bound = false;
  /// Why `value` is missing.
  std::string note;
  /// What `exact` is called.
  std::string_view reference = "exact";

  /// Where it goes on a chart.
  std::optional<double> plotted() const { return is_upper_bound ? high : value; }
  /// Needs a value.
  Datum at(double x, std::string tip) const { return {x, *plotted(), std::move(tip), low, high, is_upper_bound}; }

  /// "6.19", "< 3.7e-5" or "unknown".
  std::string brief() const;
  /// "6.19 ms (6.01 to 6.41), exact 6.215"
  std::string full(std::string_view unit = {}) const;
  Markup cell() const;
};

/// `object[key]`, with the "low", "high", "exact" and "note" beside it, if `point` was simulated.
Reading read_estimate(const Json& object, std::string_view key, const Json& point);
Reading read_probability(const Json& object, std::string_view key, const Json& point);

/// One figure, such as "p99", of a latency summary.
Reading read_latency(const Json& summary, std::string_view key);

/// Of a point or a candidate: whether its figures come from trials.
bool is_simulated(const Json& point);

inline const LegendEntry upper_bound_key{"none seen: 95% upper bound", {grey, Shape::upper_bound}};

}  // namespace quorumsim::report::html
