#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string_view>

#include "sim/model/time.hpp"

/// What replicas and coordinators do. It does no I/O: a message comes in, and messages go out.
namespace quorumsim::protocol {

/// Writes are numbered from 1 in the order that they really begin. An empty replica holds write 0, as all do at first.
using WriteId = std::uint64_t;

/// A value of the key. The protocol chooses between two with beats(); measurements judge the outcome by `id`.
struct Version {
  WriteId id = 0;
  /// This is what the writer's clock said, which need not be the truth.
  double stamp = -never;

  /// The id only makes all replicas settle equal stamps in the same way.
  bool beats(Version other) const { return stamp > other.stamp || (stamp == other.stamp && id > other.id); }
  bool operator==(Version other) const { return id == other.id; }
};

inline Version winner(Version a, Version b) { return b.beats(a) ? b : a; }

/// What sends and receives messages: a replica, a fallback node, or the machine of a client. See Roster.
using Node = std::uint32_t;

enum class Kind : std::uint8_t {
  // Each request, and then its reply. The first four are an operation's own.
  write,
  ack,
  read,
  response,
  repair,
  repair_ack,
  hint,
  hint_ack,
  reread,
  reread_response,
  // Between a client and its coordinator.
  request,
  answer,
  // Anti-entropy.
  push,
  pull,
  push_pull,
  pull_reply,
  feedback,
  // A scheduled repair brings a replica up to date.
  stream,
  // A replica applies a write that it acknowledged earlier.
  apply,
  // Alarms, which a node sends to itself.
  timeout,
  speculate,
  speculate_repair,
  ack_timeout,
  replay,
};

/// Says which of the scenario's delays and losses a message meets. The first five are numbered as DelayName is. A hop
/// takes only its route's latency.
enum class DelayKind : std::uint8_t { write, ack, read, response, apply, gossip, hop, none };

/// What the network needs to know about a kind of message.
struct KindTraits {
  std::string_view name;
  DelayKind delay_kind = DelayKind::none;
  /// This says whether its receiver keeps the version that it carries.
  bool is_update = false;
  /// This says whether it is part of an operation, whose coordinator waits for it or for its reply.
  bool is_awaited = false;
};

/// This has an entry for each Kind, in the same order.
inline constexpr auto kind_traits = std::to_array<KindTraits>({
    {.name = "write", .delay_kind = DelayKind::write, .is_update = true, .is_awaited = true},
    {.name = "ack", .delay_kind = DelayKind::ack, .is_awaited = true},
    {.name = "read", .delay_kind = DelayKind::read, .is_awaited = true},
    {.name = "response", .delay_kind = DelayKind::response, .is_awaited = true},
    {.name = "repair", .delay_kind = DelayKind::write, .is_update = true, .is_awaited = true},
    {.name = "repair_ack", .delay_kind = DelayKind::ack, .is_awaited = true},
    {.name = "hint", .delay_kind = DelayKind::write, .is_update = true},
    {.name = "hint_ack", .delay_kind = DelayKind::ack},
    {.name = "reread", .delay_kind = DelayKind::read, .is_awaited = true},
    {.name = "reread_response", .delay_kind = DelayKind::response, .is_awaited = true},
    {.name = "request", .delay_kind = DelayKind::hop, .is_awaited = true},
    {.name = "answer", .delay_kind = DelayKind::hop, .is_awaited = true},
    {.name = "push", .delay_kind = DelayKind::gossip, .is_update = true},
    {.name = "pull", .delay_kind = DelayKind::gossip},
    {.name = "push_pull", .delay_kind = DelayKind::gossip, .is_update = true},
    {.name = "pull_reply", .delay_kind = DelayKind::gossip, .is_update = true},
    {.name = "feedback", .delay_kind = DelayKind::gossip},
    {.name = "stream", .is_update = true},
    {.name = "apply", .delay_kind = DelayKind::apply, .is_update = true},
    {.name = "timeout"},
    {.name = "speculate"},
    {.name = "speculate_repair"},
    {.name = "ack_timeout"},
    {.name = "replay"},
});
static_assert(kind_traits.size() == static_cast<std::size_t>(Kind::replay) + 1);

constexpr const KindTraits& traits(Kind kind) { return kind_traits[static_cast<std::size_t>(kind)]; }

struct Message {
  Kind kind = Kind::write;
  Node from = 0;
  Node to = 0;
  /// This is the replica that the exchange is with, or that a fallback node stands in for.
  Node replica = 0;
  std::uint32_t operation = 0;
  /// In a reply, this is how many requests were queued at its sender.
  std::uint32_t queue_length = 0;
  Version version;
  /// These two are for policies: when the request was sent, and the policy's own numbers. A reply repeats them.
  double asked_at = 0;
  std::array<double, 3> payload{};

  Message reply(Kind reply_kind, Version reply_version) const {
    return {reply_kind, to, from, replica, operation, 0, reply_version, asked_at, payload};
  }
};

struct Operation;

/// All that the protocol can do to the world, and ask of it. No call may lead straight back into the protocol.
class Outbox {
 public:
  virtual ~Outbox() = default;

  virtual double now() const = 0;
  virtual void send(const Message& message) = 0;
  virtual void set_alarm(const Message& alarm, double delay) = 0;
  /// Tells the client that its write has committed, its read has completed, or either has failed.
  virtual void report(const Operation& operation) = 0;
  /// The client is about to make an operation again, under a new id. Only the last try is reported.
  virtual void on_retry(std::uint32_t old_id, std::uint32_t new_id) = 0;
  /// Returns for how long the failure detector of `from` has taken `to` to be down or cut off, if it does. If either is
  /// a fallback node, it stands in for `replica`.
  virtual std::optional<double> out_of_reach_for(Node from, Node to, Node replica) const = 0;
  /// Returns false until the replica has joined.
  virtual bool is_member(Node replica) const = 0;
  /// Adds a value to one of Policies::metrics.
  virtual void record(std::size_t metric, double value) = 0;

  bool can_reach(Node from, Node replica) const { return !out_of_reach_for(from, replica, replica); }
};

}  // namespace quorumsim::protocol
