#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <nlohmann/json.hpp>
#include <numeric>
#include <random>
#include <stdexcept>
#include <string>
#include <vector>

namespace peer {

using nlohmann::json;

constexpr double never = std::numeric_limits<double>::infinity();

/// Everything is drawn from this one stream.
inline std::mt19937_64 generator;

/// Draws from the open interval (0, 1).
inline double uniform() { return (static_cast<double>(generator() >> 11) + 0.5) * 0x1p-53; }

/// Draws an index below `count`.
inline int pick(size_t count) { return static_cast<int>(uniform() * static_cast<double>(count)); }

using Sampler = std::function<double()>;

inline Sampler constant(double value) {
  return [value] { return value; };
}

inline Sampler unshifted_sampler(const json& delay) {
  const auto number = [&](const char* key) { return delay.at(key).get<double>(); };
  const std::string type = delay.at("type");
  if (type == "constant") return constant(number("value"));
  if (type == "exponential") return [mean = number("mean")] { return -mean * std::log(uniform()); };
  if (type == "uniform") return [min = number("min"), max = number("max")] { return min + (max - min) * uniform(); };
  if (type == "pareto") {
    return [scale = number("scale"), shape = number("shape")] { return scale * std::pow(uniform(), -1 / shape); };
  }
  if (type == "lognormal") {
    return [law = std::lognormal_distribution<>(number("mu"), number("sigma"))]() mutable { return law(generator); };
  }
  if (type == "gamma") {
    return [law = std::gamma_distribution<>(number("shape"), number("scale"))]() mutable { return law(generator); };
  }
  if (type == "empirical") {
    return [samples = delay.at("samples").get<std::vector<double>>()] { return samples[pick(samples.size())]; };
  }
  throw std::runtime_error("unknown type of delay: " + type);
}

inline Sampler sampler(const json& delay) {
  if (delay.is_number()) return constant(delay.get<double>());
  return [draw = unshifted_sampler(delay), shift = delay.value("shift", 0.0)] { return shift + draw(); };
}

/// A random duration. Its mean and median are estimated from draws, so that no formula is needed.
struct Delay {
  Sampler draw = constant(0);
  double mean = 0;
  double median = 0;

  Delay() = default;

  explicit Delay(const json& delay) : draw(sampler(delay)) {
    std::vector<double> draws(20001);
    std::generate(draws.begin(), draws.end(), std::ref(draw));
    mean = std::accumulate(draws.begin(), draws.end(), 0.0) / static_cast<double>(draws.size());
    const auto middle = draws.begin() + 10000;
    std::nth_element(draws.begin(), middle, draws.end());
    median = *middle;
  }
};

}  // namespace peer
