#include "sim/support/process.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <csignal>
#include <cstring>

namespace quorumsim {
namespace {

/// This is the last byte of a reply. Coming last, it also shows that the rest is whole.
enum Ending : char { answered = 'A', refused = 'I', limited = 'L', failed = 'F' };

[[noreturn]] void fail_to(std::string_view action) {
  throw RunError(fmt::format("cannot {}: {}", action, std::strerror(errno)));
}

std::string read_all(int descriptor, std::size_t limit) {
  std::string bytes;
  std::array<char, 65536> chunk;
  while (bytes.size() < limit) {
    const ssize_t count = read(descriptor, chunk.data(), chunk.size());
    if (count < 0 && errno == EINTR) continue;
    if (count <= 0) break;
    bytes.append(chunk.data(), static_cast<std::size_t>(count));
  }
  return bytes;
}

[[noreturn]] void be_child(const std::function<std::string()>& work, int answer, int output) {
  dup2(output, STDOUT_FILENO);
  dup2(output, STDERR_FILENO);
  const rlimit no_core_file{0, 0};
  setrlimit(RLIMIT_CORE, &no_core_file);
  const std::string reply = reply_of(work);
  // _exit, because the parent's buffers and destructors are not the child's to run.
  _exit(write_all(answer, reply) ? 0 : 1);
}

}  // namespace

Descriptor::~Descriptor() {
  if (value_ >= 0) close(value_);
}

void reserve_standard_descriptors() {
  for (const int standard : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) {
    // Each new descriptor is the lowest that is free. A result that is written to a closed output must still fail.
    if (fcntl(standard, F_GETFD) < 0) open("/dev/null", standard == STDERR_FILENO ? O_WRONLY : O_RDONLY);
  }
}

pid_t fork_dependent() {
  const pid_t parent = getpid();
  const pid_t child = fork();
  if (child < 0) fail_to("start a process");
  if (child == 0) {
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    if (getppid() != parent) _exit(1);
  }
  return child;
}

int await_exit(pid_t child) {
  int status = 0;
  while (waitpid(child, &status, 0) < 0 && errno == EINTR) {
  }
  return status;
}

std::string describe_exit(int wait_status) {
  if (!WIFSIGNALED(wait_status)) return fmt::format("exited with status {}", WEXITSTATUS(wait_status));
  return fmt::format("was killed by signal {} ({})", WTERMSIG(wait_status), strsignal(WTERMSIG(wait_status)));
}

bool write_all(int descriptor, std::string_view bytes) {
  return transfer_all(bytes.size(),
                      [&](std::size_t done) { return write(descriptor, &bytes[done], bytes.size() - done); });
}

std::optional<std::uint64_t> memory_cap() {
  rlimit space{RLIM_INFINITY, 0};
  rlimit data = space;
  getrlimit(RLIMIT_AS, &space);
  getrlimit(RLIMIT_DATA, &data);
  const rlim_t cap = std::min(space.rlim_cur, data.rlim_cur);
  return cap == RLIM_INFINITY ? std::nullopt : std::optional<std::uint64_t>(cap);
}

bool is_memory_full() {
  constexpr std::size_t small = std::size_t{1} << 20;
  void* room = mmap(nullptr, small, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (room != MAP_FAILED) munmap(room, small);
  return room == MAP_FAILED;
}

std::string reply_of(const std::function<std::string()>& work) {
  try {
    return work() + static_cast<char>(answered);
  } catch (const InputError& error) {
    return error.what() + std::string(1, refused);
  } catch (const LimitError& error) {
    return error.what() + std::string(1, limited);
  } catch (const std::bad_alloc&) {
    return std::string(out_of_memory) + static_cast<char>(failed);
  } catch (const std::exception& error) {
    return error.what() + std::string(1, failed);
  } catch (...) {
    _exit(1);
  }
}

std::string open_reply(std::string reply) {
  const char ending = reply.back();
  reply.pop_back();
  if (ending == refused) throw InputError(reply);
  if (ending == limited) throw LimitError(reply);
  if (ending != answered) throw RunError(reply);
  return reply;
}

std::string run_in_child(const std::function<std::string()>& work) {
  const Descriptor output(memfd_create("output", MFD_CLOEXEC));
  std::array<int, 2> ends{};
  if (output.get() < 0 || pipe2(ends.data(), O_CLOEXEC) != 0) fail_to("open a pipe");
  const Descriptor reading(ends[0]);
  pid_t child = 0;
  {
    const Descriptor writing(ends[1]);
    child = fork_dependent();
    if (child == 0) be_child(work, writing.get(), output.get());
  }
  std::string reply = read_all(reading.get(), std::string::npos);
  const int status = await_exit(child);
  if (status != 0 || reply.empty()) {
    lseek(output.get(), 0, SEEK_SET);
    const bool ran_out = WIFEXITED(status) && WEXITSTATUS(status) == out_of_memory_status;
    throw ChildDied("a simulation process " + (ran_out ? "ran " + std::string(out_of_memory) : describe_exit(status)),
                    read_all(output.get(), 1 << 16));
  }
  return open_reply(std::move(reply));
}

}  // namespace quorumsim
