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
struct MessageDelay {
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

  MessageDelay(const Delay& delay, Cells size);
  /// The slices point into `curved`, so it cannot be copied.
  MessageDelay(const MessageDelay&) = delete;
  MessageDelay& operator=(const MessageDelay&) = delete;

  /// Returns a time that the delay exceeds with no more than about this probability.
  double reach(double tail) const;
  /// Returns whether it has as many marks as measured data does.
  bool is_measured() const { return marks.size() > 64; }
  /// These return P(X ≤ time) and P(X > time). `passed` is the number of marks at or before the time, by which the
  /// caller chooses the side of a jump, whatever the rounding.
  double cdf(double time, std::size_t passed) const;
  double survival(double time, std::size_t passed) const;

  double origin = never;
  double median = 0;
  /// This is true if it has only atoms.
  bool is_discrete = true;
  /// The price, in units of a Budget, of one cdf() or survival(), and of one Slice::time_at().
  double cdf_cost = 5;
  double quantile_cost = 5;
  std::vector<Delay::Component> curved;
  std::vector<Mark> marks;
  std::vector<Cell> cells;
  /// Together they hold all the probability. The curved ones come first, each with a cell of its own.
  std::vector<Slice> slices;
  /// There is one for the cell of each curved slice.
  std::vector<Quantiles> quantiles;

 private:
  void place_marks(std::span<const Delay::Component> straight);
  void slice_curved(const Delay::Component& component, Cells size);
  void slice_straight(Cells size);
  void add_cell(double mass, std::size_t terms);
};

}  // namespace quorumsim::exact
