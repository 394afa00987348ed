#pragma once

#include <cstddef>
#include <filesystem>
#include <functional>
#include <optional>

#include "app/study/observer.hpp"

namespace quorumsim::study {

/// Returns the cores that this process may use, given its affinity mask and any CPU quota.
unsigned usable_cores();

/// Returns the tightest CPU quota, in cores, on the cgroups listed in `membership` and on those above them.
std::optional<double> cpu_quota(const std::filesystem::path& membership = "/proc/self/cgroup",
                                const std::filesystem::path& root = "/sys/fs/cgroup");

/// Runs `job` on `count` threads, while this thread calls `watch` ten times a second. When either throws or the
/// observer cancels, `stop` must make the jobs return; the first error is then thrown from here. No thread is left
/// behind.
void run_jobs(unsigned count, Observer& observer, const std::function<void(unsigned job)>& job,
              const std::function<void()>& watch, const std::function<void()>& stop);

/// Calls `visit` for the points 0 … count − 1, on at most `jobs` threads, as one stage. Meanwhile this thread calls
/// `on_watch` ten times a second.
void for_each_point(
    std::size_t count, unsigned jobs, Observer& observer,
    const std::function<void(unsigned job, std::size_t point)>& visit, const std::function<void()>& on_watch = [] {});

}  // namespace quorumsim::study
