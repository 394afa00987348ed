#pragma once

#include <string>

#include "sim/support/error.hpp"

namespace quorumsim::exact {

/// `what` names the key, and says what about it is in the way.
[[noreturn]] inline void refuse(const std::string& key, const std::string& what) {
  throw Unsupported(key, "the exact engine cannot solve " + what);
}

}  // namespace quorumsim::exact
