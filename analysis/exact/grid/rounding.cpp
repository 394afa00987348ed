#include "analysis/exact/grid/rounding.hpp"

#include <cmath>
#include <numbers>
#include <numeric>

namespace quorumsim::exact {
namespace {

constexpr double least_tail_rounded = 1e-30;

std::vector<double> quantiles_of(const Delay& delay, std::size_t count) {
  std::vector<double> values;
  for (const Delay::Component& part : delay.components()) {
    const auto add = [&](double standard) {
      values.push_back(std::min(part.shift + part.scale * standard, Steps::longest));
    };
    const auto each_half = static_cast<std::size_t>(std::ceil(std::sqrt(part.weight) * static_cast<double>(count) / 2));
    double tail = 0.5;
    // The steps are even in arcsin √tail, so each step is proportional to the square root of the tail that is left.
    for (std::size_t i = each_half; i > 0; --i) {
      tail = std::pow(std::sin(std::numbers::pi / 4 * static_cast<double>(i) / static_cast<double>(each_half)), 2);
      add(part.distribution->quantile(tail));
      add(part.distribution->upper_quantile(tail));
    }
    while ((tail /= 2) > least_tail_rounded) add(part.distribution->upper_quantile(tail));
    add(part.distribution->quantile(0));
    add(part.distribution->quantile(1));
  }
  std::ranges::sort(values);
  const auto same = [](double a, double b) { return b - a <= 2 * tie_tolerance * b; };
  values.erase(std::unique(values.begin(), values.end(), same), values.end());
  return values;
}

}  // namespace

Steps::Steps(const std::vector<double>& all_values, const std::vector<double>& all_masses) {
  for (std::size_t i = 0; i < all_values.size(); ++i) {
    if (all_masses[i] <= 0) continue;
    padded_.push_back(all_values[i]);
    masses.push_back(all_masses[i]);
  }
  padded_.push_back(never);
  values = std::span(padded_).first(masses.size());
  before.resize(masses.size() + 1);
  onward.resize(masses.size() + 1);
  std::partial_sum(masses.begin(), masses.end(), before.begin() + 1);
  std::partial_sum(masses.rbegin(), masses.rend(), onward.rbegin() + 1);

  const std::size_t outliers = values.size() / 500;
  constexpr std::size_t cells_per_value = 16;
  guide_ = GuideTable(values, values[std::min(outliers + 1, values.size() - 1)] / 2,
                      values[values.size() - 1 - outliers], cells_per_value);
}

const Steps& Rounder::operator()(const Delay& delay, Rounding way) {
  if (const auto found = known_.find(&delay); found != known_.end()) return found->second[way];
  const auto parts = static_cast<double>(delay.components().size());
  budget_.add(prices::rounded_value * parts * (std::sqrt(parts) * static_cast<double>(count_) + 100 * parts));
  const std::vector<double> values = quantiles_of(delay, count_);

  // Whichever tail is the smaller keeps the digits of a difference.
  const auto at = [&](double time) { return Chance{delay.cdf(time), delay.survival(time)}; };
  const auto between = [](Chance from, Chance to) { return to.yes < 0.5 ? to.yes - from.yes : from.no - to.no; };
  std::array<std::vector<double>, 2> masses{std::vector<double>(values.size()), std::vector<double>(values.size())};
  Chance passed;
  for (std::size_t i = 0; i < values.size(); ++i) {
    const Chance just_before = i == 0 ? Chance() : at(values[i] * (1 - tie_tolerance));
    const Chance just_after = i + 1 == values.size() ? Chance{1, 0} : at(values[i] * (1 + tie_tolerance));
    if (i > 0) masses[down][i - 1] += between(passed, just_before);
    masses[down][i] = between(just_before, just_after);
    masses[up][i] = between(passed, just_after);
    passed = just_after;
  }
  return known_.emplace(&delay, std::array{Steps(values, masses[down]), Steps(values, masses[up])}).first->second[way];
}

}  // namespace quorumsim::exact
