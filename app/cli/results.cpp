#include "app/cli/results.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <csignal>
#include <iostream>

#include "app/cli/options.hpp"
#include "app/report/html/html.hpp"
#include "app/report/layout.hpp"
#include "app/study/store/files.hpp"
#include "app/study/store/folder.hpp"
#include "app/study/workers/worker.hpp"
#include "sim/cluster/cluster.hpp"

namespace quorumsim::cli {
namespace {

/// A report is drawn from the whole result in memory, and a browser must open it.
constexpr std::size_t most_points_drawn = 20'000;

/// How many trials to search: few enough to take about a second at worst.
std::uint64_t trials_to_search(const PointResult& point) {
  return std::min(point.trials, 4 * cluster::block_size(point.point.scenario));
}

/// 0 for a point whose trials are too large to draw.
double stale_trials_expected(const PointResult& point) {
  constexpr std::size_t most_replicas = 16;
  if (point.engine != Engine::simgrid || point.point.scenario.quorum.n > most_replicas) return 0;
  double p = 0;
  for (const Staleness& row : point.staleness) p = std::max(p, row.p.value.value_or(0));
  return p * static_cast<double>(trials_to_search(point));
}

Json document_to_draw(const Result& result) {
  if (result.points.size() <= most_points_drawn) return report::to_json(result);
  Result start{result.name, result.description, result.reference, result.run, result.partial, result.notices};
  start.points.assign(result.points.begin(), result.points.begin() + most_points_drawn);
  start.notices.push_back(fmt::format("this report shows only the first {} of {} points; result.csv has them all",
                                      report::grouped(most_points_drawn), report::grouped(result.points.size())));
  notify(start.notices.back());
  return report::to_json(start);
}

}  // namespace

void prepare_process() {
  // Past a limit on file sizes, a write should fail as on a full disk, and not kill the program.
  std::signal(SIGXFSZ, SIG_IGN);
  study::keep_freed_memory();
}

Option reference_option() {
  return {"--reference", "corrected|published", "With published, check against the paper's Theorem 2 as printed"};
}

exact::Reference reference_of(const Arguments& arguments) {
  return static_cast<exact::Reference>(arguments.choice("--reference", {"corrected", "published"}));
}

bool can_answer(Engine engine, const input::Study& study, exact::Reference reference) {
  try {
    require_supported(study.points, engine, reference);
    return true;
  } catch (const Unsupported&) {
    return false;
  }
}

void refuse_engine(const Unsupported& error, const input::Study& study, const RunOptions& options) {
  std::string advice = "use --engine simgrid";
  if (options.engine == Engine::exact && can_answer(Engine::sampler, study, options.reference)) {
    advice += " or --engine sampler";
  }
  throw InputError(fmt::format("{}: {}; {}", study.place_of(error.key()), error.what(), advice));
}

void add_stale_trial(Result& result) {
  // The first point that is all but sure to show one, or else the likeliest.
  constexpr double sure = 10;
  double best = 0;
  for (std::size_t i = 0; i < result.points.size() && best < sure; ++i) {
    const double expected = stale_trials_expected(result.points[i]);
    if (expected <= best) continue;
    best = expected;
    result.stale_trial_point = i;
  }
  if (best == 0) return;
  const PointResult& point = result.points[result.stale_trial_point];
  try {
    result.stale_trial = cluster::trace_stale_trial(point.point.scenario, trials_to_search(point));
  } catch (const RunError& error) {
    notify(fmt::format("the result has no stale trial to draw: {}", error.what()));
  }
}

void write_result_files(const std::filesystem::path& folder, const Result& result) {
  using report::Format;
  using study::Folder;
  study::replace_file(folder / Folder::result_json,
                      [&](std::ostream& out) { write_result(out, result, Format::json); });
  study::replace_file(folder / Folder::result_csv, [&](std::ostream& out) { write_result(out, result, Format::csv); });
  study::replace_file(folder / Folder::report_html,
                      [&](std::ostream& out) { out << report::render_html(document_to_draw(result)); });
  study::sync_path(folder);
}

ExitStatus print_result(const Result& result, report::Format format) {
  report::write_result(std::cout, result, format);
  return result.disagrees() ? ExitStatus::disagrees : ExitStatus::done;
}

}  // namespace quorumsim::cli
