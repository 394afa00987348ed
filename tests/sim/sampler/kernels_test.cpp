#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <map>
#include <memory>
#include <numbers>
#include <string>
#include <utility>
#include <vector>

#include "sim/model/delays/families.hpp"
#include "sim/model/delays/samples.hpp"
#include "sim/model/delays/table.hpp"
#include "sim/sampler/drawer.hpp"
#include "sim/sampler/kernels/kernels.hpp"
#include "sim/sampler/selection.hpp"
#include "sim/sampler/timeline.hpp"
#include "sim/support/error.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/scenarios.hpp"

namespace quorumsim::sampler {
namespace {

using Values = std::vector<double>;

Random random_of(std::uint64_t seed) { return {Digest{}, seed}; }

/// The largest of |computed − exact| / |exact|.
template <class Exact>
double worst_error(const Values& computed, Exact exact) {
  double worst = 0;
  for (std::size_t i = 0; i < computed.size(); ++i) {
    const double error = std::abs(computed[i] / exact(i) - 1);
    worst = std::isnan(error) ? never : std::max(worst, error);
  }
  return worst;
}

/// xoshiro256+, for one lane.
std::uint64_t next_bits(Generator& generator, std::size_t lane) {
  const std::uint64_t a = generator.state[0][lane];
  const std::uint64_t b = generator.state[1][lane];
  const std::uint64_t c = generator.state[2][lane];
  const std::uint64_t d = generator.state[3][lane];
  generator.state[0][lane] = a ^ b ^ d;
  generator.state[1][lane] = a ^ b ^ c;
  generator.state[2][lane] = a ^ c ^ (b << 17);
  generator.state[3][lane] = std::rotl(b ^ d, 45);
  return a + d;
}

Values next_uniforms(Generator& generator, std::size_t count) {
  Values uniforms(count);
  for (std::size_t i = 0; i < count; ++i) {
    uniforms[i] = (static_cast<double>(next_bits(generator, i % max_lanes) >> 12) + 0.5) * 0x1p-52;
  }
  return uniforms;
}

/// The square root of a uniform variate: a kind of delay that the sampler has never heard of.
class Ramp final : public Distribution {
 public:
  std::string_view name() const override { return "ramp"; }
  double draw(Random& random) const override { return quantile(random.uniform()); }
  double draw_length_biased(Random& random) const override { return std::cbrt(random.uniform()); }
  double cdf(double x) const override { return std::pow(std::clamp(x, 0.0, 1.0), 2); }
  double survival(double x) const override { return 1 - cdf(x); }
  double density(double x) const override { return x > 0 && x < 1 ? 2 * x : 0; }
  double quantile(double p) const override { return std::sqrt(p); }
  double mean() const override { return 2.0 / 3; }
};

Delay long_table() {
  std::vector<QuantileTable::Knot> knots;
  for (int i = 0; i <= 5000; ++i) knots.push_back({1 - std::pow(1 - i / 5000.0, 3), std::sqrt(i)});
  return Delay(std::make_shared<QuantileTable>(knots));
}

Delay long_mixture() {
  std::vector<std::pair<double, Delay>> parts;
  for (int i = 1; i <= 60; ++i) parts.emplace_back(i, i % 2 == 0 ? Delay::constant(i) : gamma_delay(i, 0.1 * i));
  return Delay::mixture(parts);
}

std::vector<std::pair<std::string, Delay>> every_kind_of_delay() {
  const Delay samples(std::make_shared<Samples>(Values{0, 1, 1, 2, 3, 5, 8}));
  const Delay table(std::make_shared<QuantileTable>(
      std::vector<QuantileTable::Knot>{{0, 1}, {0.3, 2}, {0.55, 2}, {0.55, 4}, {1, 9}}));
  const Delay ramp(std::make_shared<Ramp>(), 3, 1);
  return {{"constant", Delay::constant(0.3)},
          {"exponential", exponential_delay(2).transformed(1, 5)},
          {"uniform", uniform_delay(1, 4)},
          {"pareto 0.3", pareto_delay(2, 0.3)},
          {"pareto 10", pareto_delay(0.235, 10)},
          {"lognormal", lognormal_delay(-1, 2)},
          {"weibull 0.4", weibull_delay(2, 0.4)},
          {"weibull 5", weibull_delay(2, 5)},
          {"gamma 0.05", gamma_delay(2, 0.05)},
          {"gamma 0.7", gamma_delay(2, 0.7)},
          {"gamma 1", gamma_delay(2, 1)},
          {"gamma 400", gamma_delay(2, 400)},
          {"samples", samples.transformed(2, 1)},
          {"table with an atom and a gap", table},
          {"long table", long_table()},
          {"unknown", ramp},
          {"mixture that shares its variates",
           Delay::mixture({{3, pareto_delay(1, 1.5)}, {5, exponential_delay(5)}, {2, weibull_delay(1, 2)}})},
          {"mixture of the rest",
           Delay::mixture({{1, samples}, {2, table}, {1, ramp}, {3, lognormal_delay(0, 1)}, {1, gamma_delay(1, 3)}})},
          {"long mixture", long_mixture()}};
}

Values draws_of(const Delay& delay, Target target, std::size_t count) {
  Drawer drawer(target, random_of(1));
  Values draws(count);
  drawer.draw(drawer.prepare(delay), draws);
  return draws;
}

TEST_CASE("The generator is xoshiro256+ in each of eight lanes, on every target") {
  for (const Target target : available_targets()) {
    CAPTURE(target);
    Random seeds = random_of(1);
    Generator generator(seeds);
    Generator reference = generator;
    for (const std::size_t count : {8U, 1000U, 24U}) {
      Values uniforms(count);
      kernels_for(target).uniform(generator, uniforms);
      CHECK(uniforms == next_uniforms(reference, count));
    }
  }
}

TEST_CASE("normal scores and hazards agree with the C library in both tails") {
  const auto upper_tail = [](double z) { return std::erfc(z / std::numbers::sqrt2) / 2; };
  Values scores(4096);
  for (std::size_t i = 0; i < scores.size(); ++i) scores[i] = (static_cast<double>(i) - 1500.5) / 320;
  for (const Target target : available_targets()) {
    CAPTURE(target);
    Values values(scores.size());
    std::ranges::transform(scores, values.begin(), upper_tail);
    kernels_for(target).normal_scores(values);
    CHECK(worst_error(values, [&](std::size_t i) { return scores[i]; }) < 3e-9);
    values = scores;
    kernels_for(target).normal_hazards(values);
    CHECK(worst_error(values, [&](std::size_t i) {
            return scores[i] > 0 ? -std::log(upper_tail(scores[i])) : -std::log1p(-upper_tail(-scores[i]));
          }) < 1e-12);
  }
}

TEST_CASE("log and exp agree with the C library over their whole range") {
  Random random = random_of(2);
  Values positive(40'000);
  Values any(positive.size());
  for (std::size_t i = 0; i < positive.size(); ++i) {
    const double small = (random.uniform() - 0.5) * std::exp2(-50 * random.uniform());
    any[i] = i % 2 == 0 ? small : 1416 * (random.uniform() - 0.5);
    positive[i] = i % 2 == 0 ? 1 + small + std::copysign(0x1p-52, small) : std::exp(any[i]);
  }
  for (const Target target : available_targets()) {
    CAPTURE(target);
    Values out(positive.size());
    kernels_for(target).log(positive, out);
    CHECK(worst_error(out, [&](std::size_t i) { return std::log(positive[i]); }) < 2e-15);
    kernels_for(target).exp(any, 1, out);
    CHECK(worst_error(out, [&](std::size_t i) { return std::exp(any[i]); }) < 1e-15);
  }
}

TEST_CASE("Exponential and normal variates are their formulas to 14 digits") {
  constexpr std::size_t count = 40'000;
  for (const Target target : available_targets()) {
    CAPTURE(target);
    Random seeds = random_of(3);
    Generator generator(seeds);
    // The first two draws are the smallest and the largest uniform variates.
    generator.state[0][0] = -generator.state[3][0];
    generator.state[0][1] = ~generator.state[3][1];
    Generator reference = generator;
    Values out(count);

    kernels_for(target).exponential(generator, {}, out);
    const Values uniforms = next_uniforms(reference, count);
    CHECK_THAT(std::exp(-out[0]), WithinRel(0x1p-53, 1e-13));
    CHECK_THAT(out[1], WithinRel(0x1p-53, 1e-13));
    CHECK(worst_error(out, [&](std::size_t i) { return -std::log(uniforms[i]); }) < 2e-15);

    kernels_for(target).normal(generator, out);
    const Values radii = next_uniforms(reference, count);
    const Values angles = next_uniforms(reference, count);
    CHECK(worst_error(out, [&](std::size_t i) {
            return std::sqrt(-2 * std::log(radii[i])) * std::sin((angles[i] - 0.5) * std::numbers::pi);
          }) < 3e-15);
  }
}

TEST_CASE("Every kind of delay fits its distribution, with the same bits on every target") {
  constexpr std::size_t count = 1'000'008;
  Values levels{1e-5, 1e-4, 1e-3, 1e-2, 0.99, 0.999, 0.9999, 0.99999, 1};
  for (int i = 1; i < 20; ++i) levels.push_back(i / 20.0);

  for (const auto& [name, delay] : every_kind_of_delay()) {
    INFO(name);
    const Values draws = draws_of(delay, Target::portable, count);
    const Kernels& kernels = kernels_for(available_targets().front());
    CHECK(kernels.count_above(draws, std::nextafter(delay.quantile(0), -1)) == count);
    for (const double level : levels) {
      const double x = delay.quantile(level);
      const std::size_t above = kernels.count_above(draws, x);
      CAPTURE(level, x, above);
      CHECK(test::plausible(above, count, std::min(delay.survival(x), 1.0)));
    }
    for (const Target target : available_targets()) {
      CAPTURE(target);
      if (target != Target::portable) CHECK((draws_of(delay, target, count) == draws));
    }
  }
}

TEST_CASE("A tail too heavy for a double is cut off, not infinite") {
  for (const Delay& delay : {pareto_delay(1e12, 0.001), lognormal_delay(0, 500), weibull_delay(1, 0.001)}) {
    const Values draws = draws_of(delay, available_targets().front(), 1000);
    CHECK(*std::max_element(draws.begin(), draws.end()) == Kernels::longest);
    CHECK(std::all_of(draws.begin(), draws.end(), [](double x) { return x >= 0; }));
  }
}

/// Often equal to another, and sometimes negative or infinite.
double awkward_value(Random& random) {
  if (random.chance(0.2)) return never;
  return random.chance(0.4) ? static_cast<double>(random.below(5)) - 2 : 3 * random.normal();
}

TEST_CASE("A selection finds the value that sorting puts at its rank") {
  std::vector<std::pair<std::size_t, std::size_t>> cases{{100, 10},  {100, 51},  {100, 97},  {1025, 513},
                                                         {1025, 33}, {1025, 64}, {1025, 65}, {1025, 961}};
  for (std::size_t rows = 1; rows <= 20; ++rows) {
    for (std::size_t rank = 1; rank <= rows; ++rank) cases.emplace_back(rows, rank);
  }
  constexpr std::size_t width = 24;
  Random random = random_of(4);
  for (const auto& [rows, rank] : cases) {
    for (const Target target : available_targets()) {
      CAPTURE(rows, rank, target);
      Matrix matrix(rows, width);
      for (double& value : matrix.all()) value = awkward_value(random);
      Values expected;
      for (std::size_t column = 0; column < width; ++column) {
        Values sorted;
        for (std::size_t row = 0; row < rows; ++row) sorted.push_back(matrix.at(row, column));
        std::sort(sorted.begin(), sorted.end());
        expected.push_back(sorted[rank - 1]);
      }
      Values selected(width);
      Selection(kernels_for(target), rows, rank).apply(matrix.all(), matrix.all(), selected);
      CHECK(selected == expected);
    }
  }
}

TEST_CASE("A timeline counts the times below a value") {
  Values even;
  for (int i = 0; i < 1000; ++i) even.push_back((i * 7 % 1000) * 0.01);
  for (const Values& times : {Values{0}, Values{-0.0, 0}, Values{3}, Values{5, 0, 5, 5, 1, 0}, even,
                              Values{0, 5e-324, 1e-300, 1, 1 + 1e-15, 1 + 2e-15, 1e300}}) {
    const Timeline timeline(times);
    Values probes{-never, -1, never};
    for (const double t : times) probes.insert(probes.end(), {std::nextafter(t, -1), t, std::nextafter(t, never)});
    for (const double probe : probes) {
      CAPTURE(times.size(), probe);
      const auto below = std::count_if(times.begin(), times.end(), [probe](double t) { return t < probe; });
      CHECK(timeline.count_below(probe) == static_cast<std::size_t>(below));
    }
    for (std::size_t rank = 0; rank < times.size(); ++rank) CHECK(times[timeline.listed(rank)] == timeline.at(rank));
  }
}

TEST_CASE("A cap picks the widest target within it") {
  CHECK(available_targets().back() == Target::portable);
  CHECK(target_within("") == available_targets().front());
  CHECK(target_within("avx512") == available_targets().front());
  CHECK(target_within("avx2") != Target::avx512);
  const std::map<Target, std::string> names{
      {Target::avx512, "avx512"}, {Target::avx2, "avx2"}, {Target::neon, "neon"}, {Target::portable, "portable"}};
  for (const Target target : available_targets()) CHECK(target_within(names.at(target)) == target);
  CHECK_THROWS_AS(target_within("sse2"), InputError);
}

}  // namespace
}  // namespace quorumsim::sampler
