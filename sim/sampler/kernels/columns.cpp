#include "sim/sampler/kernels/columns.hpp"

#include "sim/model/time.hpp"
#include "sim/sampler/kernels/highway.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sim/sampler/kernels/columns.cpp"
#include <hwy/foreach_target.h>

#include "sim/sampler/kernels/vector_inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace quorumsim::sampler::HWY_NAMESPACE {
namespace {

class Kernels final : public Columns {
 public:
  void add(ConstRow a, ConstRow b, Row out) const override {
    for (std::size_t i = 0; i < out.size(); i += lanes) store(load(a, i) + load(b, i), out, i);
  }

  void subtract(double factor, ConstRow a, ConstRow b, Row out) const override {
    for (std::size_t i = 0; i < out.size(); i += lanes) store(all(factor) * load(a, i) - load(b, i), out, i);
  }

  void sort(std::span<const Comparator> network, std::size_t columns, Row matrix) const override {
    for (const Comparator comparator : network) {
      const Row low = matrix.subspan(comparator.low * columns, columns);
      const Row high = matrix.subspan(comparator.high * columns, columns);
      for (std::size_t i = 0; i < columns; i += lanes) {
        const Reals a = load(low, i);
        const Reals b = load(high, i);
        store(hn::Min(a, b), low, i);
        store(hn::Max(a, b), high, i);
      }
    }
  }

  void smallest(ConstRow matrix, Row out) const override {
    for (std::size_t column = 0; column < out.size(); column += lanes) {
      Reals least = load(matrix, column);
      for (std::size_t i = column + out.size(); i < matrix.size(); i += out.size())
        least = hn::Min(least, load(matrix, i));
      store(least, out, column);
    }
  }

  void smallest_above(ConstRow matrix, Row floors) const override {
    for (std::size_t column = 0; column < floors.size(); column += lanes) {
      const Reals floor = load(floors, column);
      Reals least = all(never);
      for (std::size_t i = column; i < matrix.size(); i += floors.size()) {
        least = hn::Min(least, hn::IfThenElse(load(matrix, i) > floor, load(matrix, i), all(never)));
      }
      store(least, floors, column);
    }
  }

  void count_at_most(ConstRow matrix, ConstRow cutoffs, Row counts) const override {
    for (std::size_t column = 0; column < counts.size(); column += lanes) {
      const Reals cutoff = load(cutoffs, column);
      Reals count = all(0);
      for (std::size_t i = column; i < matrix.size(); i += counts.size()) {
        count = count + hn::IfThenElseZero(load(matrix, i) <= cutoff, all(1));
      }
      store(count, counts, column);
    }
  }

  std::size_t keep_first(ConstRow order, double factor, ConstRow cutoffs, ConstRow matrix, Row out) const override {
    std::size_t count = 0;
    for (std::size_t row = 0; row < out.size(); row += cutoffs.size()) {
      for (std::size_t i = 0; i < cutoffs.size(); i += lanes) {
        const auto kept = load(order, row + i) <= all(factor) * load(cutoffs, i);
        store(hn::IfThenElse(kept, load(matrix, row + i), all(never)), out, row + i);
        count += hn::CountTrue(RealTag{}, kept);
      }
    }
    return count;
  }

  void mark_ties(ConstRow instants, ConstRow cutoffs, Row marks) const override {
    const Reals factor = all(1 + tie_tolerance);
    for (std::size_t row = 0; row < marks.size(); row += cutoffs.size()) {
      for (std::size_t i = 0; i < cutoffs.size(); i += lanes) {
        const Reals instant = load(instants, row + i);
        const Reals cutoff = load(cutoffs, i);
        const Reals mark = hn::IfThenZeroElse(factor * instant < cutoff, load(marks, row + i));
        store(hn::IfThenElse(instant > factor * cutoff, all(1), mark), marks, row + i);
      }
    }
  }

  std::size_t count_above(ConstRow values, double threshold) const override {
    std::size_t count = 0;
    for (std::size_t i = 0; i < values.size(); i += lanes) {
      count += hn::CountTrue(RealTag{}, load(values, i) > all(threshold));
    }
    return count;
  }

  void include_extremes(ConstRow values, double& low, double& high) const override {
    Reals lows = all(low);
    Reals highs = all(high);
    for (std::size_t i = 0; i < values.size(); i += lanes) {
      lows = hn::Min(lows, load(values, i));
      highs = hn::Max(highs, load(values, i));
    }
    low = hn::GetLane(hn::MinOfLanes(RealTag{}, lows));
    high = hn::GetLane(hn::MaxOfLanes(RealTag{}, highs));
  }
};

const Columns& columns() {
  static const Kernels kernels;
  return kernels;
}

}  // namespace
}  // namespace quorumsim::sampler::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace quorumsim::sampler {

const Columns& columns_for(Target target) { return QUORUMSIM_FOR_TARGET(target, columns)(); }

}  // namespace quorumsim::sampler
#endif
