#include "app/scenario/platform/matrix.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "app/tabular/units.hpp"
#include "app/tabular/words.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

bool is_gap(std::string_view cell) {
  return cell.size() <= 4 &&
         is_one_of(cell, {"", "-", "--", "–", "—", "n/a", "na", "#n/a", "nan", "null", "none", "inf", "x", "?"});
}

std::string entry_name(const Matrix& matrix, HostPair ends) {
  return fmt::format("the latency from {} to {}", quote(matrix.row_names[ends.first]),
                     quote(matrix.column_names[ends.second]));
}

class MatrixPlatform : public Platform {
 public:
  MatrixPlatform(std::shared_ptr<const Matrix> matrix, const PlatformOptions& options)
      : Platform(matrix->file, options), matrix_(std::move(matrix)) {
    // A host's number is that of its row. Hosts that have only a column follow.
    std::multimap<std::string, std::size_t> rows;
    for (const std::string& name : matrix_->row_names) rows.emplace(folded(name), add_host(name));
    column_of_.resize(rows.size());
    for (std::size_t column = 0; column < matrix_->column_names.size(); ++column) {
      const std::string& name = matrix_->column_names[column];
      const std::optional<std::size_t> row = row_named(name, rows);
      if (row && !column_of_[*row]) {
        column_of_[*row] = column;
      } else {
        add_host(name);
        column_of_.emplace_back(column);
      }
    }
  }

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
    const bool has_row = from < matrix_->row_names.size();
    if (column_of_[to]) {
      const HostPair ends{from, *column_of_[to]};
      const auto found = std::ranges::lower_bound(matrix_->entries, ends, {}, &Matrix::Entry::first);
      if (found != matrix_->entries.end() && found->first == ends) return found->second;
    }
    if (from == to) return 0;
    if (!has_row) fail_route({from, to}, "the matrix has no row for " + quote(host_name(from)));
    if (!column_of_[to]) fail_route({from, to}, "the matrix has no column for " + quote(host_name(to)));
    fail_route({from, to}, "that entry of the matrix is missing");
  }

  std::shared_ptr<const Matrix> matrix_;
  std::vector<std::optional<std::size_t>> column_of_;
};

}  // namespace

std::string_view number_in(std::string_view cell) { return trim(cell.substr(0, cell.find_last_of("0123456789") + 1)); }

void MatrixReader::add(HostPair ends, const Json& cell, const Place& place, std::optional<TimeUnit> own_unit) {
  const auto fail = [&](const std::string& flaw) { fail_at(place, "{} {}", entry_name(matrix_, ends), flaw); };
  const std::string_view text = cell.is_string() ? trim(cell.string()) : "";
  if (cell.is_null() || (cell.is_string() && is_gap(text))) return;
  const TimeUnit unit = own_unit.value_or(matrix_.unit);
  const std::string_view digits = number_in(text);
  auto [latency, ambiguity] = cell.is_number() ? ParsedNumber{cell.number()} : style_.parse(digits);
  if (!ambiguity.empty()) fail("is ambiguous: " + ambiguity);
  if (latency && digits.size() < text.size())
    latency = parse_duration(fmt::format("{} {}", *latency, text.substr(digits.size())), unit);
  if (!(latency >= 0))
    fail((latency ? "is negative: " : "must be a number, but is ") +
         (cell.is_string() ? quote(text) : cell.describe()));
  matrix_.entries.emplace_back(ends, unit.in(matrix_.unit, latency.value_or(0)));
}

Matrix MatrixReader::finish() {
  std::ranges::sort(matrix_.entries);
  const auto conflict = [](const auto& one, const auto& next) { return one.first == next.first && one != next; };
  const auto twice = std::ranges::adjacent_find(matrix_.entries, conflict);
  if (twice == matrix_.entries.end()) return std::move(matrix_);
  throw InputError(fmt::format("{}: {} is given twice, as {} and as {}; keep one", matrix_.file,
                               entry_name(matrix_, twice->first), twice->second, std::next(twice)->second));
}

void MatrixReader::observe_caption(std::string_view caption) {
  unit_.observe(caption);
  observe_kind(caption);
}

void MatrixReader::observe_kind(std::string_view caption) {
  std::string text = " ";
  for (const CaptionWord& word : caption_words(caption)) text += lower(word.text) + ' ';
  const bool round_trip = contains_any(text, {" round trip", " roundtrip", " rtt", " two way "});
  const bool halved = contains_any(text, {" half ", " halved "}) || contains(lower(caption), "rtt/2");
  if (round_trip) (halved ? matrix_.one_way_caption : matrix_.round_trip_caption) = trim(caption);
  if (contains_any(text, {" one way ", " oneway ", " owd "})) matrix_.one_way_caption = trim(caption);
}

std::unique_ptr<Platform> matrix_platform(std::shared_ptr<const Matrix> matrix, const PlatformOptions& options) {
  return std::make_unique<MatrixPlatform>(std::move(matrix), options);
}

}  // namespace quorumsim::input
