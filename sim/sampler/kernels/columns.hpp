#pragma once

#include <cstdint>
#include <span>

#include "sim/sampler/row.hpp"
#include "sim/sampler/target.hpp"

namespace quorumsim::sampler {

/// One step of a sorting network: in each column, the smaller of two rows' values goes to row `low`.
struct Comparator {
  std::uint32_t low;
  std::uint32_t high;
};

/// Kernels that work on each column, which is a trial, apart from the others. A `matrix` is rows end to end, each as
/// long as the single rows that come with it.
class Columns {
 public:
  virtual ~Columns() = default;

  virtual void add(ConstRow a, ConstRow b, Row out) const = 0;
  /// factor × a − b.
  virtual void subtract(double factor, ConstRow a, ConstRow b, Row out) const = 0;
  /// Makes each instant origin + elapsed, where `elapsed` is not negative and is less than instant − origin.
  virtual void bring_forward(ConstRow origins, ConstRow elapsed, Row instants) const = 0;
  virtual void sort(std::span<const Comparator> network, std::size_t columns, Row matrix) const = 0;
  virtual void smallest(ConstRow matrix, Row out) const = 0;
  /// Replaces each column's floor with the smallest value above it.
  virtual void smallest_above(ConstRow matrix, Row floors) const = 0;
  virtual void count_at_most(ConstRow matrix, ConstRow cutoffs, Row counts) const = 0;

  /// Where `order` is at most factor × its column's cutoff, copies `matrix` to `out`; elsewhere writes `never`.
  /// Returns how many it copied.
  virtual std::size_t keep_first(ConstRow order, double factor, ConstRow cutoffs, ConstRow matrix, Row out) const = 0;
  /// Keeps the mark, between 0 and 1, of each instant that ties with its column's cutoff. The marks of earlier instants
  /// become 0, and those of later ones 1.
  virtual void mark_ties(ConstRow instants, ConstRow cutoffs, Row marks) const = 0;

  virtual std::size_t count_above(ConstRow values, double threshold) const = 0;
  /// Widens `low` … `high` to include the values.
  virtual void include_extremes(ConstRow values, double& low, double& high) const = 0;
};

/// `target` is one of available_targets().
const Columns& columns_for(Target target);

}  // namespace quorumsim::sampler
