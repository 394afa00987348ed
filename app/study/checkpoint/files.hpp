#pragma once

#include <filesystem>
#include <functional>
#include <iosfwd>
#include <span>
#include <string>

/// Writing that survives a crash, a full disk and other writers on a shared file system. Failures are RunErrors.
namespace quorumsim::study {

/// Throws "cannot write PATH: " and the cause that errno gives.
[[noreturn]] void fail_to_write(const std::filesystem::path& path);

/// A name that no other process, on any host, will choose.
std::string unique_name();

/// Creates the folder if need be, and proves that a file can be written in it.
void make_writable_folder(const std::filesystem::path& folder);

/// Inside an output folder, it has all but the results.
inline constexpr std::string_view work_folder_name = "quorumsim-work";

/// Throws InputError if `output` is one of the `inputs`, under any name, or is among a folder's checkpoints.
void refuse_to_overwrite(const std::filesystem::path& output, std::span<const std::filesystem::path> inputs);

/// Flushes a file, or a folder's list of names, to the disk.
void sync_path(const std::filesystem::path& path);

using WriteContent = std::function<void(std::ostream&)>;

/// Readers see the old file or the whole of the new one.
void replace_file(const std::filesystem::path& path, const WriteContent& write);

/// Likewise, but leaves a file that exists as it is, and then returns false.
bool create_file(const std::filesystem::path& path, const WriteContent& write);

/// Writes a file that the user has named. A plain file is replaced, as by replace_file(). A link, a pipe or a device is
/// written through, since replacing it would destroy it.
void write_file(const std::filesystem::path& path, const WriteContent& write);

}  // namespace quorumsim::study
