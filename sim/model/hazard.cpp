#include "sim/model/hazard.hpp"

#include <algorithm>
#include <cmath>

namespace quorumsim {
namespace {

/// Returns quantiles of each component from one tail to the other, and both sides of each jump.
std::vector<double> landmarks_of(const Delay& delay) {
  constexpr double longest = 1e300;
  std::vector<double> values;
  for (const Delay::Component& part : delay.components()) {
    const Distribution& standard = *part.distribution;
    const auto add = [&](double x) { values.push_back(std::min(part.shift + part.scale * x, longest)); };
    add(standard.quantile(0));
    for (int quarter = -112; quarter <= 4 * HazardTable::max_hazard; ++quarter) {
      const double odds = std::exp(quarter / 4.0);
      add(quarter < 0 ? standard.quantile(odds / (1 + odds)) : standard.upper_quantile(1 / (1 + odds)));
    }
    for (const Atom& atom : standard.atoms()) {
      add(atom.value);
      values.push_back(std::max(std::nextafter(values.back(), 0.0), delay.quantile(0)));
    }
  }
  return values;
}

GuideTable guide_to(const std::vector<double>& list) {
  const auto positive = std::upper_bound(list.begin(), list.end(), 0.0);
  return {list, positive == list.end() ? 0 : *positive, list.back(), 8};
}

}  // namespace

double cumulative_hazard(const Delay& delay, double x) {
  const double survival = delay.survival(x);
  return survival > 0.5 ? 0.0 - std::log1p(-delay.cdf(x)) : -std::log(survival);
}

HazardTable::HazardTable(const Delay& delay)
    : HazardTable([&](double x) { return cumulative_hazard(delay, x); }, landmarks_of(delay)) {}

HazardTable::HazardTable(const std::function<double(double)>& hazard, std::vector<double> values) {
  std::ranges::sort(values);
  values.erase(std::unique(values.begin(), values.end()), values.end());
  values_ = {values.front()};
  hazards_ = {0};
  for (std::size_t i = 0; i < values.size() && hazards_.back() < max_hazard; ++i)
    extend_to(hazard, values[i], std::min(hazard(values[i]), max_hazard));
  by_value_ = guide_to(values_);
  by_hazard_ = guide_to(hazards_);
}

void HazardTable::extend_to(const std::function<double(double)>& hazard, double x, double at_x) {
  constexpr double tolerance = 2e-5, least_hazard = 1e-13, narrowest = 1e-12;
  while (x - values_.back() > narrowest * x + 1e-300) {
    const double middle = values_.back() + (x - values_.back()) / 2;
    const double at_middle = std::min(hazard(middle), max_hazard);
    const double error = std::abs(at_middle - (hazards_.back() + at_x) / 2);
    if (error <= tolerance * std::min(at_middle, 1.0) + least_hazard) break;
    extend_to(hazard, middle, at_middle);
  }
  values_.push_back(x);
  hazards_.push_back(std::max(at_x, hazards_.back()));
}

// The residual exceeds x with a probability proportional to the integral of the survival function beyond x.
HazardTable HazardTable::residual(double tail_index) const {
  const auto area_up_to = [&](std::size_t end, double x, double hazard) {
    const double rise = hazards_[end] - hazard;
    return std::exp(-hazard) * (values_[end] - x) * (rise > 0 ? -std::expm1(-rise) / rise : 1);
  };
  std::vector<double> beyond(values_.size(), std::exp(-hazards_.back()) * values_.back() / (tail_index - 1));
  for (std::size_t i = values_.size() - 1; i > 0; --i)
    beyond[i - 1] = beyond[i] + area_up_to(i, values_[i - 1], hazards_[i - 1]);
  const auto area_beyond = [&](double x) {
    if (x >= values_.back()) return beyond.back();
    if (x < values_.front()) return values_.front() - x + beyond.front();
    const std::size_t end = index_above(values_, by_value_, x);
    return beyond[end] + area_up_to(end, x, hazard_at(x));
  };
  std::vector<double> values = values_;
  values.push_back(0);
  return {[&](double x) { return std::log(area_beyond(0) / area_beyond(x)); }, std::move(values)};
}

}  // namespace quorumsim
