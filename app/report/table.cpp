#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <ostream>

#include "app/report/headline.hpp"
#include "app/report/json/json.hpp"
#include "app/report/layout.hpp"
#include "app/report/output.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::report {
namespace {

/// Of more listed times than this, the summary shows only the first.
constexpr std::size_t max_times_shown = 3;

/// One row of the summary, by heading. Points of one sweep may differ in their times and targets.
std::vector<std::pair<std::string, std::string>> summary_row(const PointResult& point, std::string_view unit,
                                                             bool with_worst, bool with_lost) {
  std::vector<std::pair<std::string, std::string>> cells;
  for (const Json::Member& parameter : point.parameters.members()) {
    cells.emplace_back((parameter.value.is_number() ? "" : "<") + printable(parameter.key),
                       value_text(parameter.value));
  }
  if (!point.staleness.empty()) {
    const Staleness& first = *std::ranges::min_element(point.staleness, {}, &Staleness::t);
    const bool shows_all = point.staleness.size() <= max_times_shown;
    for (const Staleness& at : shows_all ? std::span(point.staleness) : std::span(&first, 1)) {
      // What follows the line break tells a column from its namesakes, and is not shown.
      const std::string when = with_unit(format_significant(at.t, 6), unit);
      cells.emplace_back("P(stale) at " + when, estimate_text(at.p));
      if (at.p.data_low) cells.emplace_back("given the rows\n" + when, interval_text(at.p.widest()));
      if (point.is_simulated()) cells.emplace_back("exact\n" + when, exact_text(at.p.exact));
    }
    if (with_worst) {
      const Staleness& worst = point.later_peak() != nullptr ? *point.later_peak() : first;
      cells.emplace_back("worst P(stale)", estimate_text(worst.p));
      cells.emplace_back(fmt::format("at ({})", unit), format_readable(format_significant(worst.t, 6), unit));
    }
  }
  if (with_lost) cells.emplace_back("lost writes", estimate_text(point.fraction("lost_writes")));
  if (point.workload) cells.emplace_back("stale fraction", estimate_text(point.fraction("stale_fraction")));
  if (!point.t_visibility.empty()) {
    const Visibility& last = *std::ranges::max_element(point.t_visibility, {}, &Visibility::target);
    cells.emplace_back(fmt::format("{} fresh after ({})", percent(last.target), unit),
                       format_readable(visibility_text(last, point), unit));
    if (last.t.data_low)
      cells.emplace_back("given the rows", format_readable(interval_text(last.t.widest(), true), unit));
    if (point.is_simulated()) cells.emplace_back("exact", format_readable(exact_text(last.t.exact), unit));
  }
  for (const Side& side : sides) {
    if (const auto& latency = point.durations[side.latency]) {
      cells.emplace_back(fmt::format("{} p99 ({})", side.name, unit),
                         format_readable(latency_text(*latency, &LatencySummary::p99), unit));
    }
    const double failed = point.failed(side);
    cells.emplace_back(fmt::format("failed {}s", side.name), failed > 0 ? rough_percent(failed) : "");
    const double retried = point.fraction(side.retried).value.value_or(0);
    cells.emplace_back(fmt::format("retried {}s", side.name), retried > 0 ? rough_percent(retried) : "");
  }
  const Staleness* seen = point.failed_write_peak();
  cells.emplace_back("failed write read", seen != nullptr ? rough_percent(*seen->failed_write_seen->value) : "");
  cells.emplace_back("<intervals", point.warnings.empty() ? "" : "IN DOUBT");
  cells.emplace_back("<check", point.check.verdict == Verdict::agrees ? "agrees"
                               : point.disagrees()                    ? "DISAGREES"
                                                                      : "");
  return cells;
}

/// The distinct reasons for what the summary leaves blank.
void collect_reasons(const PointResult& point, std::map<std::string, std::size_t>& reasons) {
  const auto shown = std::ranges::max_element(point.t_visibility, {}, &Visibility::target);
  if (shown != point.t_visibility.end() && !shown->note.empty()) {
    ++reasons[fmt::format("t-visibility for {}: {}", percent(shown->target),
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
    if (!note.starts_with("no read was stale")) ++reasons[note];
  }
}

void write_summary(std::ostream& out, const Result& result, std::string_view unit) {
  bool with_worst = false;
  bool with_lost = false;
  for (const PointResult& point : result.points) {
    with_worst = with_worst || point.later_peak() != nullptr;
    with_lost = with_lost || point.fraction("lost_writes").value > 0.0;
  }
  std::vector<std::string> headings;
  const auto row = [&](std::size_t i) {
    std::vector<std::string> cells(headings.size());
    for (auto& [heading, cell] : summary_row(result.points[i], unit, with_worst, with_lost)) {
      // Alignment is the first row's to choose.
      const auto bare = [](std::string_view text) { return text.substr(text.starts_with('<') ? 1 : 0); };
      const auto column = static_cast<std::size_t>(std::ranges::find(headings, bare(heading), bare) - headings.begin());
      if (column == headings.size()) headings.push_back(heading);
      cells.resize(headings.size());
      cells[column] = std::move(cell);
    }
    return cells;
  };
  // Any row may bring a new heading.
  for (std::size_t i = 0; i < result.points.size(); ++i) row(i);
  std::vector<std::string> shown = headings;
  for (std::string& heading : shown) heading = heading.substr(0, heading.find('\n'));
  TextTable::write(out, shown, result.points.size(), row);
}

void write_reasons(std::ostream& out, const Result& result) {
  constexpr std::size_t max_reasons = 10;
  std::map<std::string, std::size_t> reasons;
  std::size_t disagreeing = 0;
  out << '\n';
  for (const PointResult& point : result.points) {
    if (point.disagrees() && ++disagreeing <= max_reasons)
      out << fmt::format("  {}: {}\n", point_label(point), printable(check_sentence(point)));
    collect_reasons(point, reasons);
    while (reasons.size() > max_reasons) reasons.erase(std::prev(reasons.end()));
  }
  for (const auto& [reason, count] : reasons)
    out << fmt::format("  At {} of the points: {}\n", grouped(count), printable(reason));
  out << "  --detail shows every time, target and interval, as do --format csv and the report of --output DIR.\n";
}

std::string closing_line(const Result& result) {
  const PointResult first = result.points[0];
  std::uint64_t fewest = first.trials.value_or(0);
  std::uint64_t most = fewest;
  std::size_t checked = 0;
  std::size_t disagreeing = 0;
  for (const PointResult& point : result.points) {
    fewest = std::min(fewest, point.trials.value_or(0));
    most = std::max(most, point.trials.value_or(0));
    checked += point.check.verdict != Verdict::no_reference ? 1 : 0;
    disagreeing += point.disagrees() ? 1 : 0;
  }
  std::string line = "Computed by the exact engine.";
  if (first.engine != Engine::exact) {
    line = fmt::format("{}{} {}{} on {}.", fewest == most ? "" : grouped(fewest) + " to ", grouped(most),
                       first.workload ? "workload segments" : "trials", result.points.size() > 1 ? " a point" : "",
                       first.engine == Engine::simgrid ? "SimGrid" : "the sampler");
  }
  if (result.points.size() == 1 || checked == 0) return line;
  return line + (disagreeing > 0 ? fmt::format(" {} of {} checked points DISAGREE.", disagreeing, checked)
                                 : fmt::format(" {} of {} points were checked, and all agree. {}", checked,
                                               result.points.size(), agreement_caveat));
}

}  // namespace

void write_table(std::ostream& out, const Result& result, bool detailed) {
  const std::string_view unit = result.time_unit;
  if (result.partial)
    out << "PARTIAL RESULT: some of the work is missing, so points have fewer trials than asked for.\n\n";
  if (!result.name.empty()) out << printable(result.name) << "\n\n";
  if (result.points.size() > 1) {
    write_summary(out, result, unit);
    if (!detailed) write_reasons(out, result);
    out << '\n';
  }
  if (result.points.size() == 1 || detailed) {
    for (const PointResult& point : result.points) write_point(out, point, unit);
  }
  // A lone computed point has already said how it was computed.
  if (result.points.size() > 1 || result.points[0].engine != Engine::exact) out << closing_line(result) << '\n';
}

void write_result(std::ostream& out, const Result& result, Format format) {
  if (is_table(format)) return write_table(out, result, format == Format::detailed_table);
  if (format == Format::csv) return write_csv(out, result);
  write_document(out, head_of(result), result.points.size(), [&](std::size_t i) { return to_json(result.points[i]); });
}

}  // namespace quorumsim::report
