#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <vector>

namespace quorumsim::sampler {

/// This is the most doubles in a vector, on any target. The length of every row is a multiple of it, and not 0.
inline constexpr std::size_t max_lanes = 8;

/// One quantity in each of many trials.
using Row = std::span<double>;
using ConstRow = std::span<const double>;

inline std::size_t round_up_to_lanes(std::size_t count) { return (count + max_lanes - 1) / max_lanes * max_lanes; }

/// Copies to the front of `out` the values in whose columns `tested` is above `threshold`, and returns those.
inline std::span<double> copy_above(ConstRow tested, double threshold, ConstRow values, Row out) {
  // No branch, since it would often be mispredicted. Highway's Compress is slower: in release 1.0 it copies a table.
  std::size_t count = 0;
  for (std::size_t i = 0; i < tested.size(); ++i) {
    const bool kept = tested[i] > threshold;
    out[count] = values[i];
    count += static_cast<std::size_t>(kept);
  }
  return out.first(count);
}

/// Rows of one length, end to end and aligned for vectors. Typically a row is a replica and a column is a trial.
class Matrix {
 public:
  Matrix(std::size_t rows, std::size_t columns) : columns_(columns), storage_(rows * columns + max_lanes) {
    void* start = storage_.data();
    std::size_t bytes = storage_.size() * sizeof(double);
    std::align(max_lanes * sizeof(double), rows * columns * sizeof(double), start, bytes);
    cells_ = {static_cast<double*>(start), rows * columns};
  }
  Matrix(const Matrix&) = delete;
  Matrix& operator=(const Matrix&) = delete;

  Row all() { return cells_; }
  ConstRow all() const { return cells_; }
  Row row(std::size_t index) { return rows(index, 1); }
  Row rows(std::size_t first, std::size_t count) { return cells_.subspan(first * columns_, count * columns_); }
  double at(std::size_t row, std::size_t column) const { return cells_[row * columns_ + column]; }

 private:
  std::size_t columns_;
  std::vector<double> storage_;
  Row cells_;
};

}  // namespace quorumsim::sampler
