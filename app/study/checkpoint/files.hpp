#pragma once

#include <filesystem>
#include <functional>
#include <iosfwd>
#include <span>
#include <string>

/// Writing that survives a crash, a full disk and other writers on a shared file system. Failures are RunErrors.
namespace quorumsim::study {

/// These throw "cannot write PATH: " or "cannot read PATH: ", and the cause that errno gives.
[[noreturn]] void fail_to_write(const std::filesystem::path& path);
[[noreturn]] void fail_to_read(const std::filesystem::path& path);

/// Returns whether anything has this name, even a dangling link.
bool is_present(const std::filesystem::path& path);

/// Returns a name that no other process, on any host, will choose.
std::string unique_name();

/// A hidden, unused name in a folder. The destructor removes any file or folder that has been given the name.
struct Scratch {
  explicit Scratch(const std::filesystem::path& folder) : path(folder / ('.' + unique_name() + ".tmp")) {}
  ~Scratch();
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;

  const std::filesystem::path path;
};

/// Writes the content of a file to `out`, and stops early if `out` fails.
void copy_content(const std::filesystem::path& from, std::ostream& out);

/// Creates the folder if need be, and proves that a file can be written in it.
void make_writable_folder(const std::filesystem::path& folder);

/// This subfolder of an output folder holds everything but the result files.
inline constexpr std::string_view work_folder_name = "quorumsim-work";

/// Throws InputError if `output` is one of the `inputs`, under any name, or is among a folder's checkpoints.
void refuse_to_overwrite(const std::filesystem::path& output, std::span<const std::filesystem::path> inputs);

/// Flushes a file, or a folder's list of names, to the disk.
void sync_path(const std::filesystem::path& path);

using WriteContent = std::function<void(std::ostream&)>;

/// Writes a file atomically: readers see either the old file or the whole of the new one.
void replace_file(const std::filesystem::path& path, const WriteContent& write);

/// Creates a file atomically. If the file already exists, this leaves it alone and returns false.
bool create_file(const std::filesystem::path& path, const WriteContent& write);

/// Writes a file that the user has named. A plain file is replaced, as by replace_file(). A link, a pipe or a device is
/// written through, since replacing it would destroy it.
void write_file(const std::filesystem::path& path, const WriteContent& write);

}  // namespace quorumsim::study
