#pragma once

#include <cstddef>
#include <functional>

#include "app/study/observer.hpp"

namespace quorumsim::study {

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
