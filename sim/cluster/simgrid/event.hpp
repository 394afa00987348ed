#pragma once

#include <cstdint>
#include <variant>

#include "sim/protocol/roster.hpp"

namespace quorumsim::cluster {

using protocol::Client;
using protocol::DelayKind;
using protocol::Kind;
using protocol::Message;
using protocol::Node;
using protocol::Operation;
using protocol::WriteId;

/// Events that fall at the same time are handled in this order.
enum class Rank : std::uint8_t {
  /// This rank has faults, joins, the expiry of tombstones, and steps of profiles.
  disruption,
  /// A synchronous round acts on what its replica held, and had heard, before its instant.
  synchronous_round,
  /// Updates come before reads, so that a read sees a write that arrives with it.
  update,
  gossip,
  read,
  /// Replies to coordinators come before alarms, so that a reply that ties with its timeout is in time.
  reply,
};

/// Disruptions that tie come in this order. Faults begin before others end, so that back-to-back ones leave no gap.
inline constexpr std::uint64_t fault_begins = 1ULL << 32, replica_joins = 2ULL << 32, fault_ends = 3ULL << 32;

/// Each of these says what an event is about. It has a type of its own, so that none can be taken for another.
enum class Cue : std::uint32_t {};
enum class ReplicaId : Node {};
/// An index into the FaultInjector's sources.
enum class FaultSource : std::uint32_t {};
/// An index into Network::varying.
enum class VaryingId : std::uint32_t {};
/// An index into the Recorder's messages.
enum class TraceEntry : std::uint32_t {};
/// How often a replica had crashed when it began to serve a request. After another crash, the event is void.
enum class Incarnation : std::uint32_t {};

struct Event {
  enum class Type : std::uint8_t {
    /// A message has waited its drawn delay, and may now become a flow.
    departure,
    arrival,
    /// A pause has ended, and lets a message through.
    release,
    /// A replica has spent its service time on a message.
    served,
    /// Its host has executed the work of a request.
    worked,
    /// A coordinator learns that a message will never be answered.
    loss,
    alarm,
    /// A fault begins or ends.
    fault,
    /// A replica joins the cluster.
    join,
    tombstones_expire,
    /// A speed, a latency or a bandwidth changes.
    profile,
    /// A round of anti-entropy, or a pull request from a round long past; see GossipRounds.
    round,
    straggler,
    scheduled_repair,
    /// A time that the experiment asked for, usually to start a write or a read.
    cue,
  };

  Type type = Type::cue;
  Rank rank = Rank::read;
  /// On a FIFO channel, this is the message's number there, from 1.
  std::uint32_t place = 0;
  std::variant<Cue, ReplicaId, FaultSource, VaryingId, TraceEntry, Incarnation> subject;
  /// This is in the scenario's unit, from the start of the run.
  double at = 0;
  /// This is the time since its operation began. Latencies come from it, as a difference of large times loses digits.
  double age = 0;
  /// This is when a message left its sender.
  double sent = 0;
  /// This breaks the ties that `rank` leaves, the lowest first. If it is left at 0, it becomes the order of scheduling.
  std::uint64_t order = 0;
  Message message;
  /// If this is not 0, the message is to be received from an actor's mailbox, and this says which.
  std::uint32_t pending_id = 0;

  bool has_message() const { return type <= Type::alarm; }
  /// Returns the number of its subject, which must be of this type.
  template <class Subject>
  std::uint32_t number_of() const {
    return static_cast<std::uint32_t>(std::get<Subject>(subject));
  }
};

}  // namespace quorumsim::cluster
