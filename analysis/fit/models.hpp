#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "sim/model/delay.hpp"
#include "sim/support/json.hpp"

namespace quorumsim::fit {

/// A family of delays that can be fitted. Its durations are in milliseconds.
struct Model {
  /// A parameter's kind decides its range, and the scale on which it is searched.
  enum class Kind { offset, duration, shape, weight };
  using Parameters = std::vector<double>;
  struct SearchSpace {
    std::vector<Kind> kinds;
    /// Lists the parameters to search from, given the data and a typical value of it that is above 0.
    std::vector<Parameters> (*starts)(const Delay& data, double typical);
  };

  std::string_view name;
  SearchSpace space;
  double (*quantile)(const Parameters& parameters, double p);
  /// Writes the delay as a scenario has it, without its unit.
  Json (*delay)(const Parameters& parameters);
};

/// Lists the families, the simpler first.
std::span<const Model> models();

/// Rounds to the six digits that a fitted delay shows.
double rounded(double value);

}  // namespace quorumsim::fit
