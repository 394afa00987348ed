#include "app/study/checkpoint/log_writer.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <iterator>
#include <string>
#include <vector>

#include "app/study/checkpoint/files.hpp"
#include "app/study/checkpoint/record.hpp"

namespace quorumsim::study {

void LogWriter::add(const Assignment& done, const Tally& tally) {
  // A run with more trials must redo a partial block, and should not have to redo its neighbours with it.
  if (done.trials.count % done.block != 0) return write(done, tally);
  const std::lock_guard lock(waiting_mutex_);
  const auto join_with_next = [&](auto entry) {
    const auto next = std::next(entry);
    if (next == waiting_.end() || next->first != Start{entry->first.first, entry->second.trials.end()}) return;
    entry->second.trials.count += next->second.trials.count;
    entry->second.tally.merge(next->second.tally);
    waiting_.erase(next);
  };
  const auto added = waiting_.emplace(Start{done.point, done.trials.first}, Waiting{done, tally}).first;
  join_with_next(added);
  if (added != waiting_.begin()) join_with_next(std::prev(added));
}

void LogWriter::write(const Assignment& done, const Tally& tally) {
  const std::string record = encode_record(origin_, done.digest, done.trials, tally);
  const std::lock_guard lock(file_mutex_);
  if (file_.get() < 0) {
    file_ = Descriptor(open(path_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666));
    if (file_.get() < 0) fail_to_write(path_);
    sync_path(path_.parent_path());
  }
  if (!write_all(file_.get(), record)) fail_to_write(path_);
}

void LogWriter::flush(std::optional<std::size_t> point) {
  std::vector<Waiting> due;
  std::unique_lock lock(waiting_mutex_);
  auto entry = waiting_.lower_bound({point.value_or(0), 0});
  while (entry != waiting_.end() && (!point || entry->second.point == point)) {
    due.push_back(std::move(entry->second));
    entry = waiting_.erase(entry);
  }
  lock.unlock();
  for (const Waiting& one : due) write(one, one.tally);
}

void LogWriter::save() {
  flush();
  std::unique_lock lock(file_mutex_);
  const int descriptor = file_.get();
  lock.unlock();  // The jobs go on while the disk catches up.
  if (descriptor >= 0 && fdatasync(descriptor) != 0) fail_to_write(path_);
}

void LogWriter::save_if_due() {
  const double now = age_.seconds();
  if (now - saved_at_seconds_ < std::clamp(now / 20, 0.15, 60.0)) return;
  saved_at_seconds_ = now;
  save();
}

}  // namespace quorumsim::study
