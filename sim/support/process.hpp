#pragma once

#include <sys/types.h>

#include <cerrno>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "sim/support/error.hpp"

namespace quorumsim {

/// Closes a file descriptor when it goes.
class Descriptor {
 public:
  explicit Descriptor(int value = -1) : value_(value) {}
  Descriptor(Descriptor&& other) noexcept : value_(std::exchange(other.value_, -1)) {}
  Descriptor& operator=(Descriptor&& other) noexcept {
    std::swap(value_, other.value_);
    return *this;
  }
  ~Descriptor();

  /// Returns a negative number if there is no descriptor.
  int get() const { return value_; }

 private:
  int value_;
};

/// Forks a child that the kernel kills when this process ends. Returns as fork() does, but throws RunError on failure.
pid_t fork_dependent();

/// Waits for a child to end, and returns its wait status.
int await_exit(pid_t child);

/// A process exits with this status if it runs out of memory where it cannot throw.
inline constexpr int out_of_memory_status = 3;

/// Returns how a process ended, from its wait status: "was killed by signal 9 (Killed)".
std::string describe_exit(int wait_status);

/// Repeats a call such as read() or send(), through short counts and signals, until `size` bytes have passed.
/// `transfer` is told how many have. False at the end of the stream, or on a failure, which leaves errno set.
bool transfer_all(std::size_t size, const auto& transfer) {
  for (std::size_t done = 0; done < size;) {
    const ssize_t count = transfer(done);
    if (count < 0 && errno == EINTR) continue;
    if (count <= 0) return false;
    done += static_cast<std::size_t>(count);
  }
  return true;
}
/// Does the same for write().
bool write_all(int descriptor, std::string_view bytes);

/// The first encodes what `work` returns or throws, for a child to send. The second returns or throws it again.
std::string reply_of(const std::function<std::string()>& work);
std::string open_reply(std::string reply);

/// A child of run_in_child ended without an answer.
class ChildDied : public RunError {
 public:
  ChildDied(const std::string& message, std::string output) : RunError(message), output_(std::move(output)) {}

  /// Returns the start of what it printed, which for SimGrid holds the cause of an abort.
  const std::string& output() const { return output_; }

 private:
  std::string output_;
};

/// Returns what `work` returns, computed in a forked process. SimGrid needs this: a process gets one engine and one
/// clock, and its errors abort. An InputError or RunError in the child is thrown again here, and nothing that the
/// child prints reaches the user.
std::string run_in_child(const std::function<std::string()>& work);

/// Returns the lower of this process's caps on its address space and its data, in bytes, if it has either.
std::optional<std::uint64_t> memory_cap();
/// Returns whether such a cap leaves no room for even a small mapping. A signal handler may call this.
bool is_memory_full();

/// Fills the places of standard input, output and error if they are closed. A pipe or a log that got such a place
/// would be taken for that stream.
void reserve_standard_descriptors();

}  // namespace quorumsim
