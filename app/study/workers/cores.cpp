#include <sched.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <fstream>
#include <string>
#include <thread>

#include "app/study/workers/jobs.hpp"

namespace quorumsim::study {
namespace {

namespace fs = std::filesystem;

unsigned cores_in_affinity_mask() {
  // One cpu_set_t holds 1,024 cores, and the kernel refuses a mask smaller than its own.
  std::array<cpu_set_t, 8> mask{};
  if (sched_getaffinity(0, sizeof mask, mask.data()) != 0) return std::thread::hardware_concurrency();
  return static_cast<unsigned>(CPU_COUNT_S(sizeof mask, mask.data()));
}

/// A group without a quota has "max" in cgroup v2, and -1 in v1.
std::optional<double> quota_of(const fs::path& group) {
  std::int64_t quota = 0;
  std::int64_t period = 0;
  if (!(std::ifstream(group / "cpu.max") >> quota >> period)) {
    std::ifstream(group / "cpu.cfs_quota_us") >> quota;
    std::ifstream(group / "cpu.cfs_period_us") >> period;
  }
  if (quota <= 0 || period <= 0) return std::nullopt;
  return static_cast<double>(quota) / static_cast<double>(period);
}

}  // namespace

std::optional<double> cpu_quota(const fs::path& membership, const fs::path& root) {
  std::optional<double> tightest;
  std::ifstream lines(membership);
  // Each line is "id:controllers:path", with no controllers in v2.
  for (std::string line; std::getline(lines, line);) {
    const std::size_t start = line.find(':') + 1;
    const std::size_t end = line.find(':', start);
    if (end == std::string::npos) continue;
    const std::string controllers = line.substr(start, end - start);
    if (!controllers.empty() && ("," + controllers + ",").find(",cpu,") == std::string::npos) continue;
    for (fs::path group = fs::path(line.substr(end + 1)).relative_path();; group = group.parent_path()) {
      const auto quota = quota_of(root / controllers / group);
      if (quota && (!tightest || *quota < *tightest)) tightest = quota;
      if (group.empty()) break;
    }
  }
  return tightest;
}

unsigned usable_cores() {
  const double cores = cores_in_affinity_mask();
  return static_cast<unsigned>(std::max(1.0, std::min(cores, std::ceil(cpu_quota().value_or(cores)))));
}

}  // namespace quorumsim::study
