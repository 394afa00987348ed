#include "analysis/fit/models.hpp"

#include <algorithm>
#include <boost/math/tools/roots.hpp>
#include <cmath>
#include <utility>

#include "sim/model/delays/families.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::fit {
namespace {

using Parameters = Model::Parameters;
using Starts = std::vector<Parameters>;
using enum Model::Kind;

Json exponential_json(double mean) { return Json::object({{"type", "exponential"}, {"rate", rounded(1 / mean)}}); }

Json scale_and_shape(std::string_view type, double scale, double shape_value) {
  return Json::object({{"type", type}, {"scale", scale}, {"shape", shape_value}});
}

Starts at_typical(const Delay& /*data*/, double typical) { return {{typical}}; }

Starts narrow_and_wide(const Delay& /*data*/, double typical) { return {{typical, 1}, {typical, 8}}; }

Starts from_the_minimum(const Delay& data, double typical) { return {{data.quantile(0), typical}}; }

/// The parameters are the Pareto's weight, scale and shape, and the exponential's mean. A fit asks for so many
/// quantiles that it pays to use the closed form below the Pareto's minimum and Newton's method above, rather than
/// bisect.
double mixture_quantile(const Parameters& x, double p) {
  const double share = x[0];
  const double minimum = x[1];
  const double index = x[2];
  const double mean = x[3];
  if (p <= (1 - share) * -std::expm1(-minimum / mean)) return -mean * std::log1p(-p / (1 - share));

  // In y = log(value / minimum), the Pareto's log survival is a straight line.
  const double log_beyond = std::log1p(-p);
  const auto excess = [&](double y) {
    const double pareto = share * std::exp(-index * y);
    const double means = minimum * std::exp(y) / mean;
    const double exponential = (1 - share) * std::exp(-means);
    const double survival = std::max(pareto + exponential, 1e-300);
    return std::pair(std::log(survival) - log_beyond, -(index * pareto + means * exponential) / survival);
  };
  const double highest = std::max(-log_beyond / index, std::log(-log_beyond * mean / minimum)) + 1e-9;
  const double guess = std::clamp((std::log(share) - log_beyond) / index, highest * 1e-6, highest);
  std::uintmax_t steps = 100;
  return minimum * std::exp(boost::math::tools::newton_raphson_iterate(excess, guess, 0.0, highest, 44, steps));
}

/// The Pareto may be the body or the tail, and the sum of squares has a valley for each.
Starts mixture_starts(const Delay& data, double typical) {
  Starts starts;
  for (const double share : {0.02, 0.1, 0.4, 0.75, 0.93, 0.99}) {
    for (const double below : {0.02, 0.15, 0.5, 0.95}) {
      const double minimum = std::max(data.quantile(below * (1 - share)), typical / 100);
      const double tail_mean = std::max(data.quantile(1 - (1 - share) / std::exp(1.0)), typical / 100);
      for (const double index : {1.5, 6.0}) starts.push_back({share, minimum, index, tail_mean});
    }
    starts.push_back({share, std::max(data.quantile(0.05), typical / 100), 2, typical});
  }
  return starts;
}

Json mixture_json(const Parameters& x) {
  Json pareto = scale_and_shape("pareto", x[1], x[2]);
  Json exponential = exponential_json(x[3]);
  pareto.set("weight", x[0]);
  exponential.set("weight", round_to_digits(1 - x[0], 12));
  return Json::object({{"type", "mixture"}, {"components", Json::Array{pareto, exponential}}});
}

}  // namespace

double rounded(double value) { return round_to_digits(value, 6); }

std::span<const Model> models() {
  static const Model::SearchSpace scaled{{duration}, at_typical};
  static const Model::SearchSpace shifted{{offset, duration}, from_the_minimum};
  static const Model::SearchSpace shaped{{duration, shape}, narrow_and_wide};
  static const std::vector<Model> all{
      {"exponential", scaled, [](const Parameters& x, double p) { return exponential_delay(x[0]).quantile(p); },
       [](const Parameters& x) { return exponential_json(x[0]); }},
      {"shifted_exponential", shifted,
       [](const Parameters& x, double p) { return x[0] + exponential_delay(x[1]).quantile(p); },
       [](const Parameters& x) {
         return Json::object({{"type", "shifted_exponential"}, {"shift", x[0]}, {"rate", rounded(1 / x[1])}});
       }},
      {"uniform", shifted, [](const Parameters& x, double p) { return x[0] + x[1] * p; },
       [](const Parameters& x) {
         return Json::object({{"type", "uniform"}, {"min", x[0]}, {"max", round_to_digits(x[0] + x[1], 14)}});
       }},
      {"pareto", shaped, [](const Parameters& x, double p) { return pareto_delay(x[0], x[1]).quantile(p); },
       [](const Parameters& x) { return scale_and_shape("pareto", x[0], x[1]); }},
      // This is fitted by its median and 1 / sigma, which have the ranges of the others' scale and shape.
      {"lognormal", shaped,
       [](const Parameters& x, double p) { return lognormal_delay(std::log(x[0]), 1 / x[1]).quantile(p); },
       [](const Parameters& x) {
         return Json::object({{"type", "lognormal"}, {"mu", rounded(std::log(x[0]))}, {"sigma", rounded(1 / x[1])}});
       }},
      {"weibull", shaped, [](const Parameters& x, double p) { return weibull_delay(x[0], x[1]).quantile(p); },
       [](const Parameters& x) { return scale_and_shape("weibull", x[0], x[1]); }},
      // This is fitted by its mean and shape, because its scale and shape pull against each other.
      {"gamma", shaped, [](const Parameters& x, double p) { return gamma_delay(x[0] / x[1], x[1]).quantile(p); },
       [](const Parameters& x) { return scale_and_shape("gamma", rounded(x[0] / x[1]), x[1]); }},
      {"pareto+exponential", {{weight, duration, shape, duration}, mixture_starts}, mixture_quantile, mixture_json},
  };
  return all;
}

}  // namespace quorumsim::fit
