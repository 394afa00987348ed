#pragma once

#include <cstdint>
#include <span>

#include "sim/model/histogram.hpp"
#include "sim/sampler/row.hpp"
#include "sim/sampler/target.hpp"

namespace quorumsim::sampler {

/// One step of a sorting network: in each column, the smaller of two rows' values goes to row `low`.
struct Comparator {
  std::uint32_t low;
  std::uint32_t high;
};

/// Kernels that work on each column, which is a trial, apart from the others. A `matrix` is rows end to end, each as
/// long as `cutoffs` or `columns`.
class Columns {
 public:
  virtual ~Columns() = default;

  virtual void add(ConstRow a, ConstRow b, Row out) const = 0;
  /// factor × a − b.
  virtual void subtract(double factor, ConstRow a, ConstRow b, Row out) const = 0;
  virtual void sort(std::span<const Comparator> network, std::size_t columns, Row matrix) const = 0;

  /// Where `order` is at most factor × its column's cutoff, copies `matrix` to `out`; elsewhere writes `never`.
  /// Returns how many it copied.
  virtual std::size_t keep_first(ConstRow order, double factor, ConstRow cutoffs, ConstRow matrix, Row out) const = 0;
  /// Keeps the mark, between 0 and 1, of each instant that ties with its column's cutoff. The marks of earlier instants
  /// become 0, and those of later ones 1.
  virtual void mark_ties(ConstRow instants, ConstRow cutoffs, Row marks) const = 0;

  virtual std::size_t count_above(ConstRow values, double threshold) const = 0;
  /// Copies to the front of `out` the values in whose columns `tested` is above `threshold`. Returns how many.
  virtual std::size_t copy_above(ConstRow tested, double threshold, ConstRow values, Row out) const = 0;
  /// `values` may have any length.
  virtual void record(std::span<const double> values, Histogram& histogram) const = 0;
};

/// `target` is one of available_targets().
const Columns& columns_for(Target target);

}  // namespace quorumsim::sampler
