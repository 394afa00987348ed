#include "sim/model/recording.hpp"

#include <sys/mman.h>

#include <bit>
#include <cmath>
#include <new>
#include <numeric>

#include "sim/model/delays/table.hpp"

namespace quorumsim {
namespace {

/// Trials read rows at random, so their speed is that of memory. Huge pages spare each a walk of the page table.
double* allocate_cells(std::size_t count) {
  constexpr std::size_t cache_line = 64, huge_page = std::size_t{2} << 20;
  const std::size_t alignment = count * sizeof(double) > huge_page ? huge_page : cache_line;
  const std::size_t bytes = (count * sizeof(double) + alignment - 1) / alignment * alignment;
  void* memory = std::aligned_alloc(alignment, bytes);
  if (memory == nullptr) throw std::bad_alloc();
  if (alignment == huge_page) madvise(memory, bytes, MADV_HUGEPAGE);
  return static_cast<double*>(memory);
}

/// Moves the value of this probability into its place, given that none of those before `from` is larger.
std::vector<double>::iterator place_quantile(std::vector<double>& values, std::vector<double>::iterator from,
                                             double p) {
  const auto at = values.begin() + std::lround(p * static_cast<double>(values.size() - 1));
  std::nth_element(from, at, values.end());
  return at;
}

Delay outline_of(std::vector<double> values) {
  if (values.empty()) return {};
  std::vector<QuantileTable::Knot> knots{{0, std::ranges::min(values)}};
  auto from = values.begin();
  for (const double p : {0.5, 0.9, 0.999, 1.0}) {
    from = place_quantile(values, from, p);
    knots.push_back({p, *from});
  }
  return Delay(std::make_shared<QuantileTable>(std::move(knots)));
}

/// Returns how many times more the share of slow rows varies along the recording than among independent rows. A row is
/// slow if its slowest cell is in the top fortieth.
double clustering_of(const Recording& recording) {
  constexpr std::size_t parts = 50;
  // Independent rows pass this about once in a hundred recordings.
  constexpr double beyond_chance = 1.5;
  const std::size_t length = recording.rows() / parts;
  if (length < 2) return 1;
  std::vector<double> slowest(parts * length);
  for (std::size_t row = 0; row < slowest.size(); ++row) slowest[row] = std::ranges::max(recording.row(row));
  std::vector<double> ranked = slowest;
  const double threshold = *place_quantile(ranked, ranked.begin(), 0.975);
  // If so many of the rows tie for the slowest, those are the slow ones.
  const bool at_top = threshold == std::ranges::max(ranked);

  std::array<double, parts> slow{};
  for (std::size_t row = 0; row < slowest.size(); ++row) {
    slow[row / length] += (at_top ? slowest[row] >= threshold : slowest[row] > threshold) ? 1 : 0;
  }
  const double mean = std::accumulate(slow.begin(), slow.end(), 0.0) / parts;
  double variance = 0;
  for (const double count : slow) variance += (count - mean) * (count - mean) / (parts - 1);
  const double by_chance = mean * (1 - mean / static_cast<double>(length));
  return variance > beyond_chance * by_chance ? variance / by_chance : 1;
}

}  // namespace

Recording::Recording(const PerDelay<std::size_t>& counts, const std::vector<double>& cells) {
  Hasher hasher;
  for (const DelayName delay_name : delay_names) {
    columns_[delay_name] = {width_, counts[delay_name]};
    width_ += counts[delay_name];
    // A recording without this later addition keeps the digest that it has in stored folders.
    if (delay_name != DelayName::apply || counts.apply > 0) hasher.add(std::uint64_t{counts[delay_name]});
  }
  digest_ = hasher.add(std::span(cells)).digest();
  rows_ = cells.size() / width_;
  // A short row is padded so that it lies in one cache line.
  stride_ = width_ < 8 ? std::bit_ceil(width_) : width_;
  cells_.reset(allocate_cells(rows_ * stride_));

  // An outline needs only some of the rows, and one delivered message if there is any.
  constexpr std::size_t outlined_rows = 50'000;
  const std::size_t step = (rows_ / outlined_rows) | 1;
  std::vector<std::vector<double>> delivered(width_);
  for (std::size_t index = 0; index < rows_; ++index) {
    const bool is_outlined = index % step == 0;
    for (std::size_t column = 0; column < width_; ++column) {
      const double cell = cells_[index * stride_ + column] = cells[index * width_ + column];
      has_losses_ |= cell == never;
      if (cell < never && (is_outlined || delivered[column].empty())) delivered[column].push_back(cell);
    }
  }
  for (std::size_t column = 0; column < width_; ++column) {
    has_dead_replica_ |= delivered[column].empty() && column < counts.write;
    outlines_.push_back(outline_of(std::move(delivered[column])));
  }
  independent_rows_ = static_cast<double>(rows_) / clustering_of(*this);
}

std::vector<double> Recording::column(std::size_t index) const {
  std::vector<double> values(rows_);
  for (std::size_t at = 0; at < rows_; ++at) values[at] = row(at)[index];
  return values;
}

}  // namespace quorumsim
