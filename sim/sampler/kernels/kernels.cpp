// Highway compiles the kernels once for each target, by including this file again.
#include "sim/sampler/kernels/kernels.hpp"

#include <cmath>
#include <numbers>

#include "sim/model/time.hpp"
#include "sim/sampler/kernels/highway.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sim/sampler/kernels/kernels.cpp"
#include <hwy/foreach_target.h>

#include "sim/sampler/kernels/vector_inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace quorumsim::sampler::HWY_NAMESPACE {
namespace {

/// As many of a Generator's streams as fit in a vector, held in registers until they are saved.
class Streams {
 public:
  HWY_INLINE Streams(const Generator& generator, std::size_t first)
      : a_(hn::LoadU(WordTag{}, &generator.state[0][first])),
        b_(hn::LoadU(WordTag{}, &generator.state[1][first])),
        c_(hn::LoadU(WordTag{}, &generator.state[2][first])),
        d_(hn::LoadU(WordTag{}, &generator.state[3][first])) {}

  HWY_INLINE void save(Generator& generator, std::size_t first) const {
    hn::StoreU(a_, WordTag{}, &generator.state[0][first]);
    hn::StoreU(b_, WordTag{}, &generator.state[1][first]);
    hn::StoreU(c_, WordTag{}, &generator.state[2][first]);
    hn::StoreU(d_, WordTag{}, &generator.state[3][first]);
  }

  /// Returns the middle of one of 2^52 equal steps. It drops the low bits, which are this generator's weak ones.
  HWY_INLINE Reals uniform() {
    const Words bits = a_ + d_;
    const Words carried = hn::ShiftLeft<17>(b_);
    c_ = c_ ^ a_;
    d_ = d_ ^ b_;
    b_ = b_ ^ c_;
    a_ = a_ ^ d_;
    c_ = c_ ^ carried;
    d_ = hn::RotateRight<64 - 45>(d_);
    return from_bits(hn::ShiftRight<12>(bits) | bits_of(all(1))) - all(1 - 0x1p-53);
  }

 private:
  Words a_, b_, c_, d_;
};

/// Stores make(streams, column) at each vector of `out`.
template <class Make>
HWY_INLINE void generate(Generator& generator, Row out, Make make) {
  for (std::size_t first = 0; first < max_lanes; first += lanes) {
    Streams streams(generator, first);
    for (std::size_t i = first; i < out.size(); i += max_lanes) store(make(streams, i), out, i);
    streams.save(generator, first);
  }
}

/// The largest uniform variate is far enough below 1 that the product never rounds up to `count`.
HWY_INLINE Indices index_below(std::size_t count, Reals uniforms) {
  return hn::ConvertTo(IndexTag{}, uniforms * all(static_cast<double>(count)));
}

HWY_INLINE Reals gather(std::span<const double> values, Indices indices) {
  return hn::GatherIndex(RealTag{}, values.data(), indices);
}

HWY_INLINE Reals transformed(Reals values, Affine affine) {
  return hn::Min(all(affine.shift) + all(affine.scale) * values, all(Kernels::longest));
}

class VectorKernels final : public Kernels {
 public:
  void uniform(Generator& generator, Row out) const override {
    generate(generator, out, [](Streams& streams, std::size_t) HWY_ATTR { return streams.uniform(); });
  }

  // Most of the sampler's time is spent here. Each step starts the next logarithm before it finishes its own, so that
  // the processor has work while it divides.
  void exponential(Generator& generator, Affine affine, Row out) const override {
    for (std::size_t first = 0; first < max_lanes; first += lanes) {
      Streams streams(generator, first);
      Reduced next = reduce(streams.uniform());
      std::size_t i = first;
      for (; i + max_lanes < out.size(); i += max_lanes) {
        const Reduced current = next;
        next = reduce(streams.uniform());
        store(all(affine.shift) - all(affine.scale) * log_of(current), out, i);
      }
      store(all(affine.shift) - all(affine.scale) * log_of(next), out, i);
      streams.save(generator, first);
    }
  }

  // Box and Muller's method. The sine over half a turn is distributed as it is over a whole one.
  void normal(Generator& generator, Row out) const override {
    exponential(generator, {0, 2}, out);
    generate(generator, out, [=](Streams& streams, std::size_t i) HWY_ATTR {
      return hn::Sqrt(load(out, i)) * sin_of((streams.uniform() - all(0.5)) * all(std::numbers::pi));
    });
  }

  // Marsaglia and Tsang's method, with its letters.
  void gamma(Generator& generator, double shape, Row out) const override {
    const double d = shape - 1.0 / 3;
    const double c = 1 / std::sqrt(9 * d);
    normal(generator, out);
    generate(generator, out, [=](Streams& streams, std::size_t i) HWY_ATTR {
      const Reals x = load(out, i);
      const Reals root = all(1) + all(c) * x;
      const Reals v = root * root * root;
      const Reals limit = all(0.5) * x * x + all(d) * (all(1) - v + log_of(hn::Abs(v)));
      return hn::IfThenElseZero(log_of(streams.uniform()) < limit, all(d) * v);
    });
  }

  void segments(Generator& generator, const SegmentTable& table, Row out) const override {
    generate(generator, out, [&](Streams& streams, std::size_t) HWY_ATTR {
      const Indices cell = index_below(table.keep.size(), streams.uniform());
      const auto aliased = hn::RebindMask(IndexTag{}, streams.uniform() > gather(table.keep, cell));
      const Indices segment = cell + cell + hn::IfThenElseZero(aliased, hn::Set(IndexTag{}, 1));
      return gather(table.start, segment) + gather(table.width, segment) * streams.uniform();
    });
  }

  void pick(ConstRow uniforms, std::span<const double> values, Row out) const override {
    for (std::size_t i = 0; i < out.size(); i += lanes) {
      store(gather(values, index_below(values.size(), load(uniforms, i))), out, i);
    }
  }

  // The score is (1 − 2u) times a smooth function of r = √−log 4u(1 − u), which a rational function was fitted to.
  void normal_scores(Row values) const override {
    for (std::size_t i = 0; i < values.size(); i += lanes) {
      const Reals u = load(values, i);
      const Reals r = hn::Sqrt(hn::Abs(log_of(all(4) * u * (all(1) - u))));
      const Reals above =
          polynomial(r, 1.2533141399684322, -1.0537253838394567, 0.8533077266705018, -0.3957763113084804,
                     0.17118665886779474, -0.04508150226569197, 0.009753220219122373, 3.260734143492697e-06,
                     -0.0003256860510547754, 0.00011143470052349265);
      const Reals below =
          polynomial(r, 1, -0.840750956526285, 0.41903631725810664, -0.09563153907771076, 0.013661099346661156,
                     0.0005121501392795166, 0.0005822548060229075, -0.00025247573194399705, 7.931091139841996e-05);
      store((all(1) - u - u) * above / below, values, i);
    }
  }

  // The tail beyond a = |z| is e^(−a²/2) times a smooth function of a, which a rational function was fitted to.
  void normal_hazards(Row values) const override {
    // Two passes keep each chain of dependent steps short enough for the processor to overlap many.
    for (std::size_t i = 0; i < values.size(); i += lanes) {
      const Reals z = load(values, i);
      const Reals a = hn::Abs(z);
      const Reals square = a * a;
      const Reals above =
          polynomial(square, 0.499999999999995, 0.38909756047766364, 0.037641494088122, 0.0006327196631391731) +
          a * polynomial(square, 0.6270662229611211, 0.14909260875822936, 0.006243281200031305, 3.064181565543562e-05);
      const Reals below =
          polynomial(square, 1, 1.9154678091641357, 0.3892189566879179, 0.015726399667028716, 7.680764330942323e-05) +
          a * polynomial(square, 2.0520170067235557, 1.0664604256827828, 0.0959390481700233, 0.0015859928346470954);
      store(hn::CopySignToAbs(exp_of(all(-0.5) * square) * (above / below), z), values, i);
    }
    for (std::size_t i = 0; i < values.size(); i += lanes) {
      const Reals tail = load(values, i);
      const auto is_lower = tail < all(0);
      const Reals survival = hn::IfThenElse(is_lower, all(1) + tail, tail);
      // The last term puts back what the sum 1 + tail has rounded away.
      store(hn::IfThenElseZero(is_lower, survival - all(1) - tail) - log_of(survival), values, i);
    }
  }

  void log(ConstRow in, Row out) const override {
    for (std::size_t i = 0; i < out.size(); i += lanes) store(log_of(load(in, i)), out, i);
  }

  void exp(ConstRow in, double factor, Row out) const override {
    for (std::size_t i = 0; i < out.size(); i += lanes) store(exp_of(all(factor) * load(in, i)), out, i);
  }

  void multiply(ConstRow in, Row out) const override {
    for (std::size_t i = 0; i < out.size(); i += lanes) store(load(in, i) * load(out, i), out, i);
  }

  void transform(ConstRow in, Affine affine, Row out) const override {
    for (std::size_t i = 0; i < out.size(); i += lanes) store(transformed(load(in, i), affine), out, i);
  }

  void transform_where(ConstRow uniforms, double threshold, ConstRow in, Affine affine, Row out) const override {
    for (std::size_t i = 0; i < out.size(); i += lanes) {
      store(hn::IfThenElse(load(uniforms, i) > all(threshold), transformed(load(in, i), affine), load(out, i)), out, i);
    }
  }

  void fill_where_below(ConstRow uniforms, double threshold, double value, Row out) const override {
    for (std::size_t i = 0; i < out.size(); i += lanes) {
      store(hn::IfThenElse(load(uniforms, i) < all(threshold), all(value), load(out, i)), out, i);
    }
  }

  void add(ConstRow a, ConstRow b, Row out) const override {
    for (std::size_t i = 0; i < out.size(); i += lanes) store(load(a, i) + load(b, i), out, i);
  }

  void subtract(double factor, ConstRow a, ConstRow b, Row out) const override {
    for (std::size_t i = 0; i < out.size(); i += lanes) store(all(factor) * load(a, i) - load(b, i), out, i);
  }

  void bring_forward(ConstRow origins, ConstRow elapsed, Row instants) const override {
    for (std::size_t i = 0; i < instants.size(); i += lanes) {
      const Reals since = load(elapsed, i);
      const auto is_sooner = hn::And(since >= all(0), since < load(instants, i) - load(origins, i));
      store(hn::IfThenElse(is_sooner, load(origins, i) + since, load(instants, i)), instants, i);
    }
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

const Kernels& kernels() {
  static const VectorKernels instance;
  return instance;
}

}  // namespace
}  // namespace quorumsim::sampler::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace quorumsim::sampler {

/// These are in the order of Target. Highway's own dispatch would need its shared library, and keeps its choice in
/// global state that a host program may be using too.
constexpr std::array<decltype(HWY_CHOOSE_FALLBACK(kernels)), 4> by_target{
    HWY_CHOOSE_AVX3(kernels), HWY_CHOOSE_AVX2(kernels), HWY_CHOOSE_NEON(kernels), HWY_CHOOSE_FALLBACK(kernels)};

const Kernels& kernels_for(Target target) { return by_target.at(static_cast<std::size_t>(target))(); }

}  // namespace quorumsim::sampler
#endif
