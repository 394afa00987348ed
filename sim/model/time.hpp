#pragma once

#include <limits>
#include <string_view>

namespace quorumsim {

/// Every duration in the model is a double in the scenario's unit.
struct TimeUnit {
  std::string_view name = "ms";
  /// This is a whole number, so that the ratio of two units is rounded once.
  double nanoseconds = 1e6;

  /// Converts `value` from this unit to `other`.
  double in(TimeUnit other, double value) const {
    return nanoseconds >= other.nanoseconds ? value * (nanoseconds / other.nanoseconds)
                                            : value / (other.nanoseconds / nanoseconds);
  }
  bool operator==(const TimeUnit&) const = default;
};

inline constexpr TimeUnit nanoseconds{"ns", 1};
inline constexpr TimeUnit microseconds{"us", 1e3};
inline constexpr TimeUnit milliseconds{"ms", 1e6};
inline constexpr TimeUnit seconds{"s", 1e9};
inline constexpr TimeUnit minutes{"min", 60e9};
inline constexpr TimeUnit hours{"h", 3600e9};
inline constexpr TimeUnit days{"d", 86400e9};

inline constexpr double never = std::numeric_limits<double>::infinity();

/// Two instants of a trial are a tie if they differ by at most this fraction of the later one: some 45 roundings.
inline constexpr double tie_tolerance = 1e-14;

/// Returns whether instant `a` comes before `b` or ties with it, as 0.1 + 0.7 does with 0.8. Neither may be negative.
inline bool not_after(double a, double b) { return a <= b + tie_tolerance * b; }

inline bool tied(double a, double b) { return not_after(a, b) && not_after(b, a); }

}  // namespace quorumsim
