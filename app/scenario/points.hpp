#pragma once

#include <functional>
#include <map>
#include <vector>

#include "sim/model/scenario.hpp"
#include "sim/support/indexed.hpp"
#include "sim/support/label.hpp"
#include "sim/support/packed_json.hpp"

namespace quorumsim::input {

/// One point of a sweep: the model, and what a result shows of it.
struct Point {
  Scenario scenario;
  /// These are the swept values, by their paths.
  Json parameters;
  /// This is the scenario file of this point alone, with defaults filled in.
  PackedJson resolved;
  PointLabel label;

  /// Changes what `resolved` shows, to follow a change to `scenario`.
  void show(std::string_view key, Json value) {
    Json document = resolved.unpack();
    document.set(key, std::move(value));
    resolved = PackedJson(document);
  }
};

/// The points of a study. Of a large sweep only the first are kept, and the rest are read again whenever they are
/// needed, which takes some tens of microseconds. Any thread may ask for one.
class Points : public Indexed<Points, Point> {
 public:
  static constexpr std::size_t max_kept = 2048;

  Points() = default;
  Points(std::vector<Point> points) {
    for (Point& point : points) push_back(std::move(point));
  }

  std::size_t size() const { return size_; }
  /// Returns a copy. It is const, so that assigning to one of its members does not compile.
  const Point operator[](std::size_t index) const {
    const auto found = kept_.find(index);
    return found != kept_.end() ? found->second : make_(index);
  }

  /// These two keep the point in memory.
  void push_back(Point point) { replace(size_++, std::move(point)); }
  void replace(std::size_t index, Point point) { kept_.insert_or_assign(index, std::move(point)); }
  /// Grows to `size` points, of which `make` gives the new ones by their index.
  void extend(std::size_t size, std::function<Point(std::size_t)> make) {
    size_ = size;
    make_ = std::move(make);
  }
  bool are_many() const { return size_ > max_kept; }

 private:
  std::size_t size_ = 0;
  std::map<std::size_t, Point> kept_;
  std::function<Point(std::size_t)> make_;
};

}  // namespace quorumsim::input
