// This file makes a lack of memory end in a message and ExitStatus::failure, wherever it happens.

#include <malloc.h>
#include <pthread.h>
#include <sys/mman.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <csignal>
#include <exception>
#include <new>

#include "app/cli/command.hpp"
#include "sim/support/process.hpp"

namespace quorumsim::cli {
namespace {

/// The reserve is released at the first failure, so that unwinding can save finished work and build its message.
constexpr std::size_t reserve_bytes = std::size_t{4} << 20;
std::atomic<void*> reserve{nullptr};
std::atomic<bool> has_run_out{false};
std::terminate_handler usual_termination = nullptr;

static_assert(out_of_memory_status == static_cast<int>(ExitStatus::failure));

[[noreturn]] void exit_for_memory() {
  for (const std::string_view part : {std::string_view("error: "), out_of_memory, std::string_view("\n")})
    write_all(STDERR_FILENO, part);
  _exit(out_of_memory_status);
}

void on_failed_allocation() {
  has_run_out = true;
  if (void* held = reserve.exchange(nullptr)) munmap(held, reserve_bytes);
  throw std::bad_alloc();
}

/// The exception may have met a function that cannot throw, such as a library's destructor.
void on_termination() {
  if (has_run_out) exit_for_memory();
  usual_termination();
}

/// A stack that cannot grow, or C code whose malloc() failed, ends in a signal. Any other crash goes its usual way.
void on_crash(int number) {
  if (has_run_out || is_memory_full()) exit_for_memory();
  std::signal(number, SIG_DFL);
  std::raise(number);
}

/// By default each thread would take 64 MiB of the cap for its own heap, used or not, and 8 MiB for its stack.
void make_threads_small() {
#ifdef __GLIBC__
  mallopt(M_ARENA_MAX, 1);
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, std::size_t{1} << 20);
  pthread_setattr_default_np(&attributes);
  pthread_attr_destroy(&attributes);
#endif
}

void guard_memory() {
  std::set_new_handler(on_failed_allocation);
  usual_termination = std::set_terminate(on_termination);
  if (!memory_cap()) return;

  make_threads_small();
  void* held = mmap(nullptr, reserve_bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (held == MAP_FAILED) exit_for_memory();
  reserve = held;

  static std::array<char, 1 << 16> crash_stack;
  const stack_t stack{.ss_sp = crash_stack.data(), .ss_flags = 0, .ss_size = crash_stack.size()};
  sigaltstack(&stack, nullptr);
  struct sigaction action {};
  action.sa_handler = on_crash;
  action.sa_flags = SA_ONSTACK;
  for (const int number : {SIGSEGV, SIGABRT}) sigaction(number, &action, nullptr);
}

/// The loader calls this before the libraries' constructors, which allocate too, and so before main().
[[gnu::used, gnu::section(".preinit_array")]] void (*const guard_first)() = guard_memory;

}  // namespace
}  // namespace quorumsim::cli
