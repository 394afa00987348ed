#pragma once

#include <filesystem>
#include <optional>

namespace quorumsim::study {

/// The cores that this process may use, given its affinity mask and any CPU quota.
unsigned usable_cores();

/// The tightest CPU quota, in cores, on the cgroups listed in `membership` and on those above them.
std::optional<double> cpu_quota(const std::filesystem::path& membership = "/proc/self/cgroup",
                                const std::filesystem::path& root = "/sys/fs/cgroup");

}  // namespace quorumsim::study
