#include "app/study/workers/worker.hpp"

#include <fmt/core.h>
#include <malloc.h>
#include <sys/socket.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <csignal>
#include <cstring>
#include <optional>
#include <string>
#include <utility>

#include "app/study/checkpoint/record.hpp"
#include "app/study/commands.hpp"

namespace quorumsim::study {
namespace {

/// This header is followed by `size` bytes, which open_reply() turns into a tally or an error.
struct Reply {
  std::uint64_t size = 0;
  /// A SimGrid process may die in mid-reply, and the report of its death must not pass for the rest.
  std::uint64_t checksum = 0;
};

/// `transfer` is send or recv. Returns false if the other end has gone.
bool transfer_on(auto transfer, int socket, void* data, std::size_t size) {
  return transfer_all(size, [&](std::size_t done) {
    return transfer(socket, static_cast<char*>(data) + done, size - done, MSG_NOSIGNAL);
  });
}

void send_reply(int socket, std::string body) {
  Reply reply{body.size(), checksum(body)};
  if (!transfer_on(send, socket, &reply, sizeof reply)) _exit(1);
  if (!transfer_on(send, socket, body.data(), body.size())) _exit(1);
}

void answer_requests(int socket, const Points& points, Engine engine) {
  std::optional<std::size_t> held;
  Point point;
  const auto scenario_of = [&](std::size_t index) -> const Scenario& {
    if (std::exchange(held, index) != index) point = points[index];
    return point.scenario;
  };
  const auto receive = [socket] {
    cluster::Job job;
    return transfer_on(recv, socket, &job, sizeof job) ? std::optional(job) : std::nullopt;
  };
  const auto answer = [&](const Tally& tally) {
    ByteWriter writer;
    tally.write(writer);
    send_reply(socket, reply_of([&] { return writer.take(); }));
    return receive();
  };
  std::optional<cluster::Job> job = receive();
  if (job && engine == Engine::simgrid) return cluster::simulate_each(scenario_of, *job, answer);
  while (job) job = answer(row_of(engine).simulate(scenario_of(job->point), job->trials));
}

/// Serves until its first error, which ends the run.
[[noreturn]] void serve(int socket, const Points& points, Engine engine) {
  // The parent may catch these to save its work. A worker has none, and should simply die.
  for (const int signal : {SIGINT, SIGTERM, SIGUSR1}) std::signal(signal, SIG_DFL);
  prepare_process();
  send_reply(socket, reply_of([&]() -> std::string {
               answer_requests(socket, points, engine);
               _exit(0);
             }));
  _exit(1);
}

}  // namespace

void prepare_process() {
  // Tallies of a megabyte come and go with every task. Without these settings, their memory would go back to the kernel
  // each time, only to be faulted in again.
#ifdef M_TRIM_THRESHOLD
  mallopt(M_MMAP_THRESHOLD, 4 << 20);
  mallopt(M_TRIM_THRESHOLD, 16 << 20);
#endif
}

Worker::Worker(const Points& points, Engine engine) {
  std::array<int, 2> ends{};
  if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0) {
    throw RunError(fmt::format("cannot start a worker: {}; try fewer --jobs", std::strerror(errno)));
  }
  socket_ = Descriptor(ends[0]);
  const Descriptor workers_end(ends[1]);
  process_ = fork_dependent();
  if (process_ != 0) return;
  close(socket_.get());
  serve(workers_end.get(), points, engine);
}

Worker::~Worker() {
  // Left to end by itself, an idle worker waits for its SimGrid process, whose time then counts in the run's.
  shutdown(socket_.get(), SHUT_RDWR);
  if (process_ != 0) await_exit(process_);
}

Tally Worker::simulate(cluster::Job job) {
  job.position = &position_;
  // If this fails, the worker has ended, but its last reply may still say why.
  transfer_on(send, socket_.get(), &job, sizeof job);
  Reply reply;
  constexpr std::uint64_t max_reply_size = std::uint64_t{1} << 32;
  bool alive = transfer_on(recv, socket_.get(), &reply, sizeof reply) && reply.size > 0 && reply.size <= max_reply_size;
  std::string body(alive ? reply.size : 0, '\0');
  alive = alive && transfer_on(recv, socket_.get(), body.data(), body.size()) && checksum(body) == reply.checksum;
  if (!alive) throw RunError("a worker " + describe_exit(stop()));
  body = open_reply(std::move(body));
  ByteReader reader(body);
  Tally tally = Tally::read(reader);
  if (tally.trials != job.trials.count) {
    throw RunError(fmt::format("a worker finished {} of its {} trials", tally.trials, job.trials.count));
  }
  return tally;
}

int Worker::stop() {
  const std::lock_guard lock(mutex_);
  if (process_ != 0) {
    kill(process_, SIGKILL);
    wait_status_ = await_exit(std::exchange(process_, 0));
  }
  shutdown(socket_.get(), SHUT_RDWR);
  return wait_status_;
}

}  // namespace quorumsim::study
