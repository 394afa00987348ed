#include "app/scenario/context.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "app/tabular/python_data.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {

std::filesystem::path Context::locate(const Field& name) {
  const auto known = files_.find(name.text());
  if (known != files_.end()) return known->second;
  if (name.text().empty() || name.text().find('\0') != std::string::npos) name.must_be("the name of a file");
  const std::filesystem::path path = (is_python_data(name.text()) ? "" : folder_) / name.text();
  std::error_code error;
  if (!std::filesystem::exists(path_to_open(path), error)) {
    name.fail(fmt::format("names {}, but there is no file at {}", quote(name.text()), printable(path.string())));
  }
  return files_[name.text()] = path;
}

void Context::begin_point() {
  constexpr std::size_t max_derived = 1024;
  if (derived_.size() > max_derived) derived_.clear();
}

void Context::warn_once(std::string_view opening, const std::string& rest) {
  if (std::ranges::none_of(warnings_, [&](const std::string& given) { return given.starts_with(opening); }))
    warn(std::string(opening) + rest);
}

void Context::warn(std::string message) {
  // A large sweep can word one warning in a million ways.
  constexpr std::size_t most = 20;
  if (warnings_.size() > most || std::ranges::find(warnings_, message) != warnings_.end()) return;
  warnings_.push_back(warnings_.size() < most ? std::move(message) : "there are more warnings than these");
}

}  // namespace quorumsim::input
