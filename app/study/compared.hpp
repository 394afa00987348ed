#pragma once

#include <map>

#include "analysis/stats/difference.hpp"
#include "app/study/commands.hpp"

namespace quorumsim::study {

/// One side of a comparison, whether it was a result or measurements.
struct Compared {
  /// The staleness by time. A workload's stale fraction has no time.
  using Curve = std::map<std::optional<double>, stats::Uncertain>;

  Comparison::Source source;
  /// This is the file that was read, which for a folder is the result inside it.
  std::filesystem::path path;
  TimeUnit unit;
  std::vector<std::string> notices;
  /// Measurements have one point, which is empty, and their own curve.
  std::vector<PointResult> points;
  Curve measured;

  /// Tells a result from a table by its content.
  static Compared read(const std::filesystem::path& given, std::optional<TimeUnit> declared);

  /// Returns a point's curve, with times in `wanted`. A recording's error counts unless the other side shares it.
  Curve curve(const PointResult& point, TimeUnit wanted, bool shares_recording) const;
};

/// Returns each value that differs between two JSON objects, by its dotted path below `path`. A list is compared whole.
std::vector<Comparison::Change> changes_between(const Json& a, const Json& b, const std::string& path = "");

}  // namespace quorumsim::study
