#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "analysis/exact/quadrature/panel.hpp"
#include "sim/model/delay.hpp"

namespace quorumsim::exact {

/// The delay of one message (a write, an ack, a read or a response), laid out for integration. Its times are measured
/// from its origin, the smallest shift, so that a small spread keeps its digits beside a large shift.
///
/// A component of the delay is *straight* if its CDF is made of jumps and straight lines, as for samples and tables,
/// and otherwise *curved*. Marks serve to evaluate the CDF; cells and slices, to integrate over the delay's values.
class MessageDelay {
 public:
  /// A time at which the CDF jumps or bends. Its probabilities are of the straight components alone.
  struct Mark {
    double value = 0;
    /// The probability of just this value.
    double atom = 0;
    /// The probability spread evenly between this mark and the next.
    double spread = 0;
    /// The probability of an earlier value, and of a later one.
    double below = 0;
    double above = 0;
    /// Whether a component's support begins or ends here.
    bool edge = false;
  };

  /// A range of the delay's quantiles, on which a function of the delay is expanded in `terms` Legendre polynomials.
  struct Cell {
    double mass = 0;
    std::size_t terms = 0;
    /// The number of terms in all earlier cells.
    std::size_t first_term = 0;
  };

  /// An atom, an even spread, or part of a curved component, within one cell.
  struct Slice {
    /// The component that the slice is part of, or null for an atom or a spread.
    const Delay::Component* curved = nullptr;
    /// The probabilities at its ends. A curved slice has its component's CDF there, or past the median its survival
    /// function, which keeps the tail's digits. Any other runs from 0 to its mass.
    double from = 0;
    double to = 0;
    /// The times at its ends.
    double low = 0;
    double high = 0;
    std::size_t cell = 0;
    /// The cell's mass before this slice.
    double before = 0;

    bool in_lower_half() const { return from < to; }
    double weight() const { return curved ? curved->weight : 1; }
    double time_at(double probability) const;
    double probability_at(double time) const;
  };

  /// The times at a curved slice's nodes, kept because a quantile is slow to compute.
  struct Quantiles {
    Nodes at_nodes{};
    /// The polynomial through them, and its error as a share of the slice's width.
    Nodes powers{};
    double error = 0;
  };

  /// Fine cells cost several times as much. They are for two functions that may both jump within one coarse cell.
  enum class Cells { coarse, fine };

  MessageDelay(const Delay& delay, Cells cells);
  MessageDelay(const MessageDelay&) = delete;
  MessageDelay& operator=(const MessageDelay&) = delete;

  const Delay& delay() const { return delay_; }
  Cells cell_size() const { return cell_size_; }
  double origin() const { return origin_; }
  double median() const { return median_; }
  /// A time that the delay exceeds with no more than about this probability.
  double reach(double tail) const;

  std::span<const Mark> marks() const { return marks_; }
  std::span<const Cell> cells() const { return cells_; }
  /// Together they hold all the probability. The curved ones come first, each with a cell of its own.
  std::span<const Slice> slices() const { return slices_; }
  const Quantiles& quantiles(const Slice& curved) const { return quantiles_[curved.cell]; }
  bool is_curved() const { return !curved_.empty(); }
  /// Whether it has only atoms.
  bool is_discrete() const { return discrete_; }
  /// Whether it has as many marks as measured data does.
  bool is_measured() const { return marks_.size() > 64; }

  /// Return P(X ≤ time) and P(X > time). `passed` is the number of marks at or before the time, by which the caller
  /// chooses the side of a jump, whatever the rounding.
  double cdf(double time, std::size_t passed) const;
  double survival(double time, std::size_t passed) const;
  /// The price, in units of a Budget, of one of those, and of one Slice::time_at().
  double cdf_cost() const { return cdf_cost_; }
  double quantile_cost() const { return quantile_cost_; }

 private:
  void place_marks(std::span<const Delay::Component> straight);
  void slice_curved(const Delay::Component& component);
  void slice_straight();
  void add_cell(double mass, std::size_t terms);

  Delay delay_;
  Cells cell_size_;
  double origin_ = never;
  double median_ = 0;
  bool discrete_ = true;
  static constexpr double straight_cost = 5;
  double cdf_cost_ = straight_cost;
  double quantile_cost_ = straight_cost;
  std::vector<Delay::Component> curved_;
  std::vector<Mark> marks_;
  std::vector<Cell> cells_;
  std::vector<Slice> slices_;
  std::vector<Quantiles> quantiles_;
};

}  // namespace quorumsim::exact
