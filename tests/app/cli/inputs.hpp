#pragma once

#include <algorithm>
#include <regex>

#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"

namespace quorumsim::test {

/// These options make a whole scenario, with no file.
inline const std::string minimal_scenario = " --set n=3 --set w=ONE --set r=ONE --set 'write=exponential(mean=1ms)' ";

/// Runs a command among the inputs that an earlier release answered wrongly.
inline Outcome on_failing(const std::string& command) {
  return run_shell(command, source_dir() / "tests/fixtures/failing");
}

/// Runs a scenario among those inputs, and returns its first point.
inline Json first_point_of(const std::string& arguments) {
  const Outcome outcome = on_failing("quorumsim run --format json " + arguments);
  INFO(outcome.err);
  REQUIRE(outcome.status == 0);
  return outcome.json()["points"].items().at(0);
}

/// Runs a command that must succeed, and returns the JSON that it prints.
inline Json json_of(const std::string& arguments, const std::filesystem::path& folder = source_dir()) {
  const Outcome outcome = run_shell("quorumsim " + arguments + " --format json", folder);
  INFO(arguments << '\n' << outcome.err);
  REQUIRE(outcome.status == 0);
  return outcome.json();
}

/// Checks that a command gets exit 2, and a message with this cause.
inline void check_refusal(const std::string& arguments, const std::string& cause,
                          const std::filesystem::path& folder = source_dir()) {
  const Outcome outcome = run_shell("quorumsim " + arguments, folder);
  CAPTURE(arguments);
  CHECK(outcome.status == 2);
  CHECK_THAT(outcome.err, ContainsSubstring(cause));
}

inline Json staleness_at(const Json& point, double t) {
  const Json::Array& curve = point["staleness"].items();
  const auto found = std::ranges::find(curve, t, [](const Json& at) { return at["t"].number(); });
  REQUIRE(found != curve.end());
  return *found;
}

inline bool has_match(const std::string& text, const char* pattern) {
  return std::regex_search(text, std::regex(pattern));
}

}  // namespace quorumsim::test
