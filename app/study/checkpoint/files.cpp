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

#include "sim/support/process.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::study {
namespace {

namespace fs = std::filesystem;

/// Writes to `path`, but names `destination` in any error.
void write_stream(const fs::path& path, const fs::path& destination, const WriteContent& write) {
  std::ofstream out(path, std::ios::binary);
  if (out) write(out);
  if (out) out.close();
  if (!out) fail_to_write(destination);
}

}  // namespace

void fail_to_write(const fs::path& path) {
  const std::string cause = std::strerror(errno);
  throw RunError(fmt::format("cannot write {}: {}", printable(path.string()), cause));
}

void fail_to_read(const fs::path& path) {
  const std::string cause = std::strerror(errno);
  throw RunError(fmt::format("cannot read {}: {}", printable(path.string()), cause));
}

bool is_present(const fs::path& path) {
  std::error_code ignored;
  return fs::exists(fs::symlink_status(path, ignored));
}

std::string unique_name() {
  // Some processors' own generators have been found to return a constant.
  std::random_device source("/dev/urandom");
  return fmt::format("{:08x}{:08x}", source(), source());
}

Scratch::~Scratch() {
  std::error_code ignored;
  fs::remove_all(path, ignored);
}

void copy_content(const fs::path& from, std::ostream& out) {
  std::string chunk(std::size_t{1} << 18, '\0');
  std::ifstream file(from, std::ios::binary);
  while (out && file.read(chunk.data(), std::ssize(chunk)).gcount() > 0) out.write(chunk.data(), file.gcount());
  if (out && !file.eof()) fail_to_read(from);
}

void make_writable_folder(const fs::path& folder) {
  std::error_code error;
  fs::create_directories(folder, error);
  errno = error.value();
  if (error) fail_to_write(folder);
  write_stream(Scratch(folder).path, folder, [](std::ostream& out) { out << '\n'; });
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
    throw InputError(printable(output.string()) + " is among the checkpoints of an output folder; write it elsewhere");
  }
}

void sync_path(const fs::path& path) {
  const Descriptor file(open(path.c_str(), O_RDONLY | O_CLOEXEC));
  // Some file systems cannot flush a folder.
  if (file.get() < 0 || (fsync(file.get()) != 0 && errno != EINVAL)) fail_to_write(path);
}

void replace_file(const fs::path& path, const WriteContent& write) {
  const Scratch draft(path.parent_path());
  write_stream(draft.path, path, write);
  sync_path(draft.path);
  if (std::rename(draft.path.c_str(), path.c_str()) != 0) fail_to_write(path);
}

bool create_file(const fs::path& path, const WriteContent& write) {
  const Scratch draft(path.parent_path());
  write_stream(draft.path, path, write);
  sync_path(draft.path);
  // Of several writers, exactly one succeeds in link(), on NFS too.
  if (link(draft.path.c_str(), path.c_str()) == 0) return true;
  if (errno == EEXIST) return false;
  // This file system has no hard links.
  if (std::rename(draft.path.c_str(), path.c_str()) != 0) fail_to_write(path);
  return true;
}

void write_file(const fs::path& path, const WriteContent& write) {
  std::error_code ignored;
  const fs::file_status status = fs::symlink_status(path, ignored);
  if (!fs::exists(status) || fs::is_regular_file(status)) return replace_file(path, write);
  write_stream(path, path, write);
}

}  // namespace quorumsim::study
