#pragma once

#include <cstdint>
#include <vector>

#include "app/input/field.hpp"
#include "app/input/path.hpp"

namespace quorumsim::input {

/// The product of the values of a scenario's swept paths, the first path varying slowest.
class Sweep {
 public:
  /// Without a `sweep`, there is one point.
  explicit Sweep(const Section& root);

  std::uint64_t size() const { return size_; }

  /// Puts the values of one point into `document`, and returns them by path.
  Json apply(std::uint64_t point, Json& document) const;

 private:
  struct Axis {
    Path path;
    Json::Array values;
  };

  std::vector<Axis> axes_;
  std::uint64_t size_ = 1;
};

}  // namespace quorumsim::input
