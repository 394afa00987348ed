#include "app/cli/recording_summary.hpp"

#include <fmt/format.h>

#include <cmath>
#include <numbers>
#include <ostream>

#include "app/report/layout.hpp"

namespace quorumsim::cli {
namespace {

constexpr std::size_t max_replicas_shown = 9;

/// The `correlation` that gives this rank correlation.
double copula_correlation(double spearman) { return 2 * std::sin(std::numbers::pi * spearman / 6); }

}  // namespace

RecordingSummary::RecordingSummary(const Recording& recording) : recording_(recording) {
  std::vector<std::size_t> columns;
  for (const DelayName delay_name : delay_names) {
    const auto [first, count] = recording.columns(delay_name);
    for (std::size_t i = 0; i < std::min(count, max_replicas_shown); ++i) {
      columns.push_back(first + i);
      delays_.push_back(delay_name);
      names_.push_back(fmt::format("{}{}", name_of(delay_name), count > 1 ? fmt::format("_{}", i) : ""));
    }
  }
  matrix_ = study::rank_correlations(recording, columns);
}

std::optional<double> RecordingSummary::within(DelayName delay_name) const {
  double sum = 0;
  double pairs = 0;
  for (std::size_t i = 0; i < delays_.size(); ++i) {
    for (std::size_t j = 0; j < i; ++j) {
      if (delays_[i] != delay_name || delays_[j] != delay_name || !matrix_[i][j]) continue;
      sum += *matrix_[i][j];
      ++pairs;
    }
  }
  return pairs > 0 ? std::optional(sum / pairs) : std::nullopt;
}

Json RecordingSummary::to_json() const {
  Json between = Json::object();
  for (const DelayName delay_name : delay_names) {
    if (const auto mean = within(delay_name)) between.set(name_of(delay_name), *mean);
  }
  return Json::object({{"rows", recording_.rows()},
                       {"columns", names_},
                       {"rank_correlations", matrix_},
                       {"between_replicas", between}});
}

void RecordingSummary::write(std::ostream& out) const {
  out << fmt::format("{}. Rank correlations:\n", report::format_count(recording_.rows(), "row"));
  report::TextTable table{{"<"}};
  table.headings.insert(table.headings.end(), names_.begin(), names_.end());
  for (std::size_t i = 0; i < names_.size(); ++i) {
    std::vector<std::string> row{names_[i]};
    for (std::size_t j = 0; j <= i; ++j) row.push_back(matrix_[i][j] ? fmt::format("{:.2f}", *matrix_[i][j]) : "-");
    table.rows.push_back(std::move(row));
  }
  table.write(out);
  for (const DelayName delay_name : delay_names) {
    const auto mean = within(delay_name);
    if (!mean) continue;
    out << fmt::format(
        "  Between the replicas' {} delays it is {:.2f}, which a \"correlation\" of {:.2f} comes nearest to.\n",
        name_of(delay_name), *mean, std::max(0.0, copula_correlation(*mean)));
  }
}

}  // namespace quorumsim::cli
