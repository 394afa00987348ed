#include "app/study/workers/jobs.hpp"

#include <algorithm>
#include <atomic>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <string>
#include <system_error>
#include <thread>
#include <vector>

namespace quorumsim::study {
namespace {

/// Where the jobs report how they ended.
class Outcomes {
 public:
  explicit Outcomes(unsigned jobs) : running_(jobs) {}

  void report(const std::exception_ptr& error) {
    const std::lock_guard lock(mutex_);
    if (!error_) error_ = error;
    --running_;
    changed_.notify_one();
  }

  /// Waits a moment for all the jobs to end, and throws the first one's error.
  bool all_ended() {
    std::unique_lock lock(mutex_);
    changed_.wait_for(lock, std::chrono::milliseconds(100), [&] { return running_ == 0 || error_; });
    if (error_) std::rethrow_exception(error_);
    return running_ == 0;
  }

 private:
  std::mutex mutex_;
  std::condition_variable changed_;
  unsigned running_;
  std::exception_ptr error_;
};

std::thread start_job(const std::function<void(unsigned)>& job, unsigned index, Outcomes& outcomes) {
  try {
    return std::thread([&job, index, &outcomes] {
      try {
        job(index);
        outcomes.report(nullptr);
      } catch (...) {
        outcomes.report(std::current_exception());
      }
    });
  } catch (const std::system_error& error) {
    throw RunError(std::string("cannot start a job, being out of memory or threads: ") + error.what() +
                   "; try fewer --jobs");
  }
}

}  // namespace

void run_jobs(unsigned count, Observer& observer, const std::function<void(unsigned)>& job,
              const std::function<void()>& watch, const std::function<void()>& stop) {
  Outcomes outcomes(count);
  std::vector<std::thread> threads;
  threads.reserve(count);
  std::exception_ptr error;
  try {
    for (unsigned index = 0; index < count; ++index) threads.push_back(start_job(job, index, outcomes));
    while (!outcomes.all_ended()) {
      observer.throw_if_stopped();
      watch();
    }
  } catch (...) {
    error = std::current_exception();
    stop();
  }
  for (std::thread& thread : threads) thread.join();
  // A signal to the whole process group also kills the workers, whose deaths are then not the cause.
  observer.throw_if_stopped();
  if (error) std::rethrow_exception(error);
}

void for_each_point(std::size_t count, unsigned jobs, Observer& observer,
                    const std::function<void(unsigned, std::size_t)>& visit, const std::function<void()>& on_watch) {
  const Stage stage(observer);
  std::atomic<std::size_t> next{0};
  std::atomic<std::size_t> done{0};
  const auto job = [&](unsigned index) {
    for (std::size_t point = next++; point < count; point = next++, ++done) visit(index, point);
  };
  const auto watch = [&] {
    on_watch();
    observer.on_progress({static_cast<double>(done) / static_cast<double>(count), done, count});
  };
  run_jobs(static_cast<unsigned>(std::min<std::size_t>(jobs, count)), observer, job, watch, [&] { next = count; });
}

}  // namespace quorumsim::study
