#pragma once

#include <fmt/format.h>

#include <cmath>
#include <string>

#include "analysis/exact/solver.hpp"
#include "sim/support/error.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/scenarios.hpp"

namespace quorumsim::test {

inline std::string exponential(double rate) { return fmt::format(R"({{"type": "exponential", "rate": {}}})", rate); }

/// `delays` and `more` are the members of JSON objects.
inline Scenario cluster(std::size_t n, std::size_t w, std::size_t r, const std::string& delays,
                        const std::string& more = R"("times": [0, 0.5, 2])") {
  return scenario_of(
      fmt::format(R"({{"quorum": {{"n": {}, "w": {}, "r": {}}}, "delays": {{{}}}, {}}})", n, w, r, delays, more));
}

inline std::string paper_delays(double write_rate, double read_rate) {
  return fmt::format(R"("write": {}, "read": {})", exponential(write_rate), exponential(read_rate));
}

inline exact::Solution solve(const Scenario& scenario) { return exact::Solver().solve(scenario); }

/// The truth must be within the stated error, and the stated error within `accuracy` of the truth.
inline void check_value(exact::Value found, exact::Value truth, double accuracy) {
  CAPTURE(found.value, found.error, truth.value, truth.error);
  if (truth.value == never) {
    CHECK(found.value == never);
    return;
  }
  CHECK(std::abs(found.value - truth.value) <= found.error + truth.error + 1e-14 * truth.value);
  CHECK(found.error <= accuracy * truth.value + 1e-14 * (truth.value == 0 ? 1 : 0) + 1e-28);
}

inline void check_latency(const exact::Latency& found, const exact::Latency& truth, double accuracy) {
  for (const auto part : {&exact::Latency::mean, &exact::Latency::p50, &exact::Latency::p99, &exact::Latency::p999}) {
    check_value(found.*part, truth.*part, accuracy);
  }
}

inline void check_staleness(const exact::Solution& found, const exact::Solution& truth, double accuracy) {
  REQUIRE(found.staleness.size() == truth.staleness.size());
  for (std::size_t i = 0; i < truth.staleness.size(); ++i)
    check_value(found.staleness[i], truth.staleness[i], accuracy);
}

}  // namespace quorumsim::test
