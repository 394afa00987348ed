#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "app/report/html/page.hpp"
#include "app/report/html/reading.hpp"

/// The report on a result of `run` or `merge`.
namespace quorumsim::report::html {

/// One number that sums up a point, by which points are compared.
struct Metric {
  /// For the names of files: "t-visibility".
  std::string id;
  /// As the subject of a sentence: "the wait until 99.9% of reads are fresh".
  std::string phrase;
  Axis axis;
  std::string unit;
  std::function<Reading(const PointResult& point)> read;
};

/// What the sections of the report share.
struct Run {
  explicit Run(const Result& found);

  const Result& result;
  const std::vector<PointResult> points;
  const std::string& unit;
  /// "N=3 W=1 R=1", or empty if the points differ in that.
  std::string quorum;

  /// Each is there if the run measured it.
  std::optional<Metric> visibility;
  std::optional<Metric> staleness;
  std::optional<Metric> traffic;
  /// The first two, or failing both, whatever the run did measure.
  std::vector<Metric> metrics;

  /// All the points or, of too many for one chart, a few that span them.
  std::vector<const PointResult*> featured;

  std::size_t index_of(const PointResult& point) const { return static_cast<std::size_t>(&point - points.data()); }
  /// A sentence for a caption that says which points are featured, unless all are.
  std::string selection() const;
  /// A point's name, without what titled() says of all.
  std::string label(const PointResult& point) const;
  /// `title`, with the quorum if every point has the same.
  std::string titled(const std::string& title) const;
};

/// The mean of a list of the probabilities of 0, 1, 2 …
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

}  // namespace quorumsim::report::html
