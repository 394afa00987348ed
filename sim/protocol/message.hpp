#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

/// What replicas and clients do. It has no clock and does no I/O: a message comes in, and messages go out.
namespace quorumsim::protocol {

/// Writes are numbered from 1 in the order that they begin. Every replica starts with version 0.
using Version = std::uint64_t;

/// A replica, a spare or a client; see Roster.
using Node = std::uint32_t;

enum class Kind : std::uint8_t {
  // Each request, and then its reply.
  write,
  ack,
  read,
  response,
  repair,
  repair_ack,
  hint,
  hint_ack,
  // Anti-entropy.
  push,
  pull,
  push_pull,
  pull_reply,
  // Alarms, which a node sends to itself.
  timeout,
  speculate,
  ack_timeout,
  replay,
};

std::string_view name_of(Kind kind);

constexpr bool is_gossip(Kind kind) { return kind >= Kind::push && kind <= Kind::pull_reply; }

/// Whether a client's write or read is waiting on it.
constexpr bool is_part_of_operation(Kind kind) { return kind <= Kind::repair_ack; }

/// Whether its receiver keeps the version that it carries.
constexpr bool is_update(Kind kind) {
  return kind == Kind::write || kind == Kind::repair || kind == Kind::hint || (is_gossip(kind) && kind != Kind::pull);
}

/// Whether a replica spends its service time on it.
constexpr bool is_request(Kind kind) {
  return kind == Kind::write || kind == Kind::read || kind == Kind::repair || kind == Kind::hint;
}

struct Message {
  Kind kind = Kind::write;
  Node from = 0;
  Node to = 0;
  /// The replica that the exchange is with, or that a spare stands in for.
  Node replica = 0;
  std::uint32_t operation = 0;
  Version version = 0;

  Message reply(Kind reply_kind, Version reply_version) const {
    return {reply_kind, to, from, replica, operation, reply_version};
  }
};

struct Operation;

/// All that the protocol can do to the world, and ask of it. No call may lead straight back into the protocol.
class Outbox {
 public:
  virtual ~Outbox() = default;

  virtual void send(const Message& message) = 0;
  virtual void set_alarm(const Message& alarm, double delay) = 0;
  /// A write has committed, a read has completed, or either has failed.
  virtual void report(const Operation& operation) = 0;
  /// A perfect failure detector: for how long `to` has been down or cut off from `from`, if it is.
  virtual std::optional<double> out_of_reach_for(Node from, Node to) const = 0;

  bool can_reach(Node from, Node to) const { return !out_of_reach_for(from, to); }
};

}  // namespace quorumsim::protocol
