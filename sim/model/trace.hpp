#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <vector>

namespace quorumsim {

/// The messages of one trial. Times are in the scenario's unit, from the start of the write.
struct TrialTrace {
  struct Message {
    /// This is "write", "ack", "read", "response", "push", "pull", "hint" or the like.
    std::string kind;
    /// These are indices into `nodes`.
    std::size_t from = 0;
    std::size_t to = 0;
    double sent = 0;
    /// For a lost message, this is when it would have arrived.
    double arrived = 0;
    /// This says whether it carries the new version.
    bool fresh = false;
    bool lost = false;
  };

  /// A client's write or read.
  struct Operation {
    enum class Outcome { committed, fresh, stale, failed };

    bool is_write = false;
    std::size_t client = 0;
    double started = 0;
    double finished = 0;
    /// For a read, this is its listed time.
    double t = 0;
    Outcome outcome = Outcome::failed;
  };

  std::uint64_t trial = 0;
  /// These are "writer", "reader", "replica 0" and so on, each followed by its host if there is a platform.
  std::vector<std::string> nodes;
  std::vector<Message> messages;
  std::vector<Operation> operations;
  /// Each entry describes messages that a real store would send, but that are not simulated and so not listed.
  std::vector<std::string> left_out;
};

constexpr std::array<std::string_view, 4> names_of(TrialTrace::Operation::Outcome /*any*/) {
  return {"committed", "fresh", "stale", "failed"};
}

}  // namespace quorumsim
