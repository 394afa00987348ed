#pragma once

#include <algorithm>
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
  WriteId begin_write(double at) {
    entries_.push_back({entries_.back().id + 1, at});
    return entries_.back().id;
  }

  /// The initial value counts as written at time 0.
  double began_at(WriteId id) const { return entries_[find(id)].began_at; }

  void commit(WriteId id, double at) {
    const std::size_t place = find(id);
    if (entries_[place].id == id) entries_[place].committed_at = at;
    if (id < newest_committed_) return;
    for (std::size_t older = find(newest_committed_); older < place; ++older) entries_[older].superseded_at = at;
    newest_committed_ = id;
  }

  WriteId newest_committed() const { return newest_committed_; }

  /// Returns how many of the writes after `id`, up to `newest`, had committed by the time `at`.
  std::size_t versions_behind(WriteId id, WriteId newest, double at) const {
    if (id >= newest) return 0;
    // `newest` itself had committed, even if it has been forgotten since.
    std::size_t behind = 1;
    for (std::size_t place = find(newest); place > 0 && behind < max_behind; --place) {
      const Entry& entry = entries_[place - 1];
      if (entry.id <= id) break;
      if (entry.committed_at <= at) ++behind;
    }
    return behind;
  }

  /// Returns when a write newer than this one first committed.
  double superseded_at(WriteId id) const { return entries_[find(id)].superseded_at; }

  bool needs_trimming() const { return entries_.size() >= trim_at_; }

  /// Forgets writes long superseded, except those that replicas hold.
  void trim(std::vector<WriteId> held) {
    std::sort(held.begin(), held.end());
    std::erase_if(entries_, [&](const Entry& entry) {
      return entry.id > 0 && entry.id + recent_writes < newest_committed_ &&
             !std::binary_search(held.begin(), held.end(), entry.id);
    });
    trim_at_ = entries_.size() + std::max(recent_writes, entries_.size() / 2);
  }

 private:
  struct Entry {
    WriteId id = 0;
    double began_at = 0;
    double committed_at = never;
    double superseded_at = never;
  };

  /// So many writes before the newest committed one are always kept.
  static constexpr std::size_t recent_writes = 16 * max_behind;

  /// Returns the place of this write, or of the next one if it has been forgotten.
  std::size_t find(WriteId id) const {
    const auto found =
        std::partition_point(entries_.begin(), entries_.end(), [&](const Entry& entry) { return entry.id < id; });
    return static_cast<std::size_t>(found - entries_.begin());
  }

  std::vector<Entry> entries_{Entry()};
  WriteId newest_committed_ = 0;
  std::size_t trim_at_ = 2 * recent_writes;
};

}  // namespace quorumsim::cluster
