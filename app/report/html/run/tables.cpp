#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>

#include "app/report/headline.hpp"
#include "app/report/html/run/run.hpp"
#include "app/report/layout.hpp"

namespace quorumsim::report::html {
namespace {

constexpr std::size_t max_rows = 40;

std::vector<const PointResult*> tabled_points(const Run& run) {
  if (run.points.size() > max_rows) return run.featured;
  std::vector<const PointResult*> points;
  for (const PointResult& point : run.points) points.push_back(&point);
  return points;
}

/// Each distinct remark on a point in the table, with all the points that it concerns. The most widespread come first.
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
  std::stable_sort(sorted.begin(), sorted.end(),
                   [](const auto& a, const auto& b) { return a.second.size() > b.second.size(); });
  std::vector<Markup> items;
  for (const auto& [note, points] : sorted) {
    if (std::find_first_of(points.begin(), points.end(), tabled.begin(), tabled.end()) == points.end()) continue;
    const std::string where = points.size() == 1 ? run.label(*points[0]) : format_count(points.size(), "point");
    items.push_back(run.points.size() == 1 ? Markup(note) : markup("<b>{}</b>: {}", where, note));
  }
  return items;
}

Markup verdict_badge(const PointResult& point) {
  if (point.check.verdict == Verdict::agrees) return badge("✓ agrees", Tone::good);
  return point.disagrees() ? badge("✗ disagrees", Tone::bad) : badge("no reference", Tone::neutral);
}

std::vector<Markup> check_row(const Run& run, const PointResult& point) {
  const Check& check = point.check;
  std::string method = check.method;
  std::replace(method.begin(), method.end(), '_', ' ');
  std::vector<Markup> row{run.label(point), verdict_badge(point), with_detail(method, check.reason)};
  if (check.comparisons > 0) {
    const std::string p_value = check.p_value == 0 ? "< 1e-300" : format_significant(check.p_value, 2);
    const std::string limit = check.threshold > 0 ? "limit " + format_significant(check.threshold, 2) : "";
    row.insert(row.end(), {format_count(check.comparisons), with_detail(p_value, limit), check.worst});
  }
  row.resize(6);
  return row;
}

/// A column for each kind of failure or retry that some point has.
void add_failures(Table& table, const std::vector<const PointResult*>& points) {
  const auto add_column = [&](const std::string& heading, auto share_of) {
    if (std::ranges::none_of(points, [&](const PointResult* point) { return share_of(*point) > 0.0; })) return;
    table.headings.push_back(heading);
    for (std::size_t i = 0; i < points.size(); ++i) {
      const std::optional<double> share = share_of(*points[i]);
      table.rows[i].emplace_back(share ? format_rough_percent(*share) : "");
    }
  };
  for (const Side& side : sides) {
    add_column(fmt::format("Failed {}s", side.name),
               [&](const PointResult& one) { return std::optional(one.failed(side)); });
    add_column(fmt::format("Retried {}s", side.name),
               [&](const PointResult& one) { return one.fraction(side.retried).value; });
  }
  add_column("Reads of a failed write, at most", [](const PointResult& one) {
    return one.failed_write_peak() != nullptr ? one.failed_write_peak()->failed_write_seen->value : std::nullopt;
  });
}

}  // namespace

void add_metrics(Page& page, const Run& run) {
  const std::vector<const PointResult*> points = tabled_points(run);
  std::set<double> targets;
  for (const PointResult* point : points) {
    for (const Visibility& at : point->t_visibility) targets.insert(at.target);
  }
  while (targets.size() > 6) targets.erase(targets.begin());

  Table table{{"<Point", run.staleness ? run.staleness->axis.title : ""}};
  for (const double target : targets)
    table.headings.push_back(fmt::format("{} fresh after ({})", format_percent(target), run.unit));
  for (const char* side : {"Write", "Read"}) table.headings.push_back(fmt::format("{} p99 ({})", side, run.unit));
  for (const PointResult* point : points) {
    std::vector<Markup> row{run.label(*point), run.staleness ? run.staleness->read(*point).cell() : Markup()};
    for (const double target : targets) row.push_back(read_visibility(*point, target).cell(run.unit));
    for (const Side& side : sides) {
      row.push_back(point->durations[side.latency] ? read_duration(*point, side.latency).cell(run.unit) : Markup());
    }
    table.rows.push_back(std::move(row));
  }
  add_failures(table, points);

  const std::vector<Markup> notes = notes_of(run, points);
  const bool has_metrics = run.staleness || !targets.empty() || run.points[0].durations["read_latency"];
  if (!has_metrics && notes.empty()) return;
  page.section("The figures");
  if (has_metrics) {
    std::string text = points[0]->is_simulated() ? "Ranges are 95% intervals. " : "";
    if (points[0]->recording) text = "Ranges are 95% intervals that allow for how few rows the recording has. ";
    if (points.size() < run.points.size()) text += run.selection() + " The JSON and CSV results have them all.";
    page.paragraph(text);
    page.table(table);
  }
  page.list(notes);
}

void add_checks(Page& page, const Run& run) {
  page.section("Checks");
  if (std::none_of(run.points.begin(), run.points.end(),
                   [](const PointResult& point) { return point.is_simulated() || point.disagrees(); })) {
    std::set<std::string> sentences;
    for (const PointResult& point : run.points) sentences.insert(check_sentence(point));
    page.paragraph("These figures were computed, not simulated.");
    page.list({sentences.begin(), sentences.end()});
    return;
  }
  // Those that disagree, then the closest calls.
  std::vector<std::pair<double, const PointResult*>> ranked;
  std::size_t agreeing = 0;
  std::size_t disagreeing = 0;
  for (const PointResult& point : run.points) {
    agreeing += point.check.verdict == Verdict::agrees ? 1 : 0;
    disagreeing += point.disagrees() ? 1 : 0;
    ranked.emplace_back(point.disagrees() ? -1 : point.check.p_value, &point);
  }
  std::string text =
      "Each simulated figure is tested against its exact value or, failing that, against the sampler, where either can "
      "model it. A correct run "
      "disagrees at most once in 10,000 runs. " +
      std::string(agreement_caveat);
  if (run.points.size() > max_rows) {
    std::sort(ranked.begin(), ranked.end());
    ranked.resize(std::clamp<std::size_t>(disagreeing, 5, max_rows));
    text += fmt::format(" Points that agree: {}; that disagree: {}; with no reference: {}. These {} fit least well.",
                        format_count(agreeing), format_count(disagreeing),
                        format_count(run.points.size() - agreeing - disagreeing), ranked.size());
  }
  page.paragraph(text);
  Table table{{"<Point", "<Verdict", "<Reference", "Tests", "Smallest p-value", "<Found at"}};
  for (const auto& entry : ranked) table.rows.push_back(check_row(run, *entry.second));
  page.table(table);
}

}  // namespace quorumsim::report::html
