#pragma once

#include <cstdint>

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
  fault,
  /// Before reads, so that a read sees a write that arrives with it.
  update,
  gossip,
  read,
  /// Replies to coordinators, and then alarms: a reply that ties with its timeout is in time.
  reply,
};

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
    /// A speed, a latency or a bandwidth changes.
    profile,
    /// A round of anti-entropy, or a pull request from a round long past; see GossipRounds.
    round,
    straggler,
    /// A time that the experiment asked for, usually to start a write or a read.
    cue,
  };

  Type type = Type::cue;
  Rank rank = Rank::read;
  /// Which fault, profile, replica or cue. For a message, its place in the trace; once begun on, its replica's count
  /// of crashes.
  std::uint32_t index = 0;
  /// In the scenario's unit, from the start of the run.
  double at = 0;
  /// Time since its write or read began. Latencies come from this, as subtracting two large `at`s would lose digits.
  double age = 0;
  /// When a message left its sender.
  double sent = 0;
  /// Breaks the ties that `rank` leaves, the lowest first. Left at 0, it becomes the order of scheduling.
  std::uint64_t order = 0;
  Message message;
  /// On a FIFO channel, the message's number there, from 1.
  std::uint32_t place = 0;
  /// Not 0 if its message is to be received from an actor's mailbox.
  std::uint32_t letter = 0;

  bool has_message() const { return type <= Type::alarm; }
};

}  // namespace quorumsim::cluster
