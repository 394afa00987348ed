#pragma once

#include <cstdint>
#include <optional>
#include <string>

namespace quorumsim {

/// The name of a point that comes from a scenario's `points`. Other points have an empty one.
struct PointLabel {
  /// This is the user's label or, without one, the short form of the entry's settings.
  std::string text;
  /// If the label is the user's, it stands for so many of the point's parameters, which come before the swept ones.
  std::optional<std::uint64_t> covers;
};

}  // namespace quorumsim
