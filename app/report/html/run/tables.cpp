#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>

#include "app/report/headline.hpp"
#include "app/report/html/run/run.hpp"
#include "app/report/layout.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::report {
namespace {

constexpr std::size_t max_rows = 40;

/// Returns each distinct note on a point in the table, with the points that it concerns. The commonest come first.
std::vector<Markup> notes_of(const Run& run, const std::vector<const PointResult*>& tabled) {
  std::map<std::string, std::vector<const PointResult*>> notes;
  for (const PointResult& point : run.points) {
    for (const std::string& note : point.notes) notes[note].push_back(&point);
    for (const Visibility& at : point.t_visibility) {
      if (!at.note.empty())
        notes[fmt::format("t-visibility at {}: {}", format_percent(at.target), at.note)].push_back(&point);
    }
    for (const Side& side : sides) {
      const std::string note = point.duration(side.latency).note;
      if (!note.empty()) notes[fmt::format("{} latency: {}", side.name, note)].push_back(&point);
    }
  }
  std::vector<std::pair<std::string, std::vector<const PointResult*>>> sorted(notes.begin(), notes.end());
  std::ranges::stable_sort(sorted, std::greater(), [](const auto& entry) { return entry.second.size(); });
  std::vector<Markup> items;
  for (const auto& [note, points] : sorted) {
    if (std::ranges::find_first_of(points, tabled) == points.end()) continue;
    const std::string where = points.size() == 1 ? run.label(*points[0]) : format_count(points.size(), "point");
    items.push_back(run.points.size() == 1 ? Markup(note) : markup("<b>{}</b>: {}", where, note));
  }
  return items;
}

Markup verdict_badge(const PointResult& point) {
  if (point.check.verdict == Verdict::agrees) return badge("✓ agrees", Tone::good);
  return point.disagrees() ? badge("✗ disagrees", Tone::bad) : badge("no reference");
}

std::vector<Markup> check_row(const Run& run, const PointResult& point) {
  const Check& check = point.check;

  std::vector<Markup> row{run.label(point), verdict_badge(point), with_detail(in_words(check.method), check.reason)};
  if (check.comparisons > 0) {
    const std::string p_value = check.p_value == 0 ? "< 1e-300" : format_significant(check.p_value, 2);
    const std::string limit = check.threshold > 0 ? "limit " + format_significant(check.threshold, 2) : "";
    row.insert(row.end(), {format_count(check.comparisons), with_detail(p_value, limit), check.worst});
  }
  return row;
}

}  // namespace

void add_metrics(Page& page, const Run& run) {
  const std::vector<const PointResult*>& points = run.points.size() > max_rows ? run.featured : run.all;
  std::set<double> targets;
  for (const PointResult* point : points) {
    for (const Visibility& at : point->t_visibility) targets.insert(at.target);
  }
  while (targets.size() > 6) targets.erase(targets.begin());

  Table table{{"<Point"}};
  for (const PointResult* point : points) {
    table.rows.push_back({run.label(*point)});
    if (run.staleness) table.set(run.staleness->axis.title, run.staleness->read(*point).cell());
    for (const double target : targets)
      table.set(visibility_heading(target, run.unit), read_visibility(*point, target).cell(run.unit));
    for (const Side& side : sides) {
      table.set(capitalised(fmt::format("{} p99 ({})", side.name, run.unit)),
                point->durations[side.latency] ? read_duration(*point, side.latency).cell(run.unit) : "");
    }
    for (const auto& [heading, share] : failure_cells(*point)) table.set(capitalised(heading), share);
  }

  page.section("Metrics");
  if (run.staleness || !targets.empty() || run.points[0].durations["read_latency"]) {
    std::string text = points[0]->is_simulated() ? "Ranges are 95% intervals. " : "";
    if (points[0]->recording) text = "Ranges are 95% intervals that include the sampling error of the recording. ";
    if (points.size() < run.points.size()) text += run.selection() + " The JSON and CSV results have them all.";
    page.paragraph(text);
    page.table(table);
  }
  page.list(notes_of(run, points));
}

void add_checks(Page& page, const Run& run) {
  page.section("Checks");
  if (std::ranges::none_of(run.points, [](const PointResult& one) { return one.is_simulated() || one.disagrees(); })) {
    std::set<std::string> sentences;
    for (const PointResult& point : run.points) sentences.insert(check_sentence(point));
    page.paragraph("These metrics were computed, not simulated.");
    page.list({sentences.begin(), sentences.end()});
    return;
  }
  std::vector<const PointResult*> points = run.all;
  std::string text =
      "Each simulated metric is tested against its exact value or else against the sampler, if either can model it. "
      "A correct simulation disagrees in at most 1 run in 10,000. " +
      std::string(agreement_caveat);
  if (run.points.size() > max_rows) {
    // The table then has the points that disagree, followed by those with the smallest p-values.
    const auto rank = [](const PointResult* one) { return one->disagrees() ? -1 : one->check.p_value; };
    std::ranges::stable_sort(points, {}, rank);
    points.resize(std::clamp<std::size_t>(run.count(Verdict::disagrees), 5, max_rows));
    text += fmt::format(" Points that agree: {}; that disagree: {}; with no reference: {}. These {} fit least well.",
                        format_count(run.count(Verdict::agrees)), format_count(run.count(Verdict::disagrees)),
                        format_count(run.count(Verdict::no_reference)), points.size());
  }
  page.paragraph(text);
  Table table{{"<Point", "<Verdict", "<Reference", "Tests", "Smallest p-value", "<Found at"}};
  for (const PointResult* point : points) table.rows.push_back(check_row(run, *point));
  page.table(table);
}

}  // namespace quorumsim::report
