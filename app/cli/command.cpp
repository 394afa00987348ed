#include "app/cli/command.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "app/tabular/units.hpp"
#include "sim/support/error.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::cli {

std::vector<std::string> Arguments::all(const std::string& name) const {
  return has(name) ? values.at(name) : std::vector<std::string>{};
}

std::optional<std::string> Arguments::text(const std::string& name) const {
  const std::vector<std::string> given = all(name);
  return given.empty() ? std::nullopt : std::optional(given.back());
}

std::optional<std::uint64_t> Arguments::count(const std::string& name, std::uint64_t min, std::uint64_t max) const {
  const auto given = text(name);
  if (!given) return std::nullopt;
  const auto value = parse_count(*given);
  if (value && *value >= min && *value <= max) return value;
  throw InputError(fmt::format("{} must be a whole number from {} to {}, but is {}", name, min, max, quote(*given)));
}

std::optional<double> Arguments::fraction(const std::string& name) const {
  const auto given = text(name);
  if (!given) return std::nullopt;
  const auto value = input::parse_fraction(*given);
  if (value && *value > 0 && *value < 1) return value;
  throw InputError(
      fmt::format("{} must be above 0 and below 1, or a percentage with its %, but is {}", name, quote(*given)));
}

std::size_t Arguments::choice(const std::string& name, const std::vector<std::string>& choices) const {
  const auto given = text(name);
  if (!given) return 0;
  const auto found = std::ranges::find(choices, lower(trim(*given)));
  if (found != choices.end()) return static_cast<std::size_t>(found - choices.begin());
  throw InputError(fmt::format("{} has the unknown value {}{}", name, quote(*given), suggest(*given, choices)));
}

}  // namespace quorumsim::cli
