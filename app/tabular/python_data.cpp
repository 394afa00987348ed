#include "app/tabular/python_data.hpp"

#include <cstdlib>

namespace quorumsim::input {

bool is_python_data(const std::filesystem::path& name) {
  return name.native().starts_with("python:") && !name.has_parent_path();
}

std::filesystem::path path_to_open(const std::filesystem::path& name) {
  const char* folder = std::getenv("QUORUMSIM_PYTHON_DATA");
  return folder != nullptr && is_python_data(name) ? folder / name : name;
}

}  // namespace quorumsim::input
