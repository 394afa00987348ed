#pragma once

#include <memory>
#include <vector>

#include "analysis/stats/point_result.hpp"
#include "sim/support/indexed.hpp"

namespace quorumsim {

/// Holds the results of a run's points. Beyond a few megabytes they go to a temporary file. Copies share the results.
class PointResults : public Indexed<PointResults, PointResult> {
 public:
  PointResults() : PointResults(0) {}
  explicit PointResults(std::size_t count);
  PointResults(const std::vector<PointResult>& points);

  std::size_t size() const;
  /// Returns a copy. It is const, so that assigning to one of its members does not compile.
  const PointResult operator[](std::size_t index) const;
  /// Threads may set different points at once.
  void set(std::size_t index, const PointResult& point);

  /// These two are fast, because they unpack no point.
  bool any_disagrees() const;
  bool any_replays() const;

  /// Returns them all in memory at once.
  std::vector<PointResult> load() const;

 private:
  struct Shared;
  std::shared_ptr<Shared> shared_;
};

}  // namespace quorumsim
