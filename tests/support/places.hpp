#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

namespace quorumsim::test {

/// The root of the source tree.
std::filesystem::path source_dir();

std::filesystem::path program_path();

/// Returns the path of a plugin that is built for the tests, such as "faulty".
inline std::string plugin_path(const std::string& name) {
  return program_path().parent_path() / "plugins" / ("lib" + name + ".so");
}

/// The folder of other people's files that QUORUMSIM_CORPUS names, if it is set.
std::optional<std::filesystem::path> corpus_dir();

std::string read_file(const std::filesystem::path& path);

/// A folder that lasts as long as this object.
class TempDir {
 public:
  TempDir();
  ~TempDir();
  TempDir(const TempDir&) = delete;
  TempDir& operator=(const TempDir&) = delete;

  const std::filesystem::path& path() const { return path_; }
  /// Returns the file's path.
  std::string write(const std::string& name, std::string_view content) const;

 private:
  std::filesystem::path path_;
};

}  // namespace quorumsim::test
