#include <fmt/format.h>

#include <algorithm>
#include <limits>
#include <map>
#include <ostream>
#include <set>

#include "app/report/headline.hpp"
#include "app/report/json/json.hpp"
#include "app/report/layout.hpp"
#include "app/report/output.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::report {
namespace {

/// With more listed times than this, the summary shows only the first.
constexpr std::size_t max_times_shown = 3;

/// These facts about all the points are gathered in one pass, since a sweep may not fit in memory.
struct Overview {
  static constexpr std::size_t max_reasons = 10;

  bool has_later_peak = false;
  bool has_lost_writes = false;
  /// These are the names of the workload's metrics that are not the same at every point.
  std::set<std::string_view> varying;
  std::uint64_t min_trials = std::numeric_limits<std::uint64_t>::max();
  std::uint64_t max_trials = 0;
  std::size_t checked = 0;
  std::size_t disagreeing = 0;
  /// This has a line for each of the first points that disagree.
  std::string disagreements;
  /// These say why cells of the summary are blank, each with the number of points that it concerns.
  std::map<std::string, std::size_t> reasons;
};

/// Calls visit(metric, estimate, is_time) for those of a workload's metrics that the summary shows only if they vary.
void for_each_workload_metric(const PointResult& point, auto visit) {
  for (const metrics::Metric& metric : metrics::fractions) {
    if (point.workload && metric.of == "reads" && metric.name != "stale_fraction")
      visit(metric, point.fraction(metric), false);
  }
  for (const metrics::Metric& metric : metrics::durations) {
    if (point.workload && metric.path.starts_with("workload.")) visit(metric, point.duration(metric).mean, true);
  }
}

/// Fills the last row of the summary. Points of one sweep may differ in their times and targets, and so in columns.
void fill_summary_row(TextTable& table, const PointResult& point, std::string_view unit, const Overview& overview) {
  const auto set_difference = [&](const std::optional<Estimate>& difference, const std::string& when) {
    table.set("minus the first\n" + when, difference ? estimate_phrase(*difference).text() : "");
    table.set("95% interval\n" + when, difference && point.is_simulated() ? interval_phrase(*difference).text() : "");
  };
  const Json shown = point.shown_parameters();
  for (const Json::Member& parameter : shown.members()) {
    table.set((parameter.value.is_number() ? "" : "<") + printable(parameter.key),
              parameter.value.is_null() && !point.label.text.empty() ? "" : format_value(parameter.value));
  }
  const bool shows_all = point.staleness.size() <= max_times_shown;
  for (const Staleness& at : shows_all ? std::span(point.staleness) : std::span(&point.first_staleness(), 1)) {
    const std::string when = format_duration(at.t, unit);
    table.set("P(stale) at " + when, or_else(at.note, estimate_phrase(at.p).text()));
    if (at.p.data_low) table.set("given the rows\n" + when, interval_phrase(at.p.widest()).text());
    if (point.is_simulated()) table.set("exact\n" + when, exact_phrase(at.p.exact).text());
    table.set("PBS's bound\n" + when, exact_phrase(at.pbs_bound).text());
    set_difference(at.difference, when);
  }
  if (overview.has_later_peak && !point.staleness.empty()) {
    table.set("worst P(stale)", estimate_phrase(point.worst_staleness().p).text());
    table.set(in_unit("at", unit), listed_time_phrase(point.worst_staleness().t).text(unit));
  }
  if (overview.has_lost_writes) table.set("lost writes", estimate_phrase(point.fraction("lost_writes")).text());
  if (point.workload && point.is_simulated()) {
    table.set("stale fraction", estimate_phrase(point.fraction("stale_fraction")).text());
    set_difference(point.workload->difference, "");
  }
  for_each_workload_metric(point, [&](const metrics::Metric& metric, const Estimate& value, bool is_time) {
    if (!overview.varying.contains(metric.name)) return;
    table.set(is_time ? in_unit(metric.label, unit) : std::string(metric.label), estimate_phrase(value).text());
    table.set("exact\n" + std::string(metric.name), point.is_simulated() ? exact_phrase(value.exact).text() : "");
  });
  if (!point.t_visibility.empty()) {
    const Visibility& last = *std::ranges::max_element(point.t_visibility, {}, &Visibility::target);
    table.set(visibility_heading(last.target, unit), visibility_phrase(last, point).text(unit));
    if (last.t.data_low) table.set("given the rows", interval_phrase(last.t.widest(), true).text(unit));
    if (point.is_simulated()) table.set("exact", exact_phrase(last.t.exact).text(unit));
  }
  if (point.means["residue"]) {
    table.set("residue", estimate_phrase(point.mean("residue")).text());
    table.set(in_unit("convergence", unit), time_phrase(point.duration("convergence_time").mean).text(unit));
  }
  if (point.means["traffic_total"]) {
    const std::string per = point.workload ? fmt::format(" per {}", unit) : "";
    const Estimate gossip = point.mean("traffic_gossip");
    const double per_replica = 1 / static_cast<double>(point.quorum.n);
    table.set("gossip per replica" + per, gossip.value > 0.0 ? estimate_phrase(gossip, per_replica).text() : "");
    table.set("all messages" + per, estimate_phrase(point.mean("traffic_total")).text());
  }
  for (const auto& [name, mean] : point.policy_metrics)
    table.set(printable(name) + "\npolicy", estimate_phrase(mean).text());
  for (const Side& side : sides) {
    if (const auto& latency = point.durations[side.latency])
      table.set(fmt::format("{} p99 ({})", side.name, unit), latency_phrase(*latency, &LatencySummary::p99).text(unit));
  }
  for (const auto& [heading, share] : failure_cells(point)) table.set(heading, share);
  table.set("<intervals", point.warnings.empty() ? "" : "WARNING");
  table.set("<check", point.check.verdict == Verdict::agrees ? "agrees" : point.disagrees() ? "DISAGREES" : "");
}

void collect_reasons(const PointResult& point, std::map<std::string, std::size_t>& reasons) {
  const auto shown = std::ranges::max_element(point.t_visibility, {}, &Visibility::target);
  if (shown != point.t_visibility.end() && !shown->note.empty()) {
    ++reasons[fmt::format("t-visibility for {}: {}", format_percent(shown->target),
                          shown->note.substr(0, shown->note.find(':')))];
  }
  for (const Side& side : sides) {
    const LatencySummary latency = point.duration(side.latency);
    if (!latency.p99.value && !latency.note.empty()) ++reasons[fmt::format("{} latency: {}", side.name, latency.note)];
  }
  if (point.check.verdict == Verdict::no_reference) ++reasons[check_sentence(point)];
  if (point.checked_by_sampler())
    ++reasons[fmt::format("Checked against the sampler: {}.", or_else(point.check.reason, "no exact value"))];
  for (const std::string& note : point.notes) {
    // Advice on rare staleness differs from point to point, and is about times that the summary does not show.
    if (!note.starts_with(rarity_note_opening)) ++reasons[note];
  }
}

Overview overview_of(const Result& result) {
  Overview all;
  std::map<std::string_view, std::optional<double>> first_values;
  for (const PointResult& point : result.points) {
    for_each_workload_metric(point, [&](const metrics::Metric& metric, const Estimate& value, bool /*is_time*/) {
      if (first_values.try_emplace(metric.name, value.value).first->second != value.value)
        all.varying.insert(metric.name);
    });
    all.has_later_peak |= point.later_peak() != nullptr;
    all.has_lost_writes |= point.fraction("lost_writes").value > 0.0;
    all.min_trials = std::min(all.min_trials, point.trials.value_or(0));
    all.max_trials = std::max(all.max_trials, point.trials.value_or(0));
    all.checked += point.check.verdict != Verdict::no_reference ? 1 : 0;
    if (point.disagrees() && ++all.disagreeing <= Overview::max_reasons)
      all.disagreements += fmt::format("  {}: {}\n", point_label(point), printable(check_sentence(point)));
    collect_reasons(point, all.reasons);
    while (all.reasons.size() > Overview::max_reasons) all.reasons.erase(std::prev(all.reasons.end()));
  }
  return all;
}

void write_summary(std::ostream& out, const Result& result, const Overview& overview) {
  TextTable table;
  write_rows(out, table.headings, result.points.size(), [&](std::size_t i) {
    table.rows.assign(1, {});
    fill_summary_row(table, result.points[i], result.time_unit, overview);
    return table.rows[0];
  });
}

void write_reasons(std::ostream& out, const Overview& overview) {
  out << '\n' << overview.disagreements;
  for (const auto& [reason, count] : overview.reasons)
    out << fmt::format("  At {} of the points: {}\n", format_count(count), printable(reason));
  out << "  --detail shows every time, target and interval, as do --format csv and the report of --output DIR.\n";
}

std::string closing_line(const Result& result, const Overview& all) {
  const PointResult first = result.points[0];
  std::string line = "Computed by the exact engine.";
  if (first.engine != Engine::exact) {
    const std::string from = all.min_trials == all.max_trials ? "" : format_count(all.min_trials) + " to ";
    const char* engine = first.engine == Engine::simgrid ? "SimGrid"
                         : first.engine == Engine::rare  ? "the rare-event engine"
                                                         : "the sampler";
    line = fmt::format("{}{} {}{} on {}.", from, format_count(all.max_trials),
                       first.workload ? "replications" : "trials", result.points.size() > 1 ? " a point" : "", engine);
  }
  if (result.points.size() == 1 || all.checked == 0) return line;
  if (all.disagreeing > 0)
    return fmt::format("{} {} of {} checked points DISAGREE.", line, all.disagreeing, all.checked);
  return fmt::format("{} {} of {} points were checked, and all agree. {}", line, all.checked, result.points.size(),
                     agreement_caveat);
}

/// Writes a summary if there are several points, and the tables of each point if there is one or if `detailed`.
void write_run_tables(std::ostream& out, const Result& result, bool detailed) {
  const Overview overview = overview_of(result);
  if (result.partial)
    out << "PARTIAL RESULT: some of the work is missing, so points have fewer trials than asked for.\n\n";
  if (!result.name.empty()) out << printable(result.name) << "\n\n";
  if (result.solution) out << headline(*result.solution, result.time_unit) << "\n\nThe values that were tried:\n\n";
  if (result.points.size() > 1) {
    write_summary(out, result, overview);
    if (!detailed && !result.solution) write_reasons(out, overview);
    if (result.solution) out << overview.disagreements;
    out << '\n';
  }
  if (result.points.size() == 1 || detailed) {
    for (const PointResult& point : result.points) write_point(out, point, result.time_unit);
  }
  // A lone computed point has already said how it was computed.
  if (result.points.size() > 1 || result.points[0].engine != Engine::exact)
    out << closing_line(result, overview) << '\n';
}

}  // namespace

void write_result(std::ostream& out, const Result& result, Format format) {
  if (is_table(format)) return write_run_tables(out, result, format == Format::detailed_table);
  if (const auto& found = result.solution; found && format == Format::csv) {
    out << "for,value,low,high,meets,monotone,within,probability,time_unit,engine\n"
        << csv_line({found->path, found->value.value, found->value.low, found->value.high, name_of(found->meets),
                     found->is_monotone, found->within, found->probability, result.time_unit,
                     result.points[0].engine_name()});
    return;
  }
  if (format == Format::csv)
    return CsvWriter(out, result.time_unit, result.partial, result.points.any_replays()).finish(result);
  write_document(out, head_of(result), result.points.size(), [&](std::size_t i) { return to_json(result.points[i]); });
}

}  // namespace quorumsim::report
