#include "app/scenario/context.hpp"

#include <algorithm>

#include "app/tabular/python_data.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {

std::filesystem::path Context::locate(const Field& name) {
  if (files.contains(name.text())) return files.at(name.text());
  if (name.text().empty() || name.text().find('\0') != std::string::npos) name.must_be("the name of a file");
  const std::filesystem::path path = (is_python_data(name.text()) ? "" : folder) / name.text();
  std::error_code error;
  if (!std::filesystem::exists(path_to_open(path), error))
    name.fail("names {}, but there is no file at {}", quote(name.text()), printable(path.string()));
  return files[name.text()] = path;
}

void Context::begin_point() {
  constexpr std::size_t max_derived = 1024;
  if (derived.values.size() > max_derived) derived.values.clear();
  delays.clear();
  extrapolated.clear();
  store.clear();
  set_by_store.clear();
}

void Context::warn(std::string message) {
  // A large sweep can word one warning in a million ways.
  constexpr std::size_t max_warnings = 20;
  if (warnings.size() > max_warnings || std::ranges::find(warnings, message) != warnings.end()) return;
  warnings.push_back(warnings.size() < max_warnings ? std::move(message) : "there are more warnings than these");
}

}  // namespace quorumsim::input
