#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <ostream>
#include <utility>

#include "app/report/headline.hpp"
#include "app/report/layout.hpp"
#include "app/report/output.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::report {
namespace {

/// Starts a table for estimate_row(). A computed value has an error bound where a simulated one has an interval.
TextTable estimate_table(const PointResult& point, const std::string& row, const std::string& value) {
  return {{row, value, point.is_simulated() ? (point.recording ? "95%: trials alone" : "95% interval") : "error below",
           "95%: given the rows", point.checked_as_printed() ? "as printed" : "exact"}};
}

/// The estimate is a time if it has a `unit`.
std::vector<std::string> estimate_row(const PointResult& point, std::string_view label, const Estimate& estimate,
                                      std::string_view unit = {}) {
  const bool is_time = !unit.empty();
  Phrase value = is_time ? time_phrase(estimate) : estimate_phrase(estimate);
  Phrase error = point.is_simulated() ? interval_phrase(estimate, is_time) : "";
  Phrase data_error = estimate.data_low ? interval_phrase(estimate.widest(), is_time) : "";
  if (!point.is_simulated() && !point.recording && estimate.value && estimate.low && estimate.high) {
    const double half_width = (*estimate.high - *estimate.low) / 2;
    value = Rounded::within(*estimate.value, half_width);
    error = Rounded{1.5 * half_width, 1};
    data_error = "";
  }
  const Phrase exact = point.is_simulated() || point.checked_as_printed() ? exact_phrase(estimate.exact) : "";
  return {std::string(label), value.text(unit), error.text(unit), data_error.text(unit), exact.text(unit)};
}

TextTable staleness_table(const PointResult& point, std::string_view unit) {
  TextTable table = estimate_table(point, in_unit("t", unit), "P(stale)");
  for (const Staleness& at : point.staleness) {
    table.rows.push_back(estimate_row(point, listed_time_phrase(at.t).text(unit), at.p));
    table.set("PBS's bound", exact_phrase(at.pbs_bound).text());
    table.set("minus the first point", at.difference ? estimate_phrase(*at.difference).text() : "");
    table.set("95% interval\nof the difference",
              at.difference && point.is_simulated() ? interval_phrase(*at.difference).text() : "");
    // A result of an earlier release has only the counts, which leave out the reads that followed a failed write.
    const auto failed = static_cast<double>(at.failed.value_or(0));
    const double started = std::max(failed + static_cast<double>(at.reads.value_or(0)), 1.0);
    table.set("failed reads", percent_if_any(at.unavailable.value_or(failed / started)));
    table.set("<", at.p.value ? "" : or_else(at.note, "no read completed"));
  }
  return table;
}

TextTable failed_write_table(const PointResult& point, std::string_view unit) {
  TextTable table = estimate_table(point, in_unit("after a failed write", unit), "P(read returns it)");
  if (point.failed_write_peak() == nullptr) return table;
  for (const Staleness& at : point.staleness) {
    if (at.failed_write_seen)
      table.rows.push_back(estimate_row(point, listed_time_phrase(at.t).text(unit), *at.failed_write_seen));
  }
  return table;
}

TextTable visibility_table(const PointResult& point, std::string_view unit) {
  TextTable table = estimate_table(point, "reads fresh", in_unit("after", unit));
  for (const Visibility& at : point.t_visibility) {
    auto& row = table.rows.emplace_back(estimate_row(point, format_percent(at.target), at.t, unit));
    const bool is_never = at.state == Visibility::State::unreachable;
    if (at.t.value ? point.has_listed_visibility() : is_never) row[1] = visibility_phrase(at, point).text(unit);
    if (is_never || at.state == Visibility::State::cut_short) row[2].clear();
    table.set("<", at.note);
  }
  return table;
}

/// Lists the fractions that are `of` "reads" or of "writes".
TextTable fractions_table(const PointResult& point, std::string_view of) {
  TextTable table = estimate_table(point, fmt::format("<{} that are", of), "fraction");
  for (const metrics::Metric& metric : metrics::fractions) {
    if (metric.of == of && point.fractions[metric])
      table.rows.push_back(estimate_row(point, metric.label, point.fraction(metric)));
  }
  return table;
}

/// Lists the means that are `of` "replicas" or of "messages". One that is certainly 0 has no row.
TextTable means_table(const PointResult& point, const std::string& heading, std::string_view of) {
  TextTable table = estimate_table(point, heading, "mean");
  for (const metrics::Metric& metric : metrics::means) {
    if (metric.of == of && point.means[metric] && point.mean(metric).high != 0.0)
      table.rows.push_back(estimate_row(point, metric.label, point.mean(metric)));
  }
  return table;
}

TextTable convergence_table(const PointResult& point, std::string_view unit) {
  TextTable table = means_table(point, "<convergence", "replicas");
  if (const Estimate time = point.duration("convergence_time").mean; time.value)
    table.rows.push_back(estimate_row(point, in_unit("time to the last replica", unit), time, unit));
  return table;
}

TextTable policy_table(const PointResult& point) {
  TextTable table = estimate_table(point, "<metric of a policy", "mean");
  for (const auto& [name, mean] : point.policy_metrics)
    table.rows.push_back(estimate_row(point, printable(name), mean));
  return table;
}

TextTable versions_behind_table(std::span<const double> behind) {
  constexpr std::size_t last = 7;
  if (behind.empty()) return {};
  TextTable table{{"<versions behind"}, {{"share of reads"}}};
  for (std::size_t k = 0; k < std::min(behind.size(), last); ++k)
    table.set(std::to_string(k), format_rough_percent(behind[k]));
  if (behind.size() > last)
    table.set(fmt::format("{}+", last),
              format_rough_percent(std::accumulate(behind.begin() + last, behind.end(), 0.0)));
  return table;
}

TextTable durations_table(const PointResult& point, std::string_view unit) {
  TextTable table{{in_unit("<latency", unit), "mean", "p50", "p99", "p99.9", "<"}};
  for (const metrics::Metric& metric : metrics::durations) {
    if (!point.durations[metric]) continue;
    const LatencySummary latency = point.duration(metric);
    std::vector<std::string> values{std::string(metric.label)};
    std::vector<std::string> exact{"  exact"};
    std::vector<std::string> intervals{"  95% interval"};
    for (const Statistic& statistic : statistics) {
      intervals.push_back(interval_phrase(latency.*statistic.metric).text(unit));
      values.push_back(latency_phrase(latency, statistic.metric).text(unit));
      exact.push_back(exact_phrase((latency.*statistic.metric).exact).text(unit));
    }
    values.push_back(latency.note);
    table.rows.push_back(std::move(values));
    if (point.workload && point.is_simulated() && (latency.mean.low || latency.p50.low))
      table.rows.push_back(std::move(intervals));
    if (latency.has_exact && point.is_simulated()) table.rows.push_back(std::move(exact));
  }
  return table;
}

/// Adds a row for each size that is likely enough to show. Only the first row names the time and the responder.
void add_sizes(TextTable& table, const PointResult& point, const SizeDistribution& sizes, std::string t) {
  const auto trials = static_cast<double>(point.trials.value_or(0));
  std::string when = sizes.j == 0 ? "starts" : fmt::format("reaches responder {}", sizes.j);
  for (std::size_t s = 0; s < sizes.pmf.size(); ++s) {
    const double p = sizes.pmf[s];
    const auto exact = s < sizes.exact.size() && trials > 0 ? std::optional(sizes.exact[s]) : std::nullopt;
    if (std::max(p, exact.value_or(0)) < 1e-4) continue;
    const double half_width = trials > 0 ? 2 * std::sqrt(p * (1 - p) / trials) : 0;
    table.rows.push_back({std::exchange(t, ""), std::exchange(when, ""), std::to_string(s),
                          Rounded::within(p, half_width, 4).text(), exact_phrase(exact).text()});
  }
}

TextTable quorum_size_table(const PointResult& point, std::string_view unit) {
  TextTable table{{in_unit("t", unit), "<when the read", "fresh replicas", "probability", "exact"}};
  for (const QuorumSize& at : point.quorum_size) {
    add_sizes(table, point, at.at_start, listed_time_phrase(at.t).text(unit));
    for (const SizeDistribution& sizes : at.at_response) add_sizes(table, point, sizes, "");
  }
  return table;
}

}  // namespace

void write_point(std::ostream& out, const PointResult& point, std::string_view unit) {
  const auto write = [&](const TextTable& table) {
    if (table.rows.empty()) return;
    write_table(out, table);
    out << '\n';
  };
  out << fmt::format("{}: {}\n\n", point_label(point), headline(point, unit));
  write(staleness_table(point, unit));
  write(visibility_table(point, unit));
  write(failed_write_table(point, unit));
  for (const char* of : {"reads", "writes"}) write(fractions_table(point, of));
  if (point.workload) write(versions_behind_table(point.workload->versions_behind));
  write(convergence_table(point, unit));
  write(means_table(point, fmt::format("<messages per {}", point.workload ? unit : "write"), "messages"));
  write(policy_table(point));
  write(durations_table(point, unit));
  write(quorum_size_table(point, unit));
  if (point.bound > 0.0)
    out << fmt::format("  The static bound on P(stale) is {}.\n", exact_phrase(point.bound).text());
  if (point.recording) {
    out << fmt::format("  The recording has {}. More trials cannot narrow the intervals given the rows.\n",
                       format_count(point.recording->rows, "row"));
  }
  for (const std::string& note : point.notes) out << fmt::format("  Note: {}.\n", printable(note));
  out << fmt::format("  {}\n\n", printable(check_sentence(point)));
}

}  // namespace quorumsim::report
