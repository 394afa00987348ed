#include <fmt/format.h>

#include <cmath>
#include <numbers>
#include <ostream>

#include "app/cli/summaries.hpp"
#include "app/report/layout.hpp"
#include "app/study/commands.hpp"

namespace quorumsim::cli {

Json recording_json(const Recording& recording) {
  constexpr std::size_t max_replicas = 9;
  std::vector<std::string> names;
  std::vector<std::size_t> columns;
  std::vector<DelayName> delays;
  for (const DelayName delay : delay_names) {
    const auto [first, count] = recording.columns(delay);
    for (std::size_t i = 0; i < std::min(count, max_replicas); ++i) {
      columns.push_back(first + i);
      delays.push_back(delay);
      names.push_back(fmt::format("{}{}", name_of(delay), count > 1 ? fmt::format("_{}", i) : ""));
    }
  }
  const study::RankCorrelations matrix = study::rank_correlations(recording, columns);
  // For each message delay that varies at two or more replicas, this has the mean correlation between those.
  Json between = Json::object();
  for (const DelayName delay : delay_names) {
    double sum = 0;
    double pairs = 0;
    for (std::size_t i = 0; i < delays.size(); ++i) {
      for (std::size_t j = 0; j < i; ++j) {
        if (delays[i] != delay || delays[j] != delay || !matrix[i][j]) continue;
        sum += *matrix[i][j];
        ++pairs;
      }
    }
    if (pairs > 0) between.set(name_of(delay), sum / pairs);
  }
  return Json::object(
      {{"rows", recording.rows()}, {"columns", names}, {"rank_correlations", matrix}, {"between_replicas", between}});
}

void write_recording(std::ostream& out, const Json& summary) {
  const Json::Array& names = summary["columns"].items();
  report::TextTable table{.headings = {"<"},
                          .title = report::format_count(summary["rows"].integer(), "row") + ". Rank correlations:"};
  for (std::size_t i = 0; i < names.size(); ++i) {
    table.rows.push_back({names[i].string()});
    const Json::Array& row = summary["rank_correlations"].items()[i].items();
    for (std::size_t j = 0; j <= i; ++j)
      table.set(names[j].string(), row[j].is_null() ? "-" : fmt::format("{:.2f}", row[j].number()));
  }
  report::write_table(out, table);
  for (const Json::Member& mean : summary["between_replicas"].members()) {
    // This value of the scenario key `correlation`, a Gaussian copula's, gives the same rank correlation.
    const double copula = 2 * std::sin(std::numbers::pi * mean.value.number() / 6);
    out << fmt::format(
        "  Between the replicas' {} delays it is {:.2f}, which a \"correlation\" of {:.2f} comes nearest to.\n",
        mean.key, mean.value.number(), std::max(0.0, copula));
  }
}

}  // namespace quorumsim::cli
