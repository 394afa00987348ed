#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "analysis/exact/general/panel.hpp"
#include "sim/model/delay.hpp"

namespace quorumsim::exact {

/// A delay laid out for integration. All its times are measured from its origin, the smallest shift, so that a small
/// spread keeps its digits beside a large shift.
class Leg {
 public:
  /// Where the CDF jumps or bends. Between marks, all but the curved components are spread evenly.
  struct Mark {
    double value = 0;
    double atom = 0;
    /// The probability spread between this mark and the next.
    double spread = 0;
    /// The atoms and spreads on either side, without this atom.
    double below = 0;
    double above = 0;
    /// Whether a component's support begins or ends here.
    bool edge = false;
  };

  /// A range of the leg's quantiles, on which functions are expanded in Legendre polynomials.
  struct Cell {
    double mass = 0;
    std::size_t terms = 0;
    /// The number of terms in all earlier cells.
    std::size_t first_term = 0;
  };

  /// An atom, an even spread, or part of a curved component, within one cell.
  struct Slice {
    /// Null for an atom or a spread.
    const Delay::Component* curved = nullptr;
    /// Probabilities at the two ends, in the component. They fall where they are counted from the upper tail.
    double from = 0;
    double to = 0;
    double low = 0;
    double high = 0;
    std::size_t cell = 0;
    /// The cell's mass before this slice.
    double before = 0;

    double weight() const { return curved ? curved->weight : 1; }
    double time_at(double probability) const;
    double probability_at(double time) const;
  };

  /// The times across a curved slice.
  struct Quantiles {
    Nodes at_nodes{};
    /// The polynomial through them, and its error as a share of the slice's width.
    Nodes powers{};
    double error = 0;
  };

  /// Fine cells cost several times as much. They are for two events that may both jump within one cell.
  enum class Cells { coarse, fine };

  Leg(const Delay& delay, Cells cells);
  Leg(const Leg&) = delete;
  Leg& operator=(const Leg&) = delete;

  const Delay& delay() const { return delay_; }
  Cells cell_size() const { return cell_size_; }
  double origin() const { return origin_; }
  double median() const { return median_; }
  /// A time that is passed with no more than about this probability.
  double reach(double tail) const;

  std::span<const Mark> marks() const { return marks_; }
  std::span<const Cell> cells() const { return cells_; }
  /// Those of the curved components come first, each with a cell of its own.
  std::span<const Slice> slices() const { return slices_; }
  const Quantiles& quantiles(const Slice& curved) const { return quantiles_[curved.cell]; }
  bool is_curved() const { return !curved_.empty(); }
  bool is_discrete() const { return discrete_; }
  /// Whether it has as many marks as measured data does.
  bool is_measured() const { return marks_.size() > 64; }

  /// P(X ≤ time) and P(X > time), given how many marks count as passed. At a mark, that chooses the side.
  double cdf(double time, std::size_t passed) const;
  double survival(double time, std::size_t passed) const;
  /// The work that one of those takes, and that Slice::time_at takes.
  double cdf_work() const { return cdf_work_; }
  double quantile_work() const { return quantile_work_; }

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
  double cdf_work_ = 5;
  double quantile_work_ = 5;
  std::vector<Delay::Component> curved_;
  std::vector<Mark> marks_;
  std::vector<Cell> cells_;
  std::vector<Slice> slices_;
  std::vector<Quantiles> quantiles_;
};

}  // namespace quorumsim::exact
