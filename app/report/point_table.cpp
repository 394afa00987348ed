#include "app/report/point_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <ostream>

#include "app/report/headline.hpp"
#include "app/report/layout.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::report {
namespace {

std::string note_of(const Json& figure) { return figure["note"].is_string() ? figure["note"].string() : ""; }

std::string interval_text(const Json& estimate) {
  if (estimate["low"].is_null()) return "";
  const double low = estimate["low"].number();
  if (estimate["high"].is_null()) return significant(low, 3) + " or more";
  const double high = estimate["high"].number();
  if (low == high) return significant(low, 6);
  if (estimate["p"].is_null() && estimate["t"] == estimate["high"]) {
    return fmt::format("{} to {}", significant(low, 6), significant(high, 6));
  }
  if (low == 0) return "0 to " + significant(high, 2);
  return fmt::format("{} to {}", supported(low, (high - low) / 2), supported(high, (high - low) / 2));
}

/// A computed value has an error bound where a simulated one has an interval and an exact value.
class Columns {
 public:
  explicit Columns(const Json& point)
      : simulated_(point["engine"] != Json("exact")), printed_(point["check"]["method"] == Json("published")) {}

  bool simulated() const { return simulated_; }

  TextTable table(const std::string& row, const std::string& value, const std::string& last) const {
    return TextTable(
        {row, value, simulated_ ? "95% interval" : "error below", printed_ ? "as printed" : "exact", last, "<"});
  }

  std::vector<std::string> row(std::string label, const Json& estimate, std::string_view key,
                               std::string last = "") const {
    const std::string exact = simulated_ || printed_ ? exact_text(estimate["exact"]) : "";
    if (simulated_ || estimate["high"].is_null()) {
      return {std::move(label), estimate_text(estimate, key), interval_text(estimate), exact, std::move(last),
              note_of(estimate)};
    }
    const double error = (estimate["high"].number() - estimate["low"].number()) / 2;
    return {std::move(label), supported(estimate[key].number(), error), significant(1.5 * error, 1), exact,
            std::move(last)};
  }

 private:
  bool simulated_;
  bool printed_;
};

void write_block(std::ostream& out, const TextTable& table) {
  table.write(out);
  out << '\n';
}

void write_staleness(std::ostream& out, const Json& point, std::string_view unit) {
  if (point["staleness"].items().empty()) return;
  const Columns columns(point);
  TextTable table = columns.table(fmt::format("t ({})", unit), "P(stale)", "failed reads");
  for (const Json& at : point["staleness"].items()) {
    const double failed = at["failed"].optional_number().value_or(0);
    const std::string share = failed > 0 ? rough_percent(failed / (failed + at["reads"].number())) : "";
    std::vector<std::string> row = columns.row(significant(at["t"].number(), 6), at, "p", share);
    if (at["p"].is_null()) row.back() = "no read completed";
    table.add_row(std::move(row));
  }
  write_block(out, table);
}

void write_visibility(std::ostream& out, const Json& point, std::string_view unit) {
  if (point["t_visibility"].items().empty()) return;
  const Columns columns(point);
  TextTable table = columns.table("reads fresh", fmt::format("after ({})", unit), "");
  for (const Json& at : point["t_visibility"].items())
    table.add_row(columns.row(percent(at["target"].number()), at, "t"));
  write_block(out, table);
}

void write_workload(std::ostream& out, const Json& point) {
  const Json& load = point["workload"];
  if (!load.is_object()) return;
  const Columns columns(point);
  TextTable table = columns.table("<reads that are", "fraction", "");
  table.add_row(columns.row("stale", load, "stale_fraction"));
  table.add_row(columns.row("older than an earlier read", load["monotonic_read_violations"], "fraction"));
  table.add_row(columns.row("older than the client's own write", load["read_your_writes_violations"], "fraction"));
  write_block(out, table);

  constexpr std::size_t most_shown = 8;
  const Json::Array& behind = load["versions_behind"].items();
  std::vector<std::string> headings{"<versions behind"};
  std::vector<std::string> shares{"share of reads"};
  for (std::size_t k = 0; k < std::min(behind.size(), most_shown); ++k) {
    const bool lumped = k + 1 == most_shown;
    double share = 0;
    for (std::size_t i = k; i < (lumped ? behind.size() : k + 1); ++i) share += behind[i].number();
    headings.push_back(fmt::format("{}{}", k, lumped ? "+" : ""));
    shares.push_back(rough_percent(share));
  }
  TextTable versions(headings);
  versions.add_row(shares);
  if (!behind.empty()) write_block(out, versions);
}

void write_latency(std::ostream& out, const Json& point, std::string_view unit) {
  if (!point["latency"].is_object() && !point["workload"].is_object()) return;
  TextTable table({fmt::format("<latency ({})", unit), "mean", "p50", "p99", "p99.9", "<"});
  const auto add = [&](std::string label, const Json& latency) {
    if (!latency.is_object()) return;
    table.add_row({std::move(label), latency_text(latency, "mean"), latency_text(latency, "p50"),
                   latency_text(latency, "p99"), latency_text(latency, "p999"), note_of(latency)});
    const Json& exact = latency["exact"];
    if (!exact.is_object() || !Columns(point).simulated()) return;
    table.add_row({"  exact", exact_text(exact["mean"]), exact_text(exact["p50"]), exact_text(exact["p99"]),
                   exact_text(exact["p999"])});
  };
  add("write", point["latency"]["write"]);
  add("read", point["latency"]["read"]);
  add("age of a stale read", point["workload"]["age"]);
  write_block(out, table);
}

/// The sizes that are likely enough to show, each beside its exact probability.
void add_sizes(TextTable& table, const Json& point, const Json& sizes, std::string t, std::string when) {
  if (sizes["pmf"].is_null()) return;
  const double trials = point["trials"].optional_number().value_or(0);
  for (std::size_t s = 0; s < sizes["pmf"].items().size(); ++s) {
    const double p = sizes["pmf"].items()[s].number();
    const Json exact = sizes["exact"].is_array() && trials > 0 ? sizes["exact"].items()[s] : Json();
    if (std::max(p, exact.optional_number().value_or(0)) < 1e-4) continue;
    const double half_width = trials > 0 ? 2 * std::sqrt(p * (1 - p) / trials) : 0;
    table.add_row({std::exchange(t, ""), std::exchange(when, ""), std::to_string(s), supported(p, half_width, 4),
                   exact_text(exact)});
  }
}

void write_quorum_sizes(std::ostream& out, const Json& point, std::string_view unit) {
  if (!point["quorum_size"].is_array()) return;
  TextTable table({fmt::format("t ({})", unit), "<when the read", "fresh replicas", "probability", "exact"});
  for (const Json& at : point["quorum_size"].items()) {
    add_sizes(table, point, at, significant(at["t"].number(), 6), "starts");
    for (const Json& response : at["at_response"].items()) {
      add_sizes(table, point, response, "", fmt::format("reaches responder {}", response["j"].integer()));
    }
  }
  write_block(out, table);
}

}  // namespace

std::string exact_text(const Json& value) { return value.is_null() ? "" : significant(value.number()); }

std::string latency_text(const Json& latency, std::string_view figure) {
  // A simulated mean has no interval, and is about as precise as the median.
  const std::string_view guide = latency["low"][figure].is_null() ? "p50" : figure;
  return estimate_text(
      Json::object({{"value", latency[figure]}, {"low", latency["low"][guide]}, {"high", latency["high"][guide]}}),
      "value");
}

void write_point(std::ostream& out, const Json& point, std::string_view unit) {
  out << fmt::format("{}: {}\n\n", point_label(point), headline(point, unit));
  write_staleness(out, point, unit);
  write_visibility(out, point, unit);
  write_workload(out, point);
  write_latency(out, point, unit);
  write_quorum_sizes(out, point, unit);
  if (point["bound"].optional_number() > 0.0) {
    out << fmt::format("  The static bound on P(stale) is {}.\n", exact_text(point["bound"]));
  }
  for (const Json& note : point["notes"].items()) out << fmt::format("  Note: {}.\n", printable(note.string()));
  out << fmt::format("  {}\n\n", printable(check_sentence(point)));
}

}  // namespace quorumsim::report
