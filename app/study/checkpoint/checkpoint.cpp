#include "app/study/checkpoint/checkpoint.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <fstream>
#include <utility>

#include "app/study/checkpoint/files.hpp"
#include "sim/support/error.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::study {
namespace {

class LogReader {
 public:
  explicit LogReader(const std::filesystem::path& path) {
    file_.rdbuf()->pubsetbuf(nullptr, 0);
    file_.open(path, std::ios::binary | std::ios::ate);
    if (!file_) fail_to_read(path);
    size_ = static_cast<std::uint64_t>(file_.tellg());
  }

  std::uint64_t size() const { return size_; }

  /// Returns fewer than `count` bytes if the file ends first.
  std::string read(std::uint64_t offset, std::uint64_t count) {
    std::string bytes(count, '\0');
    file_.clear();
    file_.seekg(static_cast<std::streamoff>(offset)).read(bytes.data(), static_cast<std::streamsize>(count));
    bytes.resize(static_cast<std::size_t>(file_.gcount()));
    return bytes;
  }

  /// Returns where a record may next start, so that damage costs only the records that it touches.
  std::uint64_t find_magic(std::uint64_t offset) {
    constexpr std::size_t stride = 1 << 16;
    for (; offset < size_; offset += stride) {
      const std::size_t found = read(offset, stride + RecordHeader::magic.size()).find(RecordHeader::magic);
      if (found != std::string::npos) return offset + found;
    }
    return size_;
  }

 private:
  std::ifstream file_;
  std::uint64_t size_ = 0;
};

std::vector<TrialRange> ranges_of(const std::vector<Checkpoint::Record*>& records) {
  std::vector<TrialRange> ranges;
  ranges.reserve(records.size());
  for (const Checkpoint::Record* record : records) ranges.push_back(record->trials);
  return ranges;
}

}  // namespace

// Weighted interval scheduling. A greedy choice could miss an exact tiling, and call finished work unfinished.
std::vector<std::size_t> best_cover(std::span<const TrialRange> ranges) {
  const auto count_before = [&](const TrialRange& range) {
    const auto ends_in_time = [&](const TrialRange& other) { return other.end() <= range.first; };
    return static_cast<std::size_t>(std::ranges::partition_point(ranges, ends_in_time) - ranges.begin());
  };
  // Entry i is the most trials that the first i ranges can give.
  std::vector<std::uint64_t> max_trials(ranges.size() + 1, 0);
  for (std::size_t i = 0; i < ranges.size(); ++i) {
    max_trials[i + 1] = std::max(max_trials[i], max_trials[count_before(ranges[i])] + ranges[i].count);
  }
  std::vector<std::size_t> chosen;
  for (std::size_t i = ranges.size(); i > 0;) {
    if (max_trials[i] == max_trials[i - 1]) {
      --i;
    } else {
      chosen.push_back(i - 1);
      i = count_before(ranges[i - 1]);
    }
  }
  std::reverse(chosen.begin(), chosen.end());
  return chosen;
}

std::vector<TrialRange> gaps(TrialRange whole, std::span<const TrialRange> parts) {
  std::vector<TrialRange> found;
  std::uint64_t next = whole.first;
  for (const TrialRange& part : parts) {
    if (part.first > next) found.push_back({next, part.first - next});
    next = part.end();
  }
  if (next < whole.end()) found.push_back({next, whole.end() - next});
  return found;
}

Checkpoint::Checkpoint(std::vector<std::filesystem::path> logs, std::uint64_t origin) : logs_(std::move(logs)) {
  for (std::size_t log = 0; log < logs_.size(); ++log) index(log, origin);
  for (auto& [digest, records] : records_)
    std::ranges::sort(records, {}, [](const Record& record) { return record.trials.end(); });
}

void Checkpoint::index(std::size_t log, std::uint64_t origin) {
  LogReader reader(logs_[log]);
  for (std::uint64_t offset = 0; offset < reader.size();) {
    const auto header = RecordHeader::decode(reader.read(offset, RecordHeader::size));
    const std::uint64_t body = offset + RecordHeader::size;
    if (!header || body > reader.size() || header->tally_size > reader.size() - body) {
      damaged_logs_.insert(log);
      offset = reader.find_magic(offset + 1);
      continue;
    }
    empty_ = false;
    if (header->origin == origin) records_[header->digest].push_back({*header, log, body});
    offset = body + header->tally_size;
  }
}

std::vector<Checkpoint::Record*> Checkpoint::choose(Digest digest, TrialRange trials, std::uint64_t block) {
  const auto found = records_.find(digest);
  if (found == records_.end()) return {};
  std::vector<Record>& all = found->second;
  std::vector<Record*> usable;
  auto record = std::ranges::partition_point(all, [&](const Record& one) { return one.trials.end() <= trials.first; });
  for (; record != all.end() && record->trials.end() <= trials.end(); ++record) {
    // An engine cannot start inside a block, so a partial one serves only at the very end.
    const bool can_go_on = record->trials.end() % block == 0 || record->trials.end() == trials.end();
    if (record->trials.first >= trials.first && can_go_on) usable.push_back(&*record);
  }
  std::vector<Record*> chosen;
  for (const std::size_t index : best_cover(ranges_of(usable))) chosen.push_back(usable[index]);
  return chosen;
}

Checkpoint::Cover Checkpoint::cover(Digest digest, TrialRange trials, std::uint64_t block) {
  const std::lock_guard lock(mutex_);
  for (;;) {
    const std::vector<Record*> chosen = choose(digest, trials, block);
    Cover cover{{}, gaps(trials, ranges_of(chosen))};
    for (Record* record : chosen) {
      record->verified = record->verified || read_intact(*record).has_value();
      if (record->verified) {
        cover.records.push_back(*record);
      } else {
        damaged_logs_.insert(record->log);
        record->trials.count = 0;
      }
    }
    if (cover.records.size() == chosen.size()) return cover;
    std::erase_if(records_[digest], [](const Record& record) { return record.trials.count == 0; });
  }
}

bool Checkpoint::holds(const Assignment& work) {
  std::unique_lock lock(mutex_);
  const bool has_gap = !gaps(work.trials, ranges_of(choose(work.digest, work.trials, work.block))).empty();
  lock.unlock();
  return !has_gap && cover(work.digest, work.trials, work.block).missing.empty();
}

std::optional<std::string> Checkpoint::read_intact(const Record& record) const {
  std::string bytes = LogReader(logs_[record.log]).read(record.offset, record.tally_size);
  if (bytes.size() != record.tally_size || checksum(bytes) != record.tally_checksum) return std::nullopt;
  return bytes;
}

Tally Checkpoint::load(const Record& record) const {
  const auto bytes = read_intact(record);
  if (!bytes) throw RunError(printable(logs_[record.log].string()) + " changed while it was being read");
  ByteReader reader(*bytes);
  return record.tagged ? Tally::read(reader) : Tally::read_format_1(reader);
}

std::optional<std::string> Checkpoint::damage() {
  const std::lock_guard lock(mutex_);
  if (damaged_logs_.empty()) return std::nullopt;
  const std::string first = printable(logs_[*damaged_logs_.begin()].string());
  if (damaged_logs_.size() == 1) return first + " is torn or corrupt";
  return fmt::format("{} logs are torn or corrupt, among them {}", damaged_logs_.size(), first);
}

}  // namespace quorumsim::study
