// How a scenario names a platform's hosts. Two may share a name, which matters only if the scenario uses it.
#include <fmt/format.h>

#include <algorithm>

#include "app/scenario/platform/platform.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

/// Cloud tables have labels such as "EU (Ireland) eu-west-1", of which people type a part.
std::string suggest_host(const std::string& unknown, const std::vector<std::string>& names) {
  const std::string part = lower(unknown);
  const auto holds_part = [&](const std::string& name) { return lower(name).find(part) != std::string::npos; };
  if (part.size() < 3 || std::ranges::count_if(names, holds_part) != 1) return suggest(unknown, names);
  return "; did you mean " + quote(*std::ranges::find_if(names, holds_part)) + "?";
}

}  // namespace

std::size_t Platform::add_host(std::string name, std::string id) {
  by_name_.emplace(name, names_.size());
  names_.push_back(std::move(name));
  ids_.push_back(std::move(id));
  return names_.size() - 1;
}

std::string Platform::host_name(std::size_t host) const {
  const bool shared = !ids_[host].empty() && by_name_.count(names_[host]) > 1;
  return shared ? fmt::format("{} (id {})", names_[host], ids_[host]) : names_[host];
}

std::size_t Platform::find_host(const Field& field) const {
  const std::string wanted = read_name(field);
  const auto [first, last] = by_name_.equal_range(wanted);
  if (first == last) {
    const auto by_id = std::ranges::find(ids_, wanted);
    if (by_id == ids_.end()) field.fail("names an unknown host " + quote(wanted) + suggest_host(wanted, names_));
    return static_cast<std::size_t>(by_id - ids_.begin());
  }
  if (std::next(first) == last) return first->second;
  const std::string& id = ids_[first->second];
  field.fail("is ambiguous: {} hosts of the platform have the label {}; {}", std::distance(first, last), quote(wanted),
             id.empty() ? "give each its own in the file"
                        : fmt::format("name one by its node id, such as {} or {}", quote(id),
                                      quote(ids_[std::next(first)->second])));
}

std::string read_name(const Field& field) {
  std::string name = field.json().is_integer() ? field.json().dump() : std::string(trim(field.text()));
  if (name.empty()) field.must_be("a name");
  field.rewrite(name);
  return name;
}

}  // namespace quorumsim::input
