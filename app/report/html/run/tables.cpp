#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>

#include "app/report/headline.hpp"
#include "app/report/html/document.hpp"
#include "app/report/html/run/run.hpp"
#include "app/report/layout.hpp"

namespace quorumsim::report::html {
namespace {

constexpr std::size_t max_rows = 40;

std::vector<const Json*> tabled_points(const Run& run) {
  if (run.points.size() > max_rows) return run.featured;
  std::vector<const Json*> points;
  for (const Json& point : run.points) points.push_back(&point);
  return points;
}

/// Each distinct remark on a point in the table, with all the points that it concerns. The most widespread come first.
std::vector<Markup> notes_of(const Run& run, const std::vector<const Json*>& tabled) {
  std::map<std::string, std::vector<const Json*>> notes;
  for (const Json& point : run.points) {
    for (const Json& note : items_of(point["notes"])) notes[note.string()].push_back(&point);
    for (const Json& entry : items_of(point["t_visibility"])) {
      const std::string note = text_of(entry["note"]);
      if (note.empty()) continue;
      notes[fmt::format("t-visibility at {}: {}", percent(entry["target"].number()), note)].push_back(&point);
    }
    for (const char* side : {"write", "read"}) {
      const std::string note = text_of(point["latency"][side]["note"]);
      if (!note.empty()) notes[fmt::format("{} latency: {}", side, note)].push_back(&point);
    }
  }
  std::vector<std::pair<std::string, std::vector<const Json*>>> sorted(notes.begin(), notes.end());
  std::stable_sort(sorted.begin(), sorted.end(),
                   [](const auto& a, const auto& b) { return a.second.size() > b.second.size(); });
  std::vector<Markup> items;
  for (const auto& [note, points] : sorted) {
    if (std::find_first_of(points.begin(), points.end(), tabled.begin(), tabled.end()) == points.end()) continue;
    const std::string where = points.size() == 1 ? run.label(*points[0]) : counted(points.size(), "point");
    items.push_back(run.points.size() == 1 ? Markup(note) : markup("<b>{}</b>: {}", where, note));
  }
  return items;
}

Markup verdict_badge(const Json& point) {
  const std::string verdict = text_of(point["check"]["verdict"]);
  if (verdict == "agrees") return badge("✓ agrees", Tone::good);
  return disagrees(point) ? badge("✗ disagrees", Tone::bad) : badge("no reference", Tone::neutral);
}

std::vector<Markup> check_row(const Run& run, const Json& point) {
  const Json& check = point["check"];
  std::string method = text_of(check["method"]);
  std::replace(method.begin(), method.end(), '_', ' ');
  std::vector<Markup> row{run.label(point), verdict_badge(point), with_detail(method, text_of(check["reason"]))};
  if (check["comparisons"].optional_number() > 0.0) {
    const auto p_value = check["p_value"].optional_number();
    const auto threshold = check["threshold"].optional_number();
    row.insert(row.end(), {grouped(check["comparisons"].integer()),
                           with_detail(p_value == 0.0 ? "< 1e-300" : significant(p_value.value_or(1), 2),
                                       threshold ? "limit " + significant(*threshold, 2) : ""),
                           text_of(check["worst"])});
  }
  row.resize(6);
  return row;
}

}  // namespace

void add_figures(Page& page, const Run& run) {
  const std::vector<const Json*> points = tabled_points(run);
  std::set<double> targets;
  for (const Json* point : points) {
    for (const Json& entry : items_of((*point)["t_visibility"])) targets.insert(entry["target"].number());
  }
  while (targets.size() > 6) targets.erase(targets.begin());

  Table table{{"<Point", run.staleness ? run.staleness->axis.title : ""}};
  for (const double target : targets)
    table.headings.push_back(fmt::format("{} fresh after ({})", percent(target), run.unit));
  for (const char* side : {"Write", "Read"}) table.headings.push_back(fmt::format("{} p99 ({})", side, run.unit));
  for (const Json* point : points) {
    std::vector<Markup> row{run.label(*point), run.staleness ? run.staleness->read(*point).cell() : Markup()};
    for (const double target : targets) row.push_back(read_visibility(*point, target).cell());
    for (const char* side : {"write", "read"}) {
      const Json& summary = (*point)["latency"][side];
      row.push_back(summary.is_null() ? Markup() : read_latency(summary, "p99").cell());
    }
    table.rows.push_back(std::move(row));
  }

  const std::vector<Markup> notes = notes_of(run, points);
  const bool has_figures = run.staleness || !targets.empty() || !run.points[0]["latency"]["read"].is_null();
  if (!has_figures && notes.empty()) return;
  page.section("The figures");
  if (has_figures) {
    std::string text = is_simulated(*points[0]) ? "Ranges are 95% intervals. " : "";
    if (points.size() < run.points.size()) text += run.selection() + " The JSON and CSV results have them all.";
    page.paragraph(text);
    page.table(table);
  }
  page.list(notes);
}

void add_checks(Page& page, const Run& run) {
  page.section("Checks");
  if (std::none_of(run.points.begin(), run.points.end(),
                   [](const Json& point) { return is_simulated(point) || disagrees(point); })) {
    std::set<std::string> sentences;
    for (const Json& point : run.points) sentences.insert(check_sentence(point));
    page.paragraph("These figures were computed, not simulated.");
    page.list({sentences.begin(), sentences.end()});
    return;
  }
  // Those that disagree, then the closest calls.
  std::vector<std::pair<double, const Json*>> ranked;
  std::size_t agreeing = 0;
  std::size_t disagreeing = 0;
  for (const Json& point : run.points) {
    agreeing += text_of(point["check"]["verdict"]) == "agrees" ? 1 : 0;
    disagreeing += disagrees(point) ? 1 : 0;
    ranked.emplace_back(disagrees(point) ? -1 : point["check"]["p_value"].optional_number().value_or(1), &point);
  }
  std::string text =
      "Each simulated figure is tested against its exact value, where there is one. A correct run "
      "disagrees at most once in 10,000 runs.";
  if (run.points.size() > max_rows) {
    std::sort(ranked.begin(), ranked.end());
    ranked.resize(std::clamp<std::size_t>(disagreeing, 5, max_rows));
    text += fmt::format(" Points that agree: {}; that disagree: {}; with no reference: {}. These {} fit least well.",
                        grouped(agreeing), grouped(disagreeing), grouped(run.points.size() - agreeing - disagreeing),
                        ranked.size());
  }
  page.paragraph(text);
  Table table{{"<Point", "<Verdict", "<Reference", "Tests", "Smallest p-value", "<Found at"}};
  for (const auto& entry : ranked) table.rows.push_back(check_row(run, *entry.second));
  page.table(table);
}

}  // namespace quorumsim::report::html
