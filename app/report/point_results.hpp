#pragma once

#include <algorithm>
#include <memory>
#include <vector>

#include "analysis/stats/point_result.hpp"
#include "sim/support/indexed.hpp"
#include "sim/support/spool.hpp"

namespace quorumsim {

/// Holds the results of a run's points. Beyond a few megabytes they go to a temporary file. Copies share the results.
class PointResults : public Indexed<PointResults, PointResult> {
 public:
  PointResults() : PointResults(0) {}
  explicit PointResults(std::size_t count)
      : spool_(std::make_shared<Spool>(count)), flags_(std::make_shared<std::vector<Flags>>(count)) {}
  PointResults(const std::vector<PointResult>& points);

  std::size_t size() const { return spool_->size(); }
  /// Returns a copy. It is const, so that assigning to one of its members does not compile.
  const PointResult operator[](std::size_t index) const;
  /// Threads may set different points at once.
  void set(std::size_t index, const PointResult& point);

  /// These two are fast, because they unpack no point.
  bool any_disagrees() const { return std::ranges::any_of(*flags_, &Flags::disagrees); }
  bool any_replays() const { return std::ranges::any_of(*flags_, &Flags::replays); }

  /// Returns them all in memory at once.
  std::vector<PointResult> load() const { return {begin(), end()}; }

 private:
  struct Flags {
    bool disagrees = false;
    bool replays = false;
  };

  std::shared_ptr<Spool> spool_;
  std::shared_ptr<std::vector<Flags>> flags_;
};

}  // namespace quorumsim
