#include "app/study/checkpoint/checkpoint.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <fstream>
#include <utility>

#include "app/study/checkpoint/cover.hpp"
#include "app/study/checkpoint/record.hpp"
#include "sim/support/error.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::study {
namespace {

class LogReader {
 public:
  explicit LogReader(const std::filesystem::path& path) {
    file_.rdbuf()->pubsetbuf(nullptr, 0);
    file_.open(path, std::ios::binary | std::ios::ate);
    if (!file_) throw RunError(fmt::format("cannot read {}: {}", printable(path.string()), std::strerror(errno)));
    size_ = static_cast<std::uint64_t>(file_.tellg());
  }

  std::uint64_t size() const { return size_; }

  /// Fewer than `count` bytes at the end of the file.
  std::string read(std::uint64_t offset, std::uint64_t count) {
    std::string bytes(count, '\0');
    file_.clear();
    file_.seekg(static_cast<std::streamoff>(offset)).read(bytes.data(), static_cast<std::streamsize>(count));
    bytes.resize(static_cast<std::size_t>(file_.gcount()));
    return bytes;
  }

  /// Where a record may next start, so that damage costs only the records that it touches.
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

Checkpoint::Checkpoint(std::vector<std::filesystem::path> logs, std::uint64_t origin) : logs_(std::move(logs)) {
  for (std::size_t log = 0; log < logs_.size(); ++log) index(log, origin);
  for (auto& [digest, records] : records_) {
    std::sort(records.begin(), records.end(),
              [](const Record& a, const Record& b) { return a.trials.end() < b.trials.end(); });
  }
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
    if (header->origin == origin) {
      records_[header->digest].push_back(
          {header->trials, log, body, header->tally_size, header->tally_checksum, header->tagged});
    }
    offset = body + header->tally_size;
  }
}

std::vector<Checkpoint::Record*> Checkpoint::choose(Digest digest, TrialRange trials, std::uint64_t block) {
  const auto found = records_.find(digest);
  if (found == records_.end()) return {};
  std::vector<Record>& all = found->second;
  std::vector<Record*> usable;
  auto record = std::partition_point(all.begin(), all.end(),
                                     [&](const Record& other) { return other.trials.end() <= trials.first; });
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

bool Checkpoint::holds(Digest digest, TrialRange trials, std::uint64_t block) {
  {
    const std::lock_guard lock(mutex_);
    if (!gaps(trials, ranges_of(choose(digest, trials, block))).empty()) return false;
  }
  return cover(digest, trials, block).missing.empty();
}

std::optional<std::string> Checkpoint::read_intact(const Record& record) const {
  std::string bytes = LogReader(logs_[record.log]).read(record.offset, record.size);
  if (bytes.size() != record.size || checksum(bytes) != record.checksum) return std::nullopt;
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
