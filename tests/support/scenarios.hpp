#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "app/scenario/study.hpp"

namespace quorumsim::test {

/// Reads a scenario's text as the file "test.json" in `folder`.
input::Study study_of(const std::string& text, const std::filesystem::path& folder = ".");

/// Returns the first point of a scenario that may name these policies, and no others.
Scenario scenario_with_policies(const std::string& text, const std::vector<policy::Definition>& policies);

/// Its first point.
Scenario scenario_of(const std::string& text, const std::filesystem::path& folder = ".");

/// The message with which the text is refused, or "accepted".
std::string refusal_of(const std::string& text, const std::filesystem::path& folder = ".");

/// The entries of tests/reference/cases.json whose `needs` is one of these. Throws if there are none.
std::vector<Json> reference_cases(const std::vector<std::string>& needs);

/// Whether `count` of `total` is a believable draw for a probability within `error` of `p`: an exact binomial test at
/// one in a million, written apart from the product's own.
bool plausible(std::uint64_t count, std::uint64_t total, double p, double error = 0);

}  // namespace quorumsim::test
