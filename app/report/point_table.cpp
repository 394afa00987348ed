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

/// A computed value has an error bound where a simulated one has an interval and an exact value.
TextTable estimate_table(const PointResult& point, const std::string& row, const std::string& value) {
  return {{row, value, point.is_simulated() ? (point.recording ? "95%: trials alone" : "95% interval") : "error below",
           "95%: given the rows", point.checked_as_printed() ? "as printed" : "exact", "failed reads", "<"}};
}

/// The estimate is a time if it has a `unit`.
std::vector<std::string> estimate_row(const PointResult& point, std::string label, const Estimate& estimate,
                                      std::string_view unit = {}) {
  const bool is_time = !unit.empty();
  const std::string exact =
      point.is_simulated() || point.checked_as_printed() ? exact_phrase(estimate.exact).text(unit) : "";
  const std::string of_data = estimate.data_low ? interval_phrase(estimate.widest(), is_time).text(unit) : "";
  if (point.is_simulated() || point.recording || !estimate.value || !estimate.low || !estimate.high) {
    return {std::move(label), (is_time ? time_phrase(estimate) : estimate_phrase(estimate)).text(unit),
            point.is_simulated() ? interval_phrase(estimate, is_time).text(unit) : "", of_data, exact};
  }
  const double error = (*estimate.high - *estimate.low) / 2;
  return {std::move(label), Phrase(Rounded::within(*estimate.value, error)).text(unit),
          Phrase(Rounded{1.5 * error, 1}).text(unit), "", exact};
}

void write_block(std::ostream& out, const TextTable& table) {
  if (table.rows.empty()) return;
  table.write(out);
  out << '\n';
}

void write_staleness(std::ostream& out, const PointResult& point, std::string_view unit) {
  TextTable table = estimate_table(point, fmt::format("t ({})", unit), "P(stale)");
  for (const Staleness& at : point.staleness) {
    // A result of an earlier release has only the counts, which leave out the reads that followed a failed write.
    const auto count = static_cast<double>(at.failed.value_or(0));
    const double failed =
        at.unavailable.value_or(count / std::max(count + static_cast<double>(at.reads.value_or(0)), 1.0));
    std::vector<std::string> row = estimate_row(point, listed_time_phrase(at.t).text(unit), at.p);
    row.push_back(failed > 0 ? format_rough_percent(failed) : "");
    row.emplace_back(at.p.value ? "" : at.why_missing());
    row.insert(row.end() - 2,
               {exact_phrase(at.pbs_bound).text(), at.difference ? estimate_phrase(*at.difference).text() : "",
                at.difference && point.is_simulated() ? interval_phrase(*at.difference).text() : ""});
    table.rows.push_back(std::move(row));
  }
  table.headings.insert(table.headings.end() - 2, {"PBS's bound", "minus the first point", "95% interval"});
  write_block(out, table);
}

void write_failed_write_seen(std::ostream& out, const PointResult& point, std::string_view unit) {
  if (point.failed_write_peak() == nullptr) return;
  TextTable table = estimate_table(point, fmt::format("after a failed write ({})", unit), "P(read returns it)");
  for (const Staleness& at : point.staleness) {
    if (at.failed_write_seen)
      table.rows.push_back(estimate_row(point, listed_time_phrase(at.t).text(unit), *at.failed_write_seen));
  }
  write_block(out, table);
}

void write_visibility(std::ostream& out, const PointResult& point, std::string_view unit) {
  TextTable table = estimate_table(point, "reads fresh", fmt::format("after ({})", unit));
  for (const Visibility& at : point.t_visibility) {
    std::vector<std::string> row = estimate_row(point, format_percent(at.target), at.t, unit);
    const bool is_never = at.state == Visibility::State::unreachable;
    if (at.t.value ? point.has_listed_visibility() : is_never) row[1] = visibility_phrase(at, point).text(unit);
    if (is_never || at.state == Visibility::State::cut_short) row[2].clear();
    row.insert(row.end(), {"", at.note});
    table.rows.push_back(std::move(row));
  }
  write_block(out, table);
}

void write_fractions(std::ostream& out, const PointResult& point, std::string_view of) {
  TextTable table = estimate_table(point, fmt::format("<{} that are", of), "fraction");
  for (const metrics::Metric& metric : metrics::fractions) {
    if (metric.of != of || !point.fractions[metric]) continue;
    table.rows.push_back(estimate_row(point, std::string(metric.label), point.fraction(metric)));
  }
  write_block(out, table);
}

void write_means(std::ostream& out, const PointResult& point, std::string_view unit) {
  const auto add = [&](TextTable& table, std::string_view of) {
    for (const metrics::Metric& metric : metrics::means) {
      // A kind of message that was never sent needs no row.
      if (metric.of != of || !point.means[metric] || point.mean(metric).high == 0.0) continue;
      table.rows.push_back(estimate_row(point, std::string(metric.label), point.mean(metric)));
    }
  };
  TextTable convergence = estimate_table(point, "<convergence", "mean");
  add(convergence, "replicas");
  if (const Estimate time = point.duration("convergence_time").mean; time.value)
    convergence.rows.push_back(estimate_row(point, fmt::format("time to the last replica ({})", unit), time, unit));
  write_block(out, convergence);

  TextTable traffic =
      estimate_table(point, point.workload ? fmt::format("<messages per {}", unit) : "<messages per write", "mean");
  add(traffic, "messages");
  write_block(out, traffic);

  TextTable own = estimate_table(point, "<metric of a policy", "mean");
  for (const auto& [name, mean] : point.policy_metrics) own.rows.push_back(estimate_row(point, printable(name), mean));
  write_block(out, own);
}

void write_versions_behind(std::ostream& out, std::span<const double> behind) {
  constexpr std::size_t max_shown = 8;
  if (behind.empty()) return;
  TextTable table{{"<versions behind"}, {{"share of reads"}}};
  for (std::size_t k = 0; k < std::min(behind.size(), max_shown); ++k) {
    const bool lumped = k + 1 == max_shown;
    table.headings.push_back(fmt::format("{}{}", k, lumped ? "+" : ""));
    table.rows[0].push_back(
        format_rough_percent(lumped ? std::accumulate(behind.subspan(k).begin(), behind.end(), 0.0) : behind[k]));
  }
  write_block(out, table);
}

void write_durations(std::ostream& out, const PointResult& point, std::string_view unit) {
  TextTable table{{fmt::format("<latency ({})", unit), "mean", "p50", "p99", "p99.9", "<"}};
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
  write_block(out, table);
}

/// The sizes that are likely enough to show, each beside its exact probability.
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

void write_quorum_sizes(std::ostream& out, const PointResult& point, std::string_view unit) {
  TextTable table{{fmt::format("t ({})", unit), "<when the read", "fresh replicas", "probability", "exact"}};
  for (const QuorumSize& at : point.quorum_size) {
    add_sizes(table, point, at.at_start, listed_time_phrase(at.t).text(unit));
    for (const SizeDistribution& sizes : at.at_response) add_sizes(table, point, sizes, "");
  }
  write_block(out, table);
}

}  // namespace

void write_point(std::ostream& out, const PointResult& point, std::string_view unit) {
  out << fmt::format("{}: {}\n\n", point_label(point), headline(point, unit));
  write_staleness(out, point, unit);
  write_visibility(out, point, unit);
  write_failed_write_seen(out, point, unit);
  for (const char* of : {"reads", "writes"}) write_fractions(out, point, of);
  if (point.workload) write_versions_behind(out, point.workload->versions_behind);
  write_means(out, point, unit);
  write_durations(out, point, unit);
  write_quorum_sizes(out, point, unit);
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
