#pragma once

#include <functional>
#include <string>
#include <vector>

#include "analysis/fit/series.hpp"
#include "sim/support/json.hpp"

namespace quorumsim::fit {

struct Fit {
  std::string name;
  /// The delay as a scenario takes it, with its unit.
  Json delay;
  /// The least Distance that the family reaches, with a penalty for each parameter after the first.
  double distance = 0;
  /// Gives a quantile in milliseconds, for a probability above 0 and below 1.
  std::function<double(double)> quantile;
};

struct Fitting {
  /// The data, in milliseconds.
  Series series;
  /// There is at least one fit, and the best comes first.
  std::vector<Fit> fits;
  /// The notices of the series, and any warnings about the fits.
  std::vector<std::string> notices;
};

/// Fits every family of delay that the data has enough percentiles for.
Fitting fit_delays(Series series);

}  // namespace quorumsim::fit
