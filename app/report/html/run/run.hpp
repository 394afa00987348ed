#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "app/report/headline.hpp"
#include "app/report/html/page.hpp"
#include "app/report/html/reading.hpp"

/// These declarations are shared by the sections of the report on a result of `run`, `merge` or `solve`.
namespace quorumsim::report {

/// A metric is one number that sums up a point, so that points can be compared.
struct Metric {
  /// It names the files of charts, as in "t-visibility".
  std::string id;
  /// It can be the subject of a sentence, as in "the wait until 99.9% of reads are fresh".
  std::string phrase;
  Axis axis;
  std::function<Reading(const PointResult& point)> read;
  /// It is empty unless the metric is a time.
  std::string unit;
};

/// Holds a result's points in memory, with the metrics and the points that the report features.
struct Run {
  explicit Run(const Result& found);

  const Result& result;
  const std::vector<PointResult> points;
  const std::string& unit;
  /// This is a label such as "N=3 W=1 R=1", or empty if the points have different quorums.
  std::string quorum;

  /// Each is present if the run measured it.
  std::optional<Metric> visibility;
  std::optional<Metric> staleness;
  std::optional<Metric> traffic;
  /// These are the metrics that a sweep's charts show: t-visibility and staleness, or else whatever was measured, and
  /// then those of the policies.
  std::vector<Metric> metrics;

  std::vector<const PointResult*> all;
  /// These are all the points or, if one chart cannot hold so many, a few that span the first metric.
  std::vector<const PointResult*> featured;

  std::size_t index_of(const PointResult& point) const { return static_cast<std::size_t>(&point - points.data()); }
  std::size_t count(Verdict verdict) const;
  /// Returns a sentence that says which points are featured, or nothing if all are.
  std::string selection() const;
  /// Returns a point's name, without the quorum if titled() shows it.
  std::string label(const PointResult& point) const { return legend_label(point, !quorum.empty()); }
  /// Returns the same, or nothing if this is the only point.
  std::string label_if_several(const PointResult& point) const { return points.size() == 1 ? "" : label(point); }
  /// Adds the quorum to `title`, if every point has the same one.
  std::string titled(const std::string& title) const { return quorum.empty() ? title : title + ": " + quorum; }
};

/// Returns the mean of a distribution that is given as the probabilities of 0, 1, 2 and so on.
double mean_of(const std::vector<double>& pmf);
Reading read_visibility(const PointResult& point, double target);

Metric latency_metric(const Run& run, const Side& side);

/// Plots one metric against another, with a mark for each point that has both. The featured points keep their styles.
Plot trade_off_plot(const Run& run, const std::string& title, const Metric& x, const Metric& y);

// Each adds its section, if the run has anything for it.
void add_staleness(Page& page, const Run& run, const CurveSolver& solve);
void add_differences(Page& page, const Run& run);
void add_workload(Page& page, const Run& run);
void add_spreading(Page& page, const Run& run);
void add_policy_metrics(Page& page, const Run& run);
void add_quorum_size(Page& page, const Run& run);
void add_latency(Page& page, const Run& run);
void add_sweep(Page& page, const Run& run);
void add_stale_trial(Page& page, const Run& run);
void add_metrics(Page& page, const Run& run);
void add_checks(Page& page, const Run& run);

}  // namespace quorumsim::report
