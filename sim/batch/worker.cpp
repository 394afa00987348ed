#include "sim/batch/worker.hpp"

#include <fmt/core.h>
#include <malloc.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <csignal>
#include <cstring>
#include <string>

#include "sim/batch/engines.hpp"
#include "sim/batch/signals.hpp"
#include "sim/support/process.hpp"

namespace quorumsim::batch {
namespace {

struct Request {
  std::uint64_t point = 0;
  TrialRange trials;
};

enum class Outcome : std::uint64_t { tally, input_error, run_error };

/// Followed by `size` bytes: a tally or a message.
struct Reply {
  Outcome outcome = Outcome::tally;
  std::uint64_t size = 0;
};

/// Repeats `transfer`, which is send or recv, until all the bytes have passed. False if the other end has gone.
template <class Transfer, class Byte>
bool transfer_all(Transfer transfer, int socket, Byte* bytes, std::size_t size) {
  while (size > 0) {
    const ssize_t count = transfer(socket, bytes, size, MSG_NOSIGNAL);
    if (count < 0 && errno == EINTR) continue;
    if (count <= 0) return false;
    bytes += count;
    size -= static_cast<std::size_t>(count);
  }
  return true;
}

bool send_all(int socket, const void* data, std::size_t size) {
  return transfer_all(send, socket, static_cast<const char*>(data), size);
}

bool receive_all(int socket, void* data, std::size_t size) {
  return transfer_all(recv, socket, static_cast<char*>(data), size);
}

[[noreturn]] void serve(int socket, std::span<const Point> points, Engine engine) {
  restore_default_signals();
  keep_freed_memory();
  for (Request request; receive_all(socket, &request, sizeof request);) {
    Reply reply;
    std::string body;
    try {
      ByteWriter writer;
      simulate(engine, points[request.point].scenario, request.trials).write(writer);
      body = writer.take();
    } catch (const InputError& error) {
      reply.outcome = Outcome::input_error;
      body = error.what();
    } catch (const std::bad_alloc&) {
      reply.outcome = Outcome::run_error;
      body = "a worker ran out of memory";
    } catch (const std::exception& error) {
      reply.outcome = Outcome::run_error;
      body = error.what();
    }
    reply.size = body.size();
    if (!send_all(socket, &reply, sizeof reply) || !send_all(socket, body.data(), body.size())) break;
  }
  _exit(0);
}

}  // namespace

void keep_freed_memory() {
#ifdef M_TRIM_THRESHOLD
  mallopt(M_MMAP_THRESHOLD, 4 << 20);
  mallopt(M_TRIM_THRESHOLD, 16 << 20);
#endif
}

Worker::Worker(std::span<const Point> points, Engine engine) {
  std::array<int, 2> ends{};
  if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0) {
    throw RunError(fmt::format("cannot start a worker: {}; try fewer --jobs", std::strerror(errno)));
  }
  try {
    process_ = fork_dependent();
  } catch (const RunError&) {
    for (const int end : ends) close(end);
    throw;
  }
  close(ends[process_ == 0 ? 0 : 1]);
  if (process_ == 0) serve(ends[1], points, engine);
  socket_ = ends[0];
}

Worker::~Worker() {
  stop();
  close(socket_);
}

Tally Worker::simulate(std::size_t point, TrialRange trials) {
  const Request request{point, trials};
  Reply reply;
  bool alive = send_all(socket_, &request, sizeof request) && receive_all(socket_, &reply, sizeof reply);
  std::string body(alive ? reply.size : 0, '\0');
  alive = alive && receive_all(socket_, body.data(), body.size());
  if (!alive) throw RunError("a worker " + describe_exit(stop()));
  if (reply.outcome == Outcome::input_error) throw InputError(body);
  if (reply.outcome == Outcome::run_error) throw RunError(body);

  ByteReader reader(body);
  Tally tally = Tally::read(reader);
  if (tally.trials != trials.count) {
    throw RunError(fmt::format("a worker finished {} of its {} trials", tally.trials, trials.count));
  }
  return tally;
}

int Worker::stop() {
  const std::lock_guard lock(mutex_);
  if (process_ != 0) {
    kill(process_, SIGKILL);
    while (waitpid(process_, &wait_status_, 0) < 0 && errno == EINTR) {
    }
    process_ = 0;
    shutdown(socket_, SHUT_RDWR);
  }
  return wait_status_;
}

}  // namespace quorumsim::batch
