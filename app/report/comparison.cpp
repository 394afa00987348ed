#include <fmt/format.h>

#include <algorithm>
#include <ostream>

#include "app/report/headline.hpp"
#include "app/report/json/json.hpp"
#include "app/report/output.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::report {
namespace {

/// With more pairs than this, only the summary is shown.
constexpr std::size_t max_pairs_detailed = 12;

std::string row_name(const Comparison::Row& row, std::string_view unit) {
  if (row.t) return fmt::format("P(stale) at {} {}", format_significant(*row.t, 6), unit);
  if (row.target) return visibility_heading(*row.target, unit);
  std::string name = in_words(row.quantity);
  if (name.ends_with("p999")) name.insert(name.size() - 1, ".");
  return name.find("latency") == std::string::npos ? name : in_unit(name, unit);
}

std::string difference_text(const Estimate& difference) {
  if (!difference.value) return "";
  return (*difference.value > 0 ? "+" : "") + format_significant(*difference.value, 2);
}

/// The interval of a computed value is only its rounding error, which is not worth showing.
std::string range_text(const Estimate& estimate) {
  const bool is_point = estimate.low && estimate.high && *estimate.high - *estimate.low <= 1e-6 * *estimate.high;
  return is_point ? "" : interval_phrase(estimate).text();
}

TextTable table_of_pair(const Comparison& result, std::size_t pair) {
  const auto [a, b] = side_names(result);
  TextTable table{{"<", a, "95% interval", b, "95% interval", "difference", "<"}, {}, result.pairs[pair].label};
  for (const auto* rows : {&result.rows, &result.metrics}) {
    for (const Comparison::Row& row : *rows) {
      if (row.pair != pair) continue;
      const char* remark = rows == &result.rows ? "DIFFERS" : "intervals apart";
      table.rows.push_back({row_name(row, result.time_unit), estimate_phrase(row.a).text(), range_text(row.a),
                            estimate_phrase(row.b).text(), range_text(row.b), difference_text(row.difference),
                            row.differs ? remark : ""});
    }
  }
  return table;
}

void write_comparison_table(std::ostream& out, const Comparison& result) {
  const auto [a, b] = side_names(result);
  out << fmt::format("{}\n{}\n\n", headline(result), comparison_detail(result));
  for (const TextTable& table : comparison_tables(result)) {
    write_table(out, table);
    out << '\n';
  }
  if (result.pairs.size() > max_pairs_detailed) out << "Every time is in --format csv and --format json.\n";
  out << fmt::format("{}: {}\n{}: {}\n", capitalised(a), printable(result.a.file), capitalised(b),
                     printable(result.b.file));
}

void write_comparison_csv(std::ostream& out, const Comparison& result) {
  out << "pair,label,time_unit,quantity,t,target,a,a_low,a_high,b,b_low,b_high,difference,low,high,differs\n";
  for (const auto* rows : {&result.rows, &result.metrics}) {
    for (const Comparison::Row& row : *rows) {
      Json::Array cells{row.pair, result.pairs[row.pair].label, result.time_unit, row.quantity, row.t, row.target};
      for (const Estimate* side : {&row.a, &row.b, &row.difference})
        cells.insert(cells.end(), {side->value, side->low, side->high});
      cells.emplace_back(row.differs);
      out << csv_line(cells);
    }
  }
}

}  // namespace

std::pair<std::string, std::string> side_names(const Comparison& result) {
  if (result.a.measured == result.b.measured) return {"A", "B"};
  return result.a.measured ? std::pair("measured", "predicted") : std::pair("predicted", "measured");
}

std::string headline(const Comparison& result) {
  const bool predicts = result.a.measured != result.b.measured;
  const bool by_pair = result.pairs.size() > 1;
  const auto differing =
      by_pair ? std::ranges::count(result.pairs, Comparison::Verdict::differs, &Comparison::Pair::verdict)
              : std::ranges::count(result.rows, true, &Comparison::Row::differs);
  const std::string all =
      by_pair ? format_count(result.pairs.size(), "point") : format_count(result.rows.size(), "time");
  const bool is_lone = result.rows.size() == 1;
  if (result.differs()) {
    const char* verdict = predicts ? "The prediction differs from the measurements" : "The staleness differs";
    const std::string where = is_lone ? "" : fmt::format(", at {} of {}", differing, all);
    return fmt::format("{} by more than chance{}.", verdict, where);
  }
  const char* verdict = predicts ? "The prediction agrees with the measurements" : "The staleness agrees";
  return fmt::format("{}, to within chance{}.", verdict, is_lone ? "" : ", at all " + all);
}

std::string comparison_detail(const Comparison& result) {
  std::string text =
      fmt::format("The RMSE is {}, where chance alone would give {}.", format_rough_percent(result.whole.rmse),
                  format_rough_percent(result.whole.noise_floor));
  if (!result.differs() && std::ranges::any_of(result.metrics, &Comparison::Row::differs))
    text += " But the intervals of some other metrics do not overlap.";
  return text;
}

std::vector<TextTable> comparison_tables(const Comparison& result) {
  TextTable changes{.headings = {"<", "<A", "<B"}, .title = "What changed"};
  const auto shown = [](const Json& value) { return value.is_null() ? "none" : format_value(value); };
  for (const auto& [path, a, b] : result.changes) changes.rows.push_back({printable(path), shown(a), shown(b)});
  TextTable summary{{"<point", "RMSE", "by chance", "<"}};
  for (const Comparison::Pair& pair : result.pairs) {
    summary.rows.push_back({pair.label, format_rough_percent(pair.rmse), format_rough_percent(pair.noise_floor),
                            std::string(name_of(pair.verdict))});
  }
  std::vector<TextTable> tables{changes};
  if (result.pairs.size() > 1) tables.push_back(summary);
  if (result.pairs.size() <= max_pairs_detailed) {
    for (std::size_t i = 0; i < result.pairs.size(); ++i) tables.push_back(table_of_pair(result, i));
  }
  std::erase_if(tables, [](const TextTable& table) { return table.rows.empty(); });
  return tables;
}

void write_result(std::ostream& out, const Comparison& result, Format format) {
  if (format == Format::json) out << to_json(result).pretty() << '\n';
  if (format == Format::csv) write_comparison_csv(out, result);
  if (is_table(format)) write_comparison_table(out, result);
}

}  // namespace quorumsim::report
