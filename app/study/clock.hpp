#pragma once

#include <string>
#include <vector>

#include "analysis/stats/result.hpp"
#include "app/study/progress.hpp"

namespace quorumsim {

/// Notes when a run began.
class RunClock {
 public:
  RunClock();
  RunRecord record(std::vector<std::string> command, unsigned jobs) const;

 private:
  std::string start_;
  study::Stopwatch stopwatch_;
};

}  // namespace quorumsim
