#include "app/report/table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <ostream>

#include "app/report/headline.hpp"
#include "app/report/layout.hpp"
#include "app/report/output.hpp"
#include "app/report/point_table.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::report {
namespace {

/// A sweep of more points shows only its summary.
constexpr std::size_t most_detailed = 12;

/// One row of the summary, by heading. Points of one sweep may differ in their times and targets.
std::vector<std::pair<std::string, std::string>> summary_row(const Json& point, std::string_view unit) {
  std::vector<std::pair<std::string, std::string>> cells;
  for (const Json::Member& parameter : point["parameters"].members()) {
    cells.emplace_back((parameter.value.is_number() ? "" : "<") + printable(parameter.key),
                       value_text(parameter.value));
  }
  const bool simulated = point["engine"] != Json("exact");
  if (const Json::Array& curve = point["staleness"].items(); !curve.empty()) {
    const Json& first = *std::ranges::min_element(curve, {}, [](const Json& at) { return at["t"].number(); });
    cells.emplace_back(fmt::format("P(stale) at {} {}", significant(first["t"].number()), unit),
                       estimate_text(first, "p"));
    if (simulated) cells.emplace_back("exact", exact_text(first["exact"]));
  }
  if (point["workload"].is_object())
    cells.emplace_back("stale fraction", estimate_text(point["workload"], "stale_fraction"));
  if (const Json::Array& targets = point["t_visibility"].items(); !targets.empty()) {
    const Json& last = *std::ranges::max_element(targets, {}, [](const Json& at) { return at["target"].number(); });
    cells.emplace_back(fmt::format("{} fresh after ({})", percent(last["target"].number()), unit),
                       estimate_text(last, "t"));
    if (simulated) cells.emplace_back("exact ", exact_text(last["exact"]));
  }
  for (const std::string_view operation : {"write", "read"}) {
    if (point["latency"].is_object()) {
      cells.emplace_back(fmt::format("{} p99 ({})", operation, unit), latency_text(point["latency"][operation], "p99"));
    }
    const double failed = point["failed"][operation].number();
    cells.emplace_back(fmt::format("failed {}s", operation), failed > 0 ? rough_percent(failed) : "");
  }
  const std::string& verdict = point["check"]["verdict"].string();
  cells.emplace_back("<check", verdict == "agrees" ? verdict : verdict == "disagrees" ? "DISAGREES" : "");
  return cells;
}

/// The distinct reasons for what the summary leaves blank.
void collect_reasons(const Json& point, std::map<std::string, std::size_t>& reasons) {
  for (const Json& target : point["t_visibility"].items()) {
    if (!target["note"].is_string()) continue;
    const std::string& note = target["note"].string();
    ++reasons[fmt::format("t-visibility for {}: {}", percent(target["target"].number()),
                          note.substr(0, note.find(':')))];
  }
  for (const std::string_view operation : {"write", "read"}) {
    const Json& latency = point["latency"][operation];
    if (latency["p99"].is_null() && latency["note"].is_string())
      ++reasons[fmt::format("{} latency: {}", operation, latency["note"].string())];
  }
  if (point["check"]["verdict"] == Json("no_reference")) ++reasons[check_sentence(point)];
  for (const Json& note : point["notes"].items()) {
    // Advice on rare staleness differs from point to point, and is about times that the summary does not show.
    if (!note.string().starts_with("no read was stale")) ++reasons[note.string()];
  }
}

void write_summary(std::ostream& out, const Result& result, std::string_view unit) {
  std::vector<std::string> headings;
  std::vector<std::vector<std::string>> rows;
  std::map<std::string, std::size_t> reasons;
  for (const PointResult& point : result.points) {
    const Json json = to_json(point);
    std::vector<std::string>& row = rows.emplace_back();
    for (auto& [heading, cell] : summary_row(json, unit)) {
      // Alignment is the first row's to choose.
      const auto bare = [](const std::string& text) { return text.substr(text.starts_with('<') ? 1 : 0); };
      const auto column = static_cast<std::size_t>(std::ranges::find(headings, bare(heading), bare) - headings.begin());
      if (column == headings.size()) headings.push_back(heading);
      row.resize(headings.size());
      row[column] = std::move(cell);
    }
    collect_reasons(json, reasons);
  }
  TextTable table(headings);
  for (std::vector<std::string>& row : rows) table.add_row(std::move(row));
  table.write(out);
  if (result.points.size() <= most_detailed) return;
  out << '\n';
  constexpr std::size_t most_reasons = 10;
  while (reasons.size() > most_reasons) reasons.erase(std::prev(reasons.end()));
  for (const auto& [reason, count] : reasons)
    out << fmt::format("  At {} of the points: {}\n", grouped(count), printable(reason));
  out << "  Every time, target and interval is in --format csv, --format json, and the report of --output DIR.\n";
}

std::string closing_line(const Result& result) {
  const auto [fewest, most] = std::ranges::minmax_element(result.points, {}, &PointResult::trials);
  const PointResult& first = result.points.front();
  std::string line = "Computed by the exact engine.";
  if (first.engine != Engine::exact) {
    line = fmt::format("{}{} {}{} on {}.", fewest->trials == most->trials ? "" : grouped(fewest->trials) + " to ",
                       grouped(most->trials), first.workload ? "workload segments" : "trials",
                       result.points.size() > 1 ? " a point" : "",
                       first.engine == Engine::simgrid ? "SimGrid" : "the sampler");
  }
  const auto count = [&](Verdict verdict) {
    return std::ranges::count(result.points, verdict, [](const PointResult& point) { return point.check.verdict; });
  };
  const auto checked = count(Verdict::agrees) + count(Verdict::disagrees);
  if (result.points.size() == 1 || checked == 0) return line;
  return line + (result.disagrees()
                     ? fmt::format(" {} of {} checked points DISAGREE.", count(Verdict::disagrees), checked)
                     : fmt::format(" {} of {} points were checked, and all agree.", checked, result.points.size()));
}

}  // namespace

void write_table(std::ostream& out, const Result& result) {
  const std::string_view unit = result.points.front().point.scenario.time_unit.name;
  if (result.partial)
    out << "PARTIAL RESULT: some of the work is missing, so points have fewer trials than asked for.\n\n";
  if (!result.name.empty()) out << printable(result.name) << "\n\n";
  if (result.points.size() > 1) {
    write_summary(out, result, unit);
    out << '\n';
  }
  if (result.points.size() <= most_detailed) {
    for (const PointResult& point : result.points) write_point(out, to_json(point), unit);
  }
  // A lone computed point has already said how it was computed.
  if (result.points.size() > 1 || result.points[0].engine != Engine::exact) out << closing_line(result) << '\n';
}

}  // namespace quorumsim::report
