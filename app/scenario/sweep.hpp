#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "app/scenario/field.hpp"
#include "app/scenario/path.hpp"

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
  /// A range's are made as they are needed, since it may have a million.
  struct Values {
    std::size_t size = 0;
    std::function<Json(std::size_t)> at;
  };
  struct Axis {
    Path path;
    Values values;
  };

  static Values read_swept_range(const Field& field, TimeUnit unit);

  std::vector<Axis> axes_;
  std::uint64_t size_ = 1;
};

}  // namespace quorumsim::input
