#pragma once

#include <string>

#include "sim/model/scenario.hpp"

namespace quorumsim::study {

/// The program that made some stored work.
struct Build {
  std::string version;
  std::string commit;
  /// A digest of the simulator's source files.
  std::string sources;
  /// Empty for the engines that do not use it.
  std::string simgrid;

  static Build current(Engine engine);

  /// Only then may their trials be added together.
  bool draws_like(const Build& other) const { return sources == other.sources && simgrid == other.simgrid; }
  std::string describe() const;
};

}  // namespace quorumsim::study
