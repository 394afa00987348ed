#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <utility>

#include "app/import/reading.hpp"

namespace quorumsim::input {

/// One-way delays whose ends were stamped by different clocks. A message that arrives before it was sent proves that
/// two clocks differ. Then, as in NTP, the quickest message each way is taken to have been equally quick.
class Clocks {
 public:
  void observe(const std::string& from, const std::string& to, std::int64_t apparent_ms);

  /// Once all have been observed.
  double true_ms(const std::string& from, const std::string& to, std::int64_t apparent_ms) const;
  /// Tells of the largest skew that was removed, and the largest that could not be.
  void report(Reading& reading) const;

 private:
  /// How far the clock of `to` is ahead.
  double skew_ms(const std::string& from, const std::string& to) const;

  std::map<std::pair<std::string, std::string>, std::int64_t> quickest_ms_;
};

}  // namespace quorumsim::input
