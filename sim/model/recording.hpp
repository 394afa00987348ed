#pragma once

#include <algorithm>
#include <cstdlib>
#include <memory>
#include <span>
#include <vector>

#include "sim/model/delay.hpp"
#include "sim/model/message_delays.hpp"
#include "sim/support/digest.hpp"

namespace quorumsim {

/// Delays that were measured together: a row for each real operation, in the order that they happened. A cell is
/// `never` if its message was lost.
class Recording {
 public:
  /// The cells of one message delay in a row: none if it is not recorded, 1 if a cell serves all replicas, or else n.
  struct Columns {
    std::size_t first = 0;
    std::size_t count = 0;

    std::size_t of(std::size_t replica) const { return first + (count == 1 ? 0 : replica); }
  };

  /// `cells` has at least one row, and the rows lie end to end. A row has its message delays in the order of DelayName.
  Recording(const PerDelay<std::size_t>& counts, const std::vector<double>& cells);

  std::size_t rows() const { return rows_; }
  std::size_t width() const { return width_; }
  Columns columns(DelayName delay_name) const { return columns_[delay_name]; }
  bool has(DelayName delay_name) const { return columns_[delay_name].count > 0; }
  std::span<const double> row(std::size_t index) const { return {&cells_[index * stride_], width_}; }
  std::vector<double> column(std::size_t index) const;

  /// A stretch is a run of consecutive rows. How the answer varies between stretches shows the recording's own error.
  std::size_t stretches() const { return std::min(rows_, max_stretches); }
  /// Returns the first row of a stretch. For `stretch` equal to stretches(), it returns rows().
  std::size_t first_row_of(std::size_t stretch) const { return (stretch * rows_ + stretches() - 1) / stretches(); }
  std::size_t stretch_of(std::size_t row) const { return row * stretches() / rows_; }
  /// Returns the effective sample size, which is below rows() if slow rows come in runs.
  double independent_rows() const { return independent_rows_; }

  bool has_losses() const { return has_losses_; }
  /// Returns whether some replica never got a write.
  bool has_dead_replica() const { return has_dead_replica_; }
  /// Returns a few percentiles of a column, from which times and warm-ups are chosen. No message is timed by it.
  const Delay& outline(std::size_t column) const { return outlines_[column]; }
  Digest digest() const { return digest_; }

 private:
  static constexpr std::size_t max_stretches = 20;

  PerDelay<Columns> columns_;
  std::unique_ptr<double[], decltype(&std::free)> cells_{nullptr, std::free};
  std::size_t width_ = 0;
  std::size_t stride_ = 0;
  std::size_t rows_ = 0;
  double independent_rows_ = 0;
  bool has_losses_ = false;
  bool has_dead_replica_ = false;
  std::vector<Delay> outlines_;
  Digest digest_;
};

}  // namespace quorumsim
