#include <fmt/format.h>

#include <cmath>
#include <numbers>
#include <ostream>

#include "app/cli/summaries.hpp"
#include "app/report/layout.hpp"
#include "app/study/commands.hpp"

namespace quorumsim::cli {
namespace {

struct Correlations {
  std::vector<std::string> names;
  study::RankCorrelations matrix;
  /// For each message delay that varies at two or more replicas, this has the mean correlation between those.
  Json between_replicas = Json::object();
};

Correlations correlations_of(const Recording& recording) {
  constexpr std::size_t max_replicas = 9;
  Correlations found;
  std::vector<std::size_t> columns;
  std::vector<DelayName> delays;
  for (const DelayName delay : delay_names) {
    const auto [first, count] = recording.columns(delay);
    for (std::size_t i = 0; i < std::min(count, max_replicas); ++i) {
      columns.push_back(first + i);
      delays.push_back(delay);
      found.names.push_back(fmt::format("{}{}", name_of(delay), count > 1 ? fmt::format("_{}", i) : ""));
    }
  }
  found.matrix = study::rank_correlations(recording, columns);
  for (const DelayName delay : delay_names) {
    double sum = 0;
    double pairs = 0;
    for (std::size_t i = 0; i < delays.size(); ++i) {
      for (std::size_t j = 0; j < i; ++j) {
        if (delays[i] != delay || delays[j] != delay || !found.matrix[i][j]) continue;
        sum += *found.matrix[i][j];
        ++pairs;
      }
    }
    if (pairs > 0) found.between_replicas.set(name_of(delay), sum / pairs);
  }
  return found;
}

/// Returns the value of the scenario key `correlation` that gives this rank correlation.
double copula_correlation(double spearman) { return 2 * std::sin(std::numbers::pi * spearman / 6); }

}  // namespace

Json recording_json(const Recording& recording) {
  const auto [names, matrix, between] = correlations_of(recording);
  return Json::object(
      {{"rows", recording.rows()}, {"columns", names}, {"rank_correlations", matrix}, {"between_replicas", between}});
}

void write_recording(std::ostream& out, const Recording& recording) {
  const auto [names, matrix, between] = correlations_of(recording);
  report::TextTable table{.headings = {"<"},
                          .title = report::format_count(recording.rows(), "row") + ". Rank correlations:"};
  for (std::size_t i = 0; i < names.size(); ++i) {
    table.rows.push_back({names[i]});
    for (std::size_t j = 0; j <= i; ++j) table.set(names[j], matrix[i][j] ? fmt::format("{:.2f}", *matrix[i][j]) : "-");
  }
  report::write_table(out, table);
  for (const Json::Member& mean : between.members()) {
    out << fmt::format(
        "  Between the replicas' {} delays it is {:.2f}, which a \"correlation\" of {:.2f} comes nearest to.\n",
        mean.key, mean.value.number(), std::max(0.0, copula_correlation(mean.value.number())));
  }
}

}  // namespace quorumsim::cli
