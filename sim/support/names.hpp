#pragma once

#include <cstddef>
#include <string_view>

namespace quorumsim {

/// Returns the name by which users know an enumerator. Its enumeration lists the names in a function `names_of`.
template <class Enum>
constexpr std::string_view name_of(Enum value) {
  return names_of(value).at(static_cast<std::size_t>(value));
}

}  // namespace quorumsim
