#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "app/report/html/page.hpp"
#include "app/report/html/reading.hpp"
#include "sim/support/json.hpp"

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
  std::function<Reading(const Json& point)> read;
};

/// What the sections of the report share.
struct Run {
  explicit Run(const Json& result);

  const Json& document;
  const Json::Array& points;
  std::string unit;
  /// "N=3 W=1 R=1", or empty if the points differ in that.
  std::string quorum;

  /// Each is there if the run measured it.
  std::optional<Metric> visibility;
  std::optional<Metric> staleness;
  /// Those two, or failing both, whatever the run did measure.
  std::vector<Metric> metrics;

  /// All the points or, of too many for one chart, a few that span them.
  std::vector<const Json*> featured;

  /// A sentence for a caption that says which points are featured, unless all are.
  std::string selection() const;
  /// A point's name, without what titled() says of all.
  std::string label(const Json& point) const;
  /// `title`, with the quorum if every point has the same.
  std::string titled(const std::string& title) const;
};

bool disagrees(const Json& point);
/// The mean of a list of the probabilities of 0, 1, 2 …
double mean_of(const Json& pmf);
Reading read_visibility(const Json& point, double target);

// Each adds its section, if the run has anything for it.
void add_staleness(Page& page, const Run& run);
void add_workload(Page& page, const Run& run);
void add_quorum_size(Page& page, const Run& run);
void add_latency(Page& page, const Run& run);
void add_sweep(Page& page, const Run& run);
void add_stale_trial(Page& page, const Run& run);
void add_figures(Page& page, const Run& run);
void add_checks(Page& page, const Run& run);

}  // namespace quorumsim::report::html
