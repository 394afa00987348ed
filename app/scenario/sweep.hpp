#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "app/scenario/field.hpp"
#include "app/scenario/path.hpp"
#include "app/scenario/point_list.hpp"
#include "sim/support/label.hpp"

namespace quorumsim::input {

/// The product of a scenario's `points` and the values of its swept paths. The points vary slowest, and then the first
/// path.
class Sweep {
 public:
  /// Without either key, there is one point.
  Sweep(const Section& root, Context& context);

  std::uint64_t size() const { return size_; }

  /// Puts the values of one point into `document`, and returns them by path.
  Json apply(std::uint64_t point, Json& document, PointLabel& label) const;
  /// Returns the paths that `points` sets.
  std::vector<std::string> listed_paths() const { return list_ ? list_->paths() : std::vector<std::string>(); }
  /// Returns whether the user has named each point, so that none may be skipped.
  bool is_only_listed() const { return axes_.empty(); }

 private:
  /// The values of an axis are made as they are needed, since a range may have a million.
  struct Values {
    std::size_t size = 0;
    std::function<Json(std::size_t)> at;
  };
  struct Axis {
    Path path;
    Values values;
  };

  static Values read_swept_range(const Field& field, TimeUnit unit);

  Json apply_entry(Json entry, Json& document, PointLabel& label) const;

  std::optional<PointList> list_;
  std::vector<Axis> axes_;
  std::uint64_t size_ = 1;
};

}  // namespace quorumsim::input
