#pragma once

#include <string>
#include <string_view>

namespace quorumsim::report {

/// A user's text as one word of a shell command: quoted unless it is plain, and on one line.
std::string shell_word(std::string_view text);

}  // namespace quorumsim::report
