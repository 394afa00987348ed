#include "sim/model/delay.hpp"

#include <algorithm>
#include <bit>
#include <boost/iterator/counting_iterator.hpp>
#include <cmath>
#include <numbers>
#include <tuple>

namespace quorumsim {
namespace {

/// A constant delay is this distribution, shifted.
class Zero final : public Distribution {
 public:
  std::string_view name() const override { return "constant"; }
  double draw(Random& /*random*/) const override { return 0; }
  double draw_length_biased(Random& /*random*/) const override { return 0; }
  double cdf(double x) const override { return x < 0 ? 0 : 1; }
  double survival(double x) const override { return x < 0 ? 1 : 0; }
  double density(double /*x*/) const override { return 0; }
  double quantile(double /*p*/) const override { return 0; }
  double mean() const override { return 0; }
  std::vector<Atom> atoms() const override { return {{0, 1}}; }
};

using Component = Delay::Component;

double value_of(const Component& component, double standard) { return component.shift + component.scale * standard; }

double standard_of(const Component& component, double x) { return (x - component.shift) / component.scale; }

double mean_of(const Component& component) { return value_of(component, component.distribution->mean()); }

/// Returns the component in which a running sum of `share` passes `target`.
template <class Share>
const Component& pick(std::span<const Component> components, double target, Share share) {
  for (const Component& component : components) {
    target -= share(component);
    if (target < 0) return component;
  }
  return components.back();
}

template <class Value>
double weighted_sum(std::span<const Component> components, Value value) {
  double sum = 0;
  for (const Component& component : components) sum += component.weight * value(component);
  return sum;
}

/// Returns the quantile with probability `below` under it and `above` over it, given how to find that of a component.
template <class Quantile>
double quantile_of(const Delay& delay, double below, double above, Quantile standard_quantile) {
  // A mixture's quantile lies between those of its components.
  double low = never;
  double high = 0;
  for (const Component& component : delay.components()) {
    const double value = value_of(component, standard_quantile(*component.distribution));
    low = std::min(low, value);
    high = std::max(high, value);
  }
  if (below <= 0 || above <= 0) return below <= 0 ? low : high;
  // Doubles that are not negative are ordered as their bits are, so bisecting the bits finds the exact double.
  const auto is_too_low = [&](std::int64_t bits) {
    const auto x = std::bit_cast<double>(bits);
    return below > 0.5 ? delay.survival(x) > above : delay.cdf(x) < below;
  };
  const auto bits_of = [](double x) { return boost::make_counting_iterator(std::bit_cast<std::int64_t>(x + 0.0)); };
  return std::bit_cast<double>(*std::partition_point(bits_of(low), bits_of(high), is_too_low));
}

}  // namespace

Delay::Delay() {
  static const Delay zero(std::make_shared<Zero>());
  components_ = zero.components_;
}

Delay::Delay(std::vector<Component> components)
    : components_(std::make_shared<const std::vector<Component>>(std::move(components))) {}

Delay::Delay(std::shared_ptr<const Distribution> distribution, double scale, double shift)
    : Delay(std::vector<Component>{{1, shift, scale, std::move(distribution)}}) {}

Delay Delay::constant(double value) { return Delay(Delay().components()[0].distribution, 1, value); }

Delay Delay::mixture(const std::vector<std::pair<double, Delay>>& parts) {
  double total = 0;
  for (const auto& part : parts) total += part.first;
  std::vector<Component> components;
  for (const auto& [weight, delay] : parts) {
    for (Component component : delay.components()) {
      component.weight *= weight / total;
      if (component.weight > 0) components.push_back(std::move(component));
    }
  }
  // One order, heaviest tail first, so that the order in which they were listed does not change what is drawn.
  std::ranges::stable_sort(components, {}, [](const Component& c) {
    const Distribution& standard = *c.distribution;
    return std::tuple(standard.tail_index(), standard.name(), c.shift, standard.shape(), mean_of(c), c.scale, c.weight);
  });
  return Delay(std::move(components));
}

Delay Delay::transformed(double factor, double shift) const {
  if (factor == 0) return constant(shift);
  std::vector<Component> components = *components_;
  for (Component& component : components) {
    component.shift = shift + factor * component.shift;
    if (component.distribution->name() != "constant") component.scale *= factor;
  }
  return Delay(std::move(components));
}

std::optional<double> Delay::constant_value() const {
  const double lowest = quantile(0);
  return lowest == quantile(1) ? std::optional(lowest) : std::nullopt;
}

bool Delay::is_measured() const {
  return std::ranges::any_of(components(), [](const Component& part) { return part.distribution->is_measured(); });
}

double Delay::draw(Random& random) const {
  const Component& component = components().size() == 1
                                   ? components()[0]
                                   : pick(components(), random.uniform(), [](const Component& c) { return c.weight; });
  return value_of(component, component.distribution->draw(random));
}

double Delay::draw_length_biased(Random& random) const {
  const Component& component =
      pick(components(), random.uniform() * mean(), [](const Component& c) { return c.weight * mean_of(c); });
  // Weighting by shift + scale × x is a mixture of no weighting and weighting by x.
  const bool plain = random.uniform() * mean_of(component) <= component.shift;
  const Distribution& distribution = *component.distribution;
  return value_of(component, plain ? distribution.draw(random) : distribution.draw_length_biased(random));
}

double Delay::cdf(double x) const {
  return weighted_sum(components(), [x](const Component& c) { return c.distribution->cdf(standard_of(c, x)); });
}

double Delay::survival(double x) const {
  return weighted_sum(components(), [x](const Component& c) { return c.distribution->survival(standard_of(c, x)); });
}

double Delay::quantile(double p) const {
  return quantile_of(*this, p, 1 - p, [p](const Distribution& standard) { return standard.quantile(p); });
}

double Delay::at_normal_score(double score) const {
  const double tail = std::erfc(std::abs(score) / std::numbers::sqrt2) / 2;
  if (score <= 0) return quantile(tail);
  return quantile_of(*this, 1 - tail, tail,
                     [tail](const Distribution& standard) { return standard.upper_quantile(tail); });
}

double Delay::mean() const { return weighted_sum(components(), mean_of); }

double Delay::tail_index() const {
  double index = never;
  for (const Component& component : components()) index = std::min(index, component.distribution->tail_index());
  return index;
}

double Delay::unmeasured_tail() const {
  return weighted_sum(components(), [](const Component& c) { return c.distribution->unmeasured_tail(); });
}

bool Delay::operator==(const Delay& other) const {
  return components_ == other.components_ ||
         std::ranges::equal(components(), other.components(), [](const Component& a, const Component& b) {
           return a.weight == b.weight && a.shift == b.shift && a.scale == b.scale &&
                  (a.distribution == b.distribution || a.distribution->equals(*b.distribution));
         });
}

}  // namespace quorumsim
