#pragma once

#include <cstdlib>
#include <filesystem>

/// The Python package hands over arrays and DataFrames as files in a temporary folder, which the environment variable
/// QUORUMSIM_PYTHON_DATA names. It refers to each by a name that depends only on its content, such as
/// "python:table-3fa9c1d2e4f5.csv", so that the folder's path appears in no result and no message.
namespace quorumsim::input {

/// Whether this is such a name. The bare numbers of that data are in the unit of the scenario around it.
inline bool is_python_data(const std::filesystem::path& name) {
  return name.native().starts_with("python:") && !name.has_parent_path();
}

/// Returns the path at which a file can be opened. For a file that is not the package's, that is `name` itself.
inline std::filesystem::path path_to_open(const std::filesystem::path& name) {
  const char* folder = std::getenv("QUORUMSIM_PYTHON_DATA");
  return folder != nullptr && is_python_data(name) ? folder / name : name;
}

}  // namespace quorumsim::input
