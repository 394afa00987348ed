#include "sim/model/delays/families.hpp"

#include <array>

namespace quorumsim {

std::span<const Family> families() {
  using enum Family::Kind;
  static constexpr std::array registry{
      Family{"uniform", {"min", duration}, {"max", duration}, uniform_delay},
      Family{"pareto", {"scale", positive_duration}, {"shape", positive}, pareto_delay},
      Family{"lognormal", {"mu", any}, {"sigma", positive}, lognormal_delay},
      Family{"weibull", {"scale", positive_duration}, {"shape", positive}, weibull_delay},
      Family{"gamma", {"scale", positive_duration}, {"shape", positive}, gamma_delay},
  };
  return registry;
}

}  // namespace quorumsim
