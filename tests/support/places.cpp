#include "tests/support/places.hpp"

#include <cstdlib>
#include <fstream>
#include <sstream>
#include <stdexcept>

namespace quorumsim::test {

std::filesystem::path source_dir() { return QUORUMSIM_SOURCE_DIR; }

std::filesystem::path program_path() { return QUORUMSIM_PROGRAM; }

std::optional<std::filesystem::path> corpus_dir() {
  const char* folder = std::getenv("QUORUMSIM_CORPUS");
  if (!folder || !*folder) return std::nullopt;
  // Tests run in the build folder, but a user means a relative path to start at the root.
  return source_dir() / folder;
}

std::string read_file(const std::filesystem::path& path) {
  const std::ifstream file(path, std::ios::binary);
  if (!file) throw std::runtime_error("cannot open " + path.string());
  std::ostringstream content;
  content << file.rdbuf();
  return content.str();
}

TempDir::TempDir() {
  std::string pattern = std::filesystem::temp_directory_path() / "quorumsim-test-XXXXXX";
  if (!mkdtemp(pattern.data())) throw std::runtime_error("cannot make " + pattern);
  path_ = pattern;
}

TempDir::~TempDir() {
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
}

std::string TempDir::write(const std::string& name, std::string_view content) const {
  const std::filesystem::path file = path_ / name;
  std::filesystem::create_directories(file.parent_path());
  std::ofstream(file, std::ios::binary) << content;
  return file;
}

}  // namespace quorumsim::test
