#include "app/study/checkpoint/files.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <fstream>
#include <random>
#include <system_error>

#include "sim/support/process.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::study {
namespace {

namespace fs = std::filesystem;

/// A hidden file beside its destination, which is removed unless it has been renamed.
class Draft {
 public:
  explicit Draft(const fs::path& destination)
      : destination_(destination), path_(destination.parent_path() / ("." + unique_name() + ".tmp")) {}
  ~Draft() { unlink(path_.c_str()); }
  Draft(const Draft&) = delete;
  Draft& operator=(const Draft&) = delete;

  void fill(const WriteContent& write) const {
    std::ofstream out(path_, std::ios::binary);
    if (out) write(out);
    if (out) out.close();
    if (!out) fail_to_write(destination_);
    sync_path(path_);
  }

  void rename() const {
    if (std::rename(path_.c_str(), destination_.c_str()) != 0) fail_to_write(destination_);
  }

  const fs::path& path() const { return path_; }

 private:
  fs::path destination_;
  fs::path path_;
};

}  // namespace

void fail_to_write(const fs::path& path) {
  const std::string cause = std::strerror(errno);
  throw RunError(fmt::format("cannot write {}: {}", printable(path.string()), cause));
}

std::string unique_name() {
  // Some processors' own generators have been found to return a constant.
  std::random_device source("/dev/urandom");
  return fmt::format("{:08x}{:08x}", source(), source());
}

void make_writable_folder(const fs::path& folder) {
  std::error_code error;
  fs::create_directories(folder, error);
  errno = error.value();
  if (error) fail_to_write(folder);
  const Draft probe(folder / "");
  if (!(std::ofstream(probe.path()) << '\n' << std::flush)) fail_to_write(folder);
}

void refuse_to_overwrite(const fs::path& output, std::span<const fs::path> inputs) {
  std::error_code ignored;
  // A path may lead through a folder that is yet to be made, as new/../input does.
  const fs::path target = fs::weakly_canonical(fs::absolute(output, ignored), ignored);
  const auto is_target = [&](const fs::path& input) {
    return fs::is_regular_file(input, ignored) &&
           (fs::equivalent(output, input, ignored) || fs::equivalent(target, input, ignored));
  };
  if (std::ranges::any_of(inputs, is_target)) {
    throw InputError(printable(output.string()) + " is an input of this command, and would be overwritten");
  }
  if (std::ranges::count(target, work_folder_name) > 0) {
    throw InputError(printable(output.string()) + " is among the stored work of an output folder; write it elsewhere");
  }
}

void sync_path(const fs::path& path) {
  const Descriptor file(open(path.c_str(), O_RDONLY | O_CLOEXEC));
  // Some file systems cannot flush a folder.
  if (file.get() < 0 || (fsync(file.get()) != 0 && errno != EINVAL)) fail_to_write(path);
}

void replace_file(const fs::path& path, const WriteContent& write) {
  const Draft draft(path);
  draft.fill(write);
  draft.rename();
}

bool create_file(const fs::path& path, const WriteContent& write) {
  const Draft draft(path);
  draft.fill(write);
  // Of several writers, exactly one succeeds in link(), on NFS too.
  if (link(draft.path().c_str(), path.c_str()) == 0) return true;
  if (errno == EEXIST) return false;
  draft.rename();  // This file system has no hard links.
  return true;
}

void write_file(const fs::path& path, const WriteContent& write) {
  std::error_code ignored;
  const fs::file_status status = fs::symlink_status(path, ignored);
  if (!fs::exists(status) || fs::is_regular_file(status)) return replace_file(path, write);
  std::ofstream out(path, std::ios::binary);
  if (out) write(out);
  if (out) out.close();
  if (!out) fail_to_write(path);
}

}  // namespace quorumsim::study
