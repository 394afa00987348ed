#include "app/import/cassandra/clocks.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace quorumsim::input {

void Clocks::observe(const std::string& from, const std::string& to, std::int64_t apparent_ms) {
  std::int64_t& quickest = quickest_ms_.try_emplace({from, to}, apparent_ms).first->second;
  quickest = std::min(quickest, apparent_ms);
}

double Clocks::skew_ms(const std::string& from, const std::string& to) const {
  const auto there = quickest_ms_.find({from, to});
  const auto back = quickest_ms_.find({to, from});
  if (there == quickest_ms_.end() || back == quickest_ms_.end() || std::min(there->second, back->second) >= 0) return 0;
  return static_cast<double>(there->second - back->second) / 2;
}

double Clocks::true_ms(const std::string& from, const std::string& to, std::int64_t apparent_ms) const {
  return std::max(static_cast<double>(apparent_ms) - skew_ms(from, to), 0.0);
}

void Clocks::report(Reading& reading) const {
  std::pair<double, std::string> removed;
  std::pair<double, std::string> left;
  for (const auto& [nodes, quickest] : quickest_ms_) {
    const auto& [from, to] = nodes;
    const double skew = skew_ms(from, to);
    const double moved = 2 * (skew - static_cast<double>(quickest));
    if (skew > removed.first)
      removed = {skew, fmt::format("the clock of {} is about {} ms ahead of that of {}", to, skew, from)};
    if (moved > left.first)
      left = {moved,
              fmt::format("the clocks of {} and {} moved apart by {} ms or more while tracing", from, to, moved)};
  }
  if (removed.first > 0) reading.notice(removed.second + "; that, and any smaller skew that showed, is taken out");
  if (left.first > 0) reading.notice(left.second + ", so one-way delays may be wrong by as much; steady the clocks");
}

}  // namespace quorumsim::input
