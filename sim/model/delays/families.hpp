#pragma once

#include <span>
#include <string_view>

#include "sim/model/delay.hpp"

namespace quorumsim {

Delay exponential_delay(double mean);
Delay uniform_delay(double min, double max);
Delay pareto_delay(double scale, double shape);
Delay lognormal_delay(double mu, double sigma);
Delay weibull_delay(double scale, double shape);
Delay gamma_delay(double scale, double shape);

/// A delay type that two numbers define, as a scenario names it.
struct Family {
  enum class Kind { duration, positive_duration, positive, any };
  struct Parameter {
    std::string_view name;
    Kind kind;
  };

  std::string_view type;
  Parameter first;
  Parameter second;
  /// Throws std::invalid_argument, with the cause, for a pair that is not allowed.
  Delay (*make)(double first, double second);
};

/// Returns the registry that scenarios are read from.
std::span<const Family> families();

}  // namespace quorumsim
