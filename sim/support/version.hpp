#pragma once

#include <string_view>

namespace quorumsim {

std::string_view version();

/// Returns the commit that was built, or "unknown" outside a git checkout.
std::string_view commit();

}  // namespace quorumsim
