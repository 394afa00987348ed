#include "app/report/html/run/exact_curves.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <stdexcept>
#include <utility>

#include "app/input/study.hpp"
#include "app/report/html/document.hpp"
#include "app/report/html/reading.hpp"

namespace quorumsim::report::html {
namespace {

/// Probability by time.
using Curve = std::map<double, double>;

Curve listed_curve(const Json& point) {
  Curve curve;
  for (const Json& entry : items_of(point["staleness"])) {
    const Json& p = entry["exact"].is_null() && !is_simulated(point) ? entry["p"] : entry["exact"];
    if (!p.is_null()) curve[entry["t"].number()] = p.number();
  }
  return curve;
}

/// A report opens no file but the result: one that a scenario names may have changed, or be on another machine.
bool names_a_file(const Json& value) {
  if (value.is_array()) return std::any_of(value.items().begin(), value.items().end(), names_a_file);
  return value.is_object() && std::any_of(value.members().begin(), value.members().end(), [](const auto& member) {
           return member.key == "file" || names_a_file(member.value);
         });
}

/// Empty on any failure.
Curve solved_curve(exact::Solver& solver, Json scenario, const std::vector<double>& times) {
  if (names_a_file(scenario)) return {};
  scenario.erase("sweep");
  scenario.set("times", times);
  scenario.set("measure", Json::Array{"staleness"});
  try {
    const input::Study study = input::read_study({.name = "scenario", .text = scenario.dump()});
    const exact::Solution solution = solver.solve(study.points.at(0).scenario);
    Curve curve;
    for (std::size_t i = 0; i < times.size(); ++i) curve[times[i]] = solution.staleness.at(i).value;
    return curve;
  } catch (const std::exception&) {
    return {};
  }
}

/// To well within a pixel. A method's tables may depend on the times, so its last digits can differ.
bool passes_through(const Curve& curve, const Curve& points) {
  return std::all_of(points.begin(), points.end(), [&](const auto& point) {
    const auto found = curve.find(point.first);
    return found != curve.end() && std::abs(found->second - point.second) <= 1e-3 * point.second + 1e-15;
  });
}

std::vector<Datum> data_of(const Curve& curve) {
  std::vector<Datum> data;
  for (const auto& [t, p] : curve) data.push_back({t, p});
  return data;
}

}  // namespace

CurveSolver::CurveSolver(exact::Reference reference, std::vector<double> times)
    : reference_(reference), times_(std::move(times)) {}

ExactCurves CurveSolver::curves_of(const Json& point) {
  const Curve listed = listed_curve(point);
  if (listed.empty()) return {};
  std::vector<double> times = listed.size() < times_.size() ? times_ : std::vector<double>();
  const bool is_dense = times.empty();
  for (const auto& entry : listed) times.push_back(entry.first);
  std::sort(times.begin(), times.end());
  times.erase(std::unique(times.begin(), times.end()), times.end());

  // A point that the printed theorem does not cover has another method.
  if (reference_ == exact::Reference::corrected || text_of(point["check"]["method"], "published") != "published") {
    const Curve smooth = is_dense ? listed : solved_curve(corrected_, point["scenario"], times);
    return {.corrected = data_of(passes_through(smooth, listed) ? smooth : listed)};
  }
  const Curve printed = solved_curve(published_, point["scenario"], times);
  if (!passes_through(printed, listed)) return {.printed = data_of(listed)};
  return {data_of(solved_curve(corrected_, point["scenario"], times)), data_of(printed)};
}

}  // namespace quorumsim::report::html
