#pragma once

#include <cstddef>
#include <vector>

#include "sim/cluster/simgrid/event.hpp"
#include "sim/model/time.hpp"

namespace quorumsim::cluster {

/// When each write of a workload committed, kept for as long as a read may need it. Newer means begun later.
class CommitLog {
 public:
  /// Reads that are further behind count as this far.
  static constexpr std::size_t max_behind = 1000;

  /// Numbers the next write.
  WriteId begin_write(double at);
  /// The initial value counts as written at time 0.
  double began_at(WriteId id) const { return entries_[find(id)].began_at; }
  void commit(WriteId id, double at);
  WriteId newest_committed() const { return newest_committed_; }

  /// How many of the writes after `id`, up to `newest`, had committed by the time `at`.
  std::size_t versions_behind(WriteId id, WriteId newest, double at) const;
  /// When a write newer than this one first committed.
  double superseded_at(WriteId id) const { return entries_[find(id)].superseded_at; }

  bool needs_trimming() const { return entries_.size() >= trim_at_; }
  /// Forgets writes long superseded, except those that replicas hold.
  void trim(std::vector<WriteId> held);

 private:
  struct Entry {
    WriteId id = 0;
    double began_at = 0;
    double committed_at = never;
    double superseded_at = never;
  };

  /// So many writes before the newest committed one are always kept.
  static constexpr std::size_t recent_writes = 16 * max_behind;

  /// The place of this write, or of the next one if it has been forgotten.
  std::size_t find(WriteId id) const;

  std::vector<Entry> entries_{Entry()};
  WriteId newest_committed_ = 0;
  std::size_t trim_at_ = 2 * recent_writes;
};

}  // namespace quorumsim::cluster
