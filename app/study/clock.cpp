#include "app/study/clock.hpp"

#include <array>
#include <ctime>

namespace quorumsim {

RunClock::RunClock() {
  const std::time_t now = std::time(nullptr);
  std::tm utc{};
  std::array<char, 32> text{};
  start_.assign(text.data(), std::strftime(text.data(), text.size(), "%Y-%m-%dT%H:%M:%SZ", gmtime_r(&now, &utc)));
}

RunRecord RunClock::record(std::vector<std::string> command, unsigned jobs) const {
  return {std::move(command), start_, stopwatch_.seconds(), jobs};
}

}  // namespace quorumsim
