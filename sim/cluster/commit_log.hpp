#pragma once

#include <cstddef>
#include <vector>

#include "sim/cluster/event.hpp"
#include "sim/model/time.hpp"

namespace quorumsim::cluster {

/// When each version of a workload committed, kept for as long as a read may need it.
class CommitLog {
 public:
  /// Reads that are further behind count as this far.
  static constexpr std::size_t most_behind = 1000;

  /// Numbers the next write.
  Version begin_write();
  void commit(Version version, double at);
  Version newest_committed() const { return newest_committed_; }

  /// How many of the versions after `version`, up to `newest`, had committed by the time `at`.
  std::size_t versions_behind(Version version, Version newest, double at) const;
  /// When a version newer than this one first committed.
  double superseded_at(Version version) const { return entries_[find(version)].superseded_at; }

  bool needs_trimming() const { return entries_.size() >= trim_at_; }
  /// Forgets versions long superseded, but for those that replicas hold.
  void trim(std::vector<Version> held);

 private:
  struct Entry {
    Version version = 0;
    double committed_at = never;
    double superseded_at = never;
  };

  static constexpr std::size_t recent_versions = 16 * most_behind;

  /// The place of this version, or of the next one if it has been forgotten.
  std::size_t find(Version version) const;

  std::vector<Entry> entries_{Entry()};
  Version newest_committed_ = 0;
  std::size_t trim_at_ = 2 * recent_versions;
};

}  // namespace quorumsim::cluster
