#pragma once

#include <map>
#include <string>
#include <vector>

#include "app/scenario/field.hpp"

namespace quorumsim::input {

/// The hosts of a platform, numbered from 0. Two may share a name, which matters only if a scenario uses it.
class HostNames {
 public:
  /// Returns the new host's number. An `id` is a second name, which tells apart hosts that share the first.
  std::size_t add(std::string name, std::string id = "");

  std::size_t size() const { return names_.size(); }
  /// Returns the name, with its id if the name is shared.
  std::string name(std::size_t host) const;

  /// The host that a field names. Refuses an unknown or ambiguous one.
  std::size_t find(const Field& field) const;

 private:
  std::vector<std::string> names_;
  std::vector<std::string> ids_;
  std::multimap<std::string, std::size_t> by_name_;
};

/// The name of a host or a datacenter, without stray spaces. A whole number stands for its digits.
std::string read_name(const Field& field);

}  // namespace quorumsim::input
