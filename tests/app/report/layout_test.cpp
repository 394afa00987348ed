#include "app/report/layout.hpp"

#include "tests/support/catch.hpp"

namespace quorumsim::report {
namespace {

TEST_CASE("a long time is shown in a unit that a person would choose, with the digits that it had") {
  const auto [text, unit, expected] = GENERATE(table<std::string, std::string, std::string>({
      {"9999", "ms", "9999"},
      {"41000", "ms", "41 s"},
      {"60000", "ms", "1 min"},
      {"61000", "ms", "61 s"},
      {"30001", "ms", "30.001 s"},
      {"1234000", "ms", "20.57 min"},
      {"10800000", "ms", "3 h"},
      {"1.0368e9", "ms", "12 d"},
      {"1e100", "ms", "1.16e92 d"},
      {"25000", "us", "25 ms"},
      {"10001", "s", "2.7781 h"},
      {"9000 to 11000", "ms", "9000 ms to 11 s"},
      {"over 60000", "ms", "over 1 min"},
      {"never", "ms", "never"},
      {"50000", "", "50000"},
  }));
  CHECK(format_readable(text, unit) == expected);
}

}  // namespace
}  // namespace quorumsim::report
