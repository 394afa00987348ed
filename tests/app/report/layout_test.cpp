#include "app/report/layout.hpp"

#include "tests/support/catch.hpp"

namespace quorumsim::report {
namespace {

TEST_CASE("a long time is shown in a unit that a person would choose, with the digits that it had") {
  const auto time = [](double value) { return Phrase(Rounded{value, 6}); };
  const auto [phrase, unit, expected] = GENERATE_COPY(table<Phrase, std::string, std::string>({
      {time(9999), "ms", "9999"},
      {time(9999.9999), "ms", "10 s"},
      {time(41000), "ms", "41 s"},
      {time(60000), "ms", "1 min"},
      {time(61000), "ms", "61 s"},
      {time(30001), "ms", "30.001 s"},
      {time(1234000), "ms", "20.57 min"},
      {time(10800000), "ms", "3 h"},
      {time(1.0368e9), "ms", "12 d"},
      {time(1e100), "ms", "1.16e92 d"},
      {time(25000), "us", "25 ms"},
      {time(10001), "s", "2.7781 h"},
      {Phrase("{} to {}", {9000}, {11000}), "ms", "9000 ms to 11 s"},
      {Phrase("over {}", {60000}), "ms", "over 1 min"},
      {Phrase("never"), "ms", "never"},
      {time(50000), "", "50000"},
  }));
  CHECK(phrase.text(unit) == expected);
}

}  // namespace
}  // namespace quorumsim::report
