#include "sim/cluster/experiment/commit_log.hpp"

#include <algorithm>

namespace quorumsim::cluster {

WriteId CommitLog::begin_write(double at) {
  entries_.push_back({entries_.back().id + 1, at});
  return entries_.back().id;
}

void CommitLog::commit(WriteId id, double at) {
  const std::size_t place = find(id);
  if (entries_[place].id == id) entries_[place].committed_at = at;
  if (id < newest_committed_) return;
  for (std::size_t older = find(newest_committed_); older < place; ++older) entries_[older].superseded_at = at;
  newest_committed_ = id;
}

std::size_t CommitLog::versions_behind(WriteId id, WriteId newest, double at) const {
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

void CommitLog::trim(std::vector<WriteId> held) {
  std::sort(held.begin(), held.end());
  std::erase_if(entries_, [&](const Entry& entry) {
    return entry.id > 0 && entry.id + recent_writes < newest_committed_ &&
           !std::binary_search(held.begin(), held.end(), entry.id);
  });
  trim_at_ = entries_.size() + std::max(recent_writes, entries_.size() / 2);
}

std::size_t CommitLog::find(WriteId id) const {
  const auto found =
      std::partition_point(entries_.begin(), entries_.end(), [&](const Entry& entry) { return entry.id < id; });
  return static_cast<std::size_t>(found - entries_.begin());
}

}  // namespace quorumsim::cluster
