#include "app/study/workers/jobs.hpp"

#include <algorithm>
#include <atomic>
#include <exception>
#include <future>
#include <mutex>
#include <string>
#include <system_error>
#include <thread>
#include <vector>

namespace quorumsim::study {
namespace {

std::thread start_thread(const auto& work, unsigned index) try {
  return std::thread(work, index);
} catch (const std::system_error& error) {
  throw RunError(std::string("out of memory or threads while starting a job: ") + error.what() + "; try fewer --jobs");
}

}  // namespace

void run_jobs(unsigned count, Observer& observer, const std::function<void(unsigned)>& job,
              const std::function<void()>& watch, const std::function<void()>& stop) {
  // The outcome is settled once: by the first job to fail, or else by the last one to finish.
  std::promise<void> outcome;
  std::future<void> ended = outcome.get_future();
  std::once_flag has_failed;
  std::atomic<unsigned> unfinished = count;
  const auto work = [&](unsigned index) {
    try {
      job(index);
      if (--unfinished == 0) outcome.set_value();
    } catch (...) {
      std::call_once(has_failed, [&] { outcome.set_exception(std::current_exception()); });
    }
  };
  if (count == 0) outcome.set_value();

  std::vector<std::thread> threads;
  threads.reserve(count);
  std::exception_ptr error;
  try {
    for (unsigned index = 0; index < count; ++index) threads.push_back(start_thread(work, index));
    while (ended.wait_for(std::chrono::milliseconds(100)) == std::future_status::timeout) {
      observer.throw_if_stopped();
      watch();
    }
    ended.get();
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
