#pragma once

#include <optional>
#include <string>

#include "app/input/study.hpp"

namespace quorumsim::study {

/// How a stored scenario, whose files are `files`, differs from `study` in more than labels, trials and swept values:
/// "seed is 1 there, but 2 here". Meaning counts, not spelling: "1ms" is 1, and a default may be written out.
std::optional<std::string> difference(const Json& stored, input::NamedFiles files, const input::Study& study);

}  // namespace quorumsim::study
