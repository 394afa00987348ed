#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace quorumsim::report {

/// A user's text as one word of a shell command: quoted unless it is plain, and on one line.
std::string shell_word(std::string_view text);
std::string shell_words(const std::vector<std::string>& words);

}  // namespace quorumsim::report
