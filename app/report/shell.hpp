#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace quorumsim::report {

/// Returns text as one word of a shell command. The word is quoted if it needs to be, and has no line break.
std::string shell_word(std::string_view text);
std::string shell_words(const std::vector<std::string>& words);

}  // namespace quorumsim::report
