#pragma once

#include "sim/model/delay.hpp"

namespace quorumsim {

/// Each throws std::invalid_argument, with the cause, for parameters that its family does not allow.
Delay exponential_delay(double mean);
Delay uniform_delay(double min, double max);
Delay pareto_delay(double scale, double shape);
Delay lognormal_delay(double mu, double sigma);
Delay weibull_delay(double scale, double shape);
Delay gamma_delay(double scale, double shape);

}  // namespace quorumsim
