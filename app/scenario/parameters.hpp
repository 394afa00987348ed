#pragma once

#include <array>
#include <optional>
#include <vector>

#include "sim/model/delays/families.hpp"

/// Finds the parameters of a delay's family from its percentiles or its mean.
namespace quorumsim::input {

/// This says that the delay's quantile at `probability` is `value`. Without a probability, that is its mean.
struct Constraint {
  std::optional<double> probability;
  double value = 0;
};

using Parameters = std::array<std::optional<double>, 2>;

/// Fills in the missing parameters, from as many constraints. Throws std::invalid_argument, with the reason, unless
/// exactly one member of the family fits.
std::array<double, 2> fit_parameters(const Family& family, Parameters given, std::vector<Constraint> constraints);

}  // namespace quorumsim::input
