#include "analysis/exact/grid/band_table.hpp"

#include <algorithm>
#include <bit>
#include <cstring>
#include <limits>

namespace quorumsim::exact {
namespace {

/// Smaller factors are dropped, as products near underflow are slow.
constexpr double least_factor = 1e-18;

float to_factor(double value) { return value < least_factor ? 0 : static_cast<float>(value); }

/// The sums of so many lists fit in the processor's registers.
constexpr std::size_t lists_at_once = 4;
using Factors = std::array<float, lists_at_once>;
using Products = std::array<BandTable::Cells, lists_at_once>;

// Each column is summed in the same order at any width of vector, so the wider copy gives the same bits.
#ifdef __x86_64__
[[gnu::target_clones("avx2", "default")]]
#endif
Products
multiply(std::span<const BandTable::Cells> tile, std::span<const Factors> factors) {
  using Vector [[gnu::vector_size(sizeof(BandTable::Cells) / 2)]] = float;
  std::array<Vector, 2 * lists_at_once> sums{};
  for (std::size_t band = 0; band < tile.size(); ++band) {
    Vector left;
    Vector right;
    std::memcpy(&left, tile[band].data(), sizeof left);
    std::memcpy(&right, &tile[band][BandTable::columns_per_tile / 2], sizeof right);
    for (std::size_t list = 0; list < lists_at_once; ++list) {
      sums[2 * list] += factors[band][list] * left;
      sums[2 * list + 1] += factors[band][list] * right;
    }
  }
  return std::bit_cast<Products>(sums);
}

}  // namespace

void BandTable::add_column(std::span<const double> by_band) {
  if (columns_ % columns_per_tile == 0) tiles_.emplace_back();
  std::vector<Cells>& tile = tiles_.back();
  tile.resize(std::max(tile.size(), by_band.size()));
  for (std::size_t band = 0; band < by_band.size(); ++band)
    tile[band][columns_ % columns_per_tile] = to_factor(by_band[band]);
  ++columns_;
}

std::size_t BandTable::size() const {
  std::size_t cells = 0;
  for (const std::vector<Cells>& tile : tiles_) cells += tile.size() * columns_per_tile;
  return cells;
}

std::vector<std::vector<double>> BandTable::sums(const std::vector<std::vector<double>>& weights, bool at_least) const {
  const std::size_t bands = weights.front().size();
  // Each list is scaled to a largest weight of 1, which a float can hold however small it was.
  std::vector<double> scales;
  std::vector<std::vector<Factors>> factors((weights.size() + lists_at_once - 1) / lists_at_once,
                                            std::vector<Factors>(bands));
  for (std::size_t list = 0; list < weights.size(); ++list) {
    const double scale = scales.emplace_back(std::ranges::max(weights[list]));
    for (std::size_t band = 0; scale > 0 && band < bands; ++band)
      factors[list / lists_at_once][band][list % lists_at_once] = to_factor(weights[list][band] / scale);
  }

  const auto roundings = static_cast<double>(bands + 2);
  const double margin = 1 + (at_least ? 1 : -1) * roundings * std::numeric_limits<float>::epsilon() / 2;
  const double dropped = at_least ? roundings * least_factor : 0;
  std::vector<std::vector<double>> found(weights.size(), std::vector<double>(tiles_.size() * columns_per_tile));
  for (std::size_t tile = 0; tile < tiles_.size(); ++tile) {
    for (std::size_t first = 0; first < weights.size(); first += lists_at_once) {
      const auto products = multiply(tiles_[tile], factors[first / lists_at_once]);
      for (std::size_t list = first; list < std::min(first + lists_at_once, weights.size()); ++list) {
        for (std::size_t column = 0; column < columns_per_tile; ++column)
          found[list][tile * columns_per_tile + column] =
              scales[list] * (margin * products[list - first][column] + dropped);
      }
    }
  }
  for (std::vector<double>& sums : found) sums.resize(columns_);
  return found;
}

}  // namespace quorumsim::exact
