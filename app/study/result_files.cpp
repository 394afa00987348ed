#include "app/study/result_files.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <ostream>
#include <set>

#include "analysis/exact/solver.hpp"
#include "app/report/headline.hpp"
#include "app/report/json/json.hpp"
#include "app/report/output.hpp"
#include "app/study/checkpoint/folder.hpp"
#include "app/tabular/text_file.hpp"
#include "sim/cluster/cluster.hpp"
#include "sim/protocol/policy_host.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::study {
namespace {

namespace fs = std::filesystem;

using Curve = std::map<double, double>;
using SolvedCurve = std::map<double, exact::Value>;

/// The whole result is held in memory, at several times this size.
constexpr std::uint64_t max_result_bytes = std::uint64_t{1} << 30;
/// A result holds scenarios, which may themselves be nested to the limit.
constexpr std::size_t max_result_depth = 256;

/// A report opens no file but the result: one that a scenario names may have changed, or be on another machine.
bool names_a_file(const Json& value) {
  if (value.is_array()) return std::ranges::any_of(value.items(), names_a_file);
  return value.is_object() && std::ranges::any_of(value.members(), [](const Json::Member& member) {
           return member.key == "file" || names_a_file(member.value);
         });
}

SolvedCurve solved_curve(exact::Solver& solver, Json scenario, const std::set<double>& times) {
  scenario.erase("sweep");
  scenario.set("times", std::vector(times.begin(), times.end()));
  scenario.set("measure", Json::Array{"staleness"});
  // A smoother line is worth a few seconds at most.
  constexpr double max_cost = 3e9;
  const exact::Solution solution = solver.solve(input::read_study({"its scenario", scenario.dump()}).points[0].scenario,
                                                exact::Purpose::check, max_cost);
  SolvedCurve curve;
  for (const double t : times) curve.emplace(t, solution.staleness.at(curve.size()));
  return curve;
}

Curve values_of(const SolvedCurve& solved) {
  Curve curve;
  for (const auto& [t, p] : solved) curve.emplace(t, p.value > 0 ? p.value : std::min(p.error, ExactCurves::too_small));
  return curve;
}

/// The tolerance is a pixel plus the curve's error, since a method's last digits can depend on the times.
bool passes_through(const SolvedCurve& curve, const Curve& points) {
  return std::ranges::all_of(points, [&](const auto& point) {
    const auto [value, error] = curve.at(point.first);
    return std::abs(value - point.second) <= 1e-3 * point.second + error + 1e-15;
  });
}

/// A report::CurveSolver that solves a point's scenario again. It keeps its tables from one point to the next.
struct Resolver {
  Observer& observer;
  exact::Solver corrected{exact::Reference::corrected};
  exact::Solver published{exact::Reference::published};

  std::optional<ExactCurves> operator()(const PointResult& point, std::span<const double> wanted) {
    const Json scenario = point.scenario.unpack();
    const bool printed = point.checked_as_printed();
    const Curve listed = ExactCurves::listed_in(point).*(printed ? &ExactCurves::printed : &ExactCurves::corrected);
    const bool is_dense = listed.size() >= wanted.size();
    if (listed.empty() || (is_dense && !printed) || names_a_file(scenario)) return std::nullopt;

    std::set<double> times;
    if (!is_dense) times.insert(wanted.begin(), wanted.end());
    for (const auto& entry : listed) times.insert(entry.first);
    std::string failure = "solving it again gives other values";
    try {
      const SolvedCurve curve = solved_curve(corrected, scenario, times);
      const SolvedCurve as_printed = printed ? solved_curve(published, scenario, times) : SolvedCurve();
      if (passes_through(printed ? as_printed : curve, listed))
        return ExactCurves{values_of(curve), values_of(as_printed)};
    } catch (const Unsupported&) {
      failure = "the exact engine cannot give more of it in a few seconds";
    } catch (const InputError& error) {
      failure = error.what();
    }
    observer.on_note(
        fmt::format("the exact curve of {} joins only its listed times: {}", report::point_label(point), failure));
    return std::nullopt;
  }
};

bool is_result_of(std::string_view kind, const fs::path& file) try {
  if (std::error_code ignored; !fs::is_regular_file(file, ignored)) return false;
  const Json result = Json::parse(input::read_text(file, max_result_bytes), "", max_result_depth);
  return result["kind"] == kind && result["tool"].is_object();
} catch (const InputError&) {
  return false;
}

}  // namespace

fs::path result_file(const fs::path& given) {
  std::error_code ignored;
  if (!fs::is_directory(given, ignored)) return given;
  if (fs::exists(given / Folder::result_json, ignored)) return given / Folder::result_json;
  throw InputError(fmt::format("{} has no result.json; finish the run, or join its shards with `quorumsim merge`",
                               printable(given.string())));
}

AnyResult read_result(const fs::path& given) {
  const fs::path file = result_file(given);
  return report::from_json(
      Json::parse(input::read_text(file, max_result_bytes), printable(file.string()), max_result_depth));
}

void add_stale_trial(Result& result, const input::Points& points, Observer& observer) {
  // These are few enough to take about a second at worst.
  const auto trials_to_search = [&](std::size_t i) {
    return std::min(result.points[i].trials.value_or(0), 4 * cluster::block_size(points[i].scenario));
  };
  // Among the points that are small enough to draw, choose the first that almost surely has one, or else the likeliest.
  constexpr std::size_t max_replicas = 16;
  constexpr double sure = 10;
  double max_expected = 0;
  std::size_t chosen = 0;
  for (std::size_t i = 0; i < points.size() && max_expected < sure; ++i) {
    const PointResult point = result.points[i];
    if (point.engine != Engine::simgrid) return;
    const auto likeliest =
        std::ranges::max_element(point.staleness, {}, [](const Staleness& at) { return at.p.value; });
    if (point.quorum.n > max_replicas || likeliest == point.staleness.end() || !(likeliest->p.value > 0.0)) continue;
    const double expected = *likeliest->p.value * static_cast<double>(trials_to_search(i));
    if (expected > max_expected) std::tie(max_expected, chosen) = std::pair(expected, i);
  }
  if (max_expected == 0 || !protocol::has_code_of_policies(points[chosen].scenario)) return;
  try {
    const auto trace = cluster::trace_stale_trial(points[chosen].scenario, trials_to_search(chosen));
    if (trace) result.stale_trial = {*trace, chosen};
  } catch (const RunError& error) {
    observer.on_note(fmt::format("the result has no stale trial to draw: {}", error.what()));
  }
}

void add_curves(Result& result, Observer& observer) {
  Resolver resolver{observer};
  result.curves = report::smooth_curves(result, std::ref(resolver));
  const auto as_first = [first = result.points[0].quorum](const PointResult& point) { return point.quorum == first; };
  const bool is_one_quorum = std::all_of(result.points.begin(), result.points.end(), as_first);
  for (const PointResult& point : result.points) result.legends.push_back(report::legend_label(point, is_one_quorum));
}

void prepare_result_files(const fs::path& folder, std::string_view kind, std::span<const fs::path> inputs) {
  if (folder.empty()) throw InputError("the name of an output folder is empty");
  std::error_code ignored;
  bool is_taken = false;
  for (const std::string_view name : Folder::result_names) {
    refuse_to_overwrite(folder / name, inputs);
    is_taken = is_taken || is_present(folder / name);
  }
  if (fs::exists(folder / work_folder_name, ignored) ||
      (is_taken && !is_result_of(kind, folder / Folder::result_json))) {
    throw InputError(
        fmt::format("{} holds results that are not from {}; choose another folder", printable(folder.string()), kind));
  }
  make_writable_folder(folder);
}

void write_result_files(const fs::path& folder, const AnyResult& result, Observer& observer) {
  // The metrics are safe on the disk before the page is rendered, which may take long.
  replace_file(folder / Folder::result_json,
               [&](std::ostream& out) { write_result(out, result, report::Format::json); });
  replace_file(folder / Folder::result_csv, [&](std::ostream& out) { write_result(out, result, report::Format::csv); });
  const std::string page = render(result, observer).html;
  replace_file(folder / Folder::report_html, [&](std::ostream& out) { out << page; });
  sync_path(folder);
}

report::Report render(const AnyResult& result, Observer& observer) {
  Resolver resolver{observer};
  if (const Result* of_run = std::get_if<Result>(&result))
    return report::render(report::thinned_for_page(*of_run), std::ref(resolver));
  return std::visit([](const auto& typed) { return report::render(typed); }, result);
}

void write_report(const report::Report& rendered, const fs::path& source, const std::optional<fs::path>& page,
                  const std::optional<fs::path>& charts) {
  const fs::path file = result_file(source);
  std::vector<std::pair<fs::path, std::string>> files;
  if (page) files.emplace_back(*page, rendered.html);
  if (charts) {
    for (const auto& chart : rendered.charts) files.emplace_back(*charts / chart.file_name, chart.svg);
    // This precedes the checks, since a new folder can change where a path such as new/../result.json leads.
    make_writable_folder(*charts);
  }
  // The page of an output folder may be overwritten, but its other result files may not.
  const std::array inputs{file,
                          file.filename() == Folder::result_json ? file.parent_path() / Folder::result_csv : file};
  for (const auto& [path, content] : files) refuse_to_overwrite(path, inputs);
  for (const auto& [path, content] : files) write_text_file(path, content);
}

void write_text_file(const fs::path& path, const std::string& text) {
  write_file(path, [&](std::ostream& out) { out << text; });
}

}  // namespace quorumsim::study
