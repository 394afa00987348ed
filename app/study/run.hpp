#pragma once

#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "analysis/stats/result.hpp"
#include "app/study/stopping.hpp"

namespace quorumsim {

namespace study {
class LogWriter;
class StoredWork;
}  // namespace study

struct RunOptions {
  Engine engine = Engine::simgrid;
  exact::Reference reference = exact::Reference::corrected;
  /// Worker processes; 0 for as many as this process has cores.
  unsigned jobs = 0;
  /// Whether to show progress on standard error.
  bool show_progress = false;
  /// Replaces each point's `trials`.
  std::optional<StoppingRule> until;
  /// Asked for a line of advice to show, if the run proves to be long.
  std::function<std::string()> advise;
  /// Earlier work to reuse, and where to keep new work. Either may be null.
  study::StoredWork* stored = nullptr;
  study::LogWriter* log = nullptr;

  /// `jobs`, with 0 resolved.
  unsigned job_count() const;
};

/// Throws Unsupported if the engine cannot answer one of the points.
void require_supported(std::span<const Point> points, Engine engine, exact::Reference reference);

/// Measures or solves every point, and judges the checks. Throws Unsupported before any work, and RunError.
std::vector<PointResult> run_points(std::span<const Point> points, const RunOptions& options);

}  // namespace quorumsim
