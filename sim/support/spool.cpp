#include "sim/support/spool.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <cerrno>
#include <cstdlib>
#include <cstring>

#include "sim/support/text.hpp"

namespace quorumsim {
namespace {

constexpr std::size_t max_bytes_in_memory = std::size_t{8} << 20;

std::string temporary_folder() {
  const char* chosen = std::getenv("TMPDIR");
  return chosen != nullptr && *chosen != '\0' ? chosen : "/tmp";
}

[[noreturn]] void fail_to_spool() {
  const std::string cause = std::strerror(errno);
  throw RunError(fmt::format("cannot keep the results in a temporary file in {}: {}; TMPDIR names another folder",
                             printable(temporary_folder()), cause));
}

Descriptor nameless_file() {
  std::string path = temporary_folder() + "/quorumsim-XXXXXX";
  Descriptor file(mkostemp(path.data(), O_CLOEXEC));
  if (file.get() < 0 || unlink(path.c_str()) != 0) fail_to_spool();
  return file;
}

/// `transfer` is pread or pwrite.
void transfer_at(auto transfer, const Descriptor& file, auto* bytes, std::size_t length, std::uint64_t offset) {
  const auto rest = [&](std::size_t done) {
    return transfer(file.get(), bytes + done, length - done, static_cast<off_t>(offset + done));
  };
  if (!transfer_all(length, rest)) fail_to_spool();
}

}  // namespace

void Spool::put(std::size_t index, std::string_view record) {
  const std::lock_guard lock(mutex_);
  Place& place = places_[index];
  if (record.size() > place.length) {
    if (file_.get() < 0 && end_ > max_bytes_in_memory) file_ = nameless_file();
    if (file_.get() < 0) memory_.resize(end_ + record.size());
    place.offset = std::exchange(end_, end_ + record.size());
  }
  place.length = record.size();
  if (place.offset < memory_.size()) {
    memory_.replace(place.offset, record.size(), record);
  } else {
    transfer_at(pwrite, file_, record.data(), record.size(), place.offset - memory_.size());
  }
}

std::string Spool::get(std::size_t index) const {
  const std::lock_guard lock(mutex_);
  const auto [offset, length] = places_[index];
  if (offset < memory_.size()) return memory_.substr(offset, length);
  std::string record(length, '\0');
  transfer_at(pread, file_, record.data(), length, offset - memory_.size());
  return record;
}

}  // namespace quorumsim
