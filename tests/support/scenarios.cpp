#include "tests/support/scenarios.hpp"

#include <algorithm>
#include <cmath>

#include "sim/support/error.hpp"
#include "tests/support/places.hpp"

namespace quorumsim::test {
namespace {

/// P(X ≥ count) for X ~ Binomial(total, p), summed term by term. Gives 1 unless the count is above the mean.
double upper_tail(long double count, long double total, long double p) {
  if (count <= total * p) return 1;
  if (p <= 0) return 0;
  long double term = std::exp(std::lgamma(total + 1) - std::lgamma(count + 1) - std::lgamma(total - count + 1) +
                              count * std::log(p) + (total - count) * std::log1p(-p));
  long double sum = 0;
  while (count <= total && term > sum * 1e-9L) {
    sum += term;
    term *= (total - count) / (count + 1) * p / (1 - p);
    ++count;
  }
  return static_cast<double>(sum);
}

}  // namespace

input::Study study_of(const std::string& text, const std::filesystem::path& folder) {
  return input::read_study({"test.json", text, folder, {}, {}});
}

Scenario scenario_with_policies(const std::string& text, const std::vector<policy::Definition>& policies) {
  input::Source source{"test.json", text};
  source.policies.emplace();
  for (const policy::Definition& definition : policies) source.policies->push_back({definition, "test"});
  return input::read_study(source).points.at(0).scenario;
}

Scenario scenario_of(const std::string& text, const std::filesystem::path& folder) {
  return study_of(text, folder).points.at(0).scenario;
}

std::string refusal_of(const std::string& text, const std::filesystem::path& folder) {
  try {
    study_of(text, folder);
    return "accepted";
  } catch (const InputError& error) {
    return error.what();
  }
}

std::vector<Json> reference_cases(const std::vector<std::string>& needs) {
  std::vector<Json> cases = Json::parse(read_file(source_dir() / "tests/reference/cases.json"), "cases.json").items();
  std::erase_if(cases, [&](const Json& entry) { return std::ranges::count(needs, entry["needs"].string()) == 0; });
  if (cases.empty()) throw std::runtime_error("no reference case has these needs");
  return cases;
}

bool plausible(std::uint64_t count, std::uint64_t total, double p, double error) {
  constexpr double each_side = 0.5e-6;
  return total > 0 && count <= total && upper_tail(count, total, p + error) > each_side &&
         upper_tail(total - count, total, 1.0L - p + error) > each_side;
}

}  // namespace quorumsim::test
