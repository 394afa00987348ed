#include "app/scenario/platform/matrix.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "app/scenario/platform/matrix_cells.hpp"
#include "app/tabular/words.hpp"
#include "sim/support/error.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

class MatrixPlatform : public Platform {
 public:
  MatrixPlatform(std::shared_ptr<const Matrix> matrix, const MatrixOptions& options)
      : matrix_(std::move(matrix)), options_(options) {
    // A host's number is that of its row. Hosts that have only a column follow.
    std::multimap<std::string, std::size_t> rows;
    for (const std::string& name : matrix_->row_names) rows.emplace(folded(name), hosts_.add(name));
    column_of_.resize(hosts_.size());
    for (std::size_t column = 0; column < matrix_->column_names.size(); ++column) {
      const std::string& name = matrix_->column_names[column];
      const std::optional<std::size_t> row = row_named(name, rows);
      if (row && !column_of_[*row]) {
        column_of_[*row] = column;
      } else {
        hosts_.add(name);
        column_of_.emplace_back(column);
      }
    }
  }

  const HostNames& hosts() const override { return hosts_; }
  bool has_bandwidths() const override { return options_.bandwidth.has_value(); }
  Link link(std::size_t /*number*/) const override { return {options_.bandwidth.value_or(0)}; }

  std::vector<Route> routes(const std::vector<HostPair>& pairs, bool flows) override {
    std::vector<Route> found;
    for (const auto& [from, to] : pairs) {
      const double latency = matrix_->unit.in(options_.time_unit, entry(from, to));
      Route& route = found.emplace_back(Route{options_.round_trip ? latency / 2 : latency});
      // The sender's link up, and the receiver's link down. A message within one host crosses neither.
      if (flows && from != to) route.links = {2 * from, 2 * to + 1};
    }
    return found;
  }

 private:
  /// A heading may differ from its row's label in letter case.
  std::optional<std::size_t> row_named(const std::string& name,
                                       const std::multimap<std::string, std::size_t>& rows) const {
    const auto [first, last] = rows.equal_range(folded(name));
    if (first != last && std::next(first) == last) return first->second;
    const auto exact =
        std::find_if(first, last, [&](const auto& row) { return matrix_->row_names[row.second] == name; });
    return exact == last ? std::nullopt : std::optional(exact->second);
  }

  double entry(std::size_t from, std::size_t to) const {
    const bool has_row = from < matrix_->rows.size();
    if (has_row && column_of_[to]) {
      const std::vector<Matrix::Entry>& row = matrix_->rows[from];
      const auto found = std::lower_bound(row.begin(), row.end(), Matrix::Entry{*column_of_[to], 0});
      if (found != row.end() && found->first == *column_of_[to]) return found->second;
    }
    if (from == to) return 0;
    if (!has_row) fail_route(matrix_->file, {from, to}, "the matrix has no row for " + quote(hosts_.name(from)));
    if (!column_of_[to])
      fail_route(matrix_->file, {from, to}, "the matrix has no column for " + quote(hosts_.name(to)));
    fail_route(matrix_->file, {from, to}, "that entry of the matrix is missing");
  }

  std::shared_ptr<const Matrix> matrix_;
  MatrixOptions options_;
  HostNames hosts_;
  std::vector<std::optional<std::size_t>> column_of_;
};

}  // namespace

std::size_t Matrix::column(const std::string& name) {
  const auto [found, is_new] = columns_by_name_.emplace(name, column_names.size());
  if (is_new) column_names.push_back(name);
  return found->second;
}

std::size_t Matrix::row(const std::string& name) {
  const auto [found, is_new] = rows_by_name_.emplace(name, row_names.size());
  if (is_new) {
    row_names.push_back(name);
    rows.emplace_back();
  }
  return found->second;
}

void Matrix::sort_entries() {
  for (std::size_t from = 0; from < rows.size(); ++from) {
    std::vector<Entry>& entries = rows[from];
    std::ranges::sort(entries);
    const auto twice = std::ranges::adjacent_find(entries, [](const Entry& one, const Entry& next) {
      return one.first == next.first && one.second != next.second;
    });
    if (twice == entries.end()) continue;
    throw InputError(fmt::format("{}: the latency from {} to {} is given twice, as {} and as {}; keep one", file,
                                 quote(row_names[from]), quote(column_names[twice->first]), twice->second,
                                 std::next(twice)->second));
  }
}

void Matrix::transpose() {
  std::vector<std::vector<Entry>> columns(column_names.size());
  for (std::size_t from = 0; from < rows.size(); ++from) {
    for (const Entry& entry : rows[from]) columns[entry.first].emplace_back(from, entry.second);
  }
  rows = std::move(columns);
  row_names.swap(column_names);
  rows_by_name_.swap(columns_by_name_);
}

void Matrix::observe_kind(std::string_view caption) {
  std::string text = " ";
  for (const CaptionWord& word : caption_words(caption)) text += lower(word.text) + ' ';
  const auto has = [&](const char* words) { return text.find(words) != std::string::npos; };
  const bool round_trip = has(" round trip") || has(" roundtrip") || has(" rtt") || has(" two way ");
  const bool halved = has(" half ") || has(" halved ") || lower(caption).find("rtt/2") != std::string::npos;
  if (round_trip && !halved) round_trip_caption = trim(caption);
  if (has(" one way ") || has(" oneway ") || has(" owd ") || (round_trip && halved)) one_way_caption = trim(caption);
}

std::unique_ptr<Platform> matrix_platform(std::shared_ptr<const Matrix> matrix, const MatrixOptions& options) {
  return std::make_unique<MatrixPlatform>(std::move(matrix), options);
}

}  // namespace quorumsim::input
