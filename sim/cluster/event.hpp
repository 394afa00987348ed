#pragma once

#include <cstdint>

#include "sim/protocol/roster.hpp"

namespace quorumsim::cluster {

using protocol::Client;
using protocol::Kind;
using protocol::Leg;
using protocol::Message;
using protocol::Node;
using protocol::WriteId;

/// The order of events that tie.
enum class Rank : std::uint8_t {
  outage,
  /// Before reads, so that a read sees a write that arrives with it.
  update,
  gossip,
  read,
  /// Replies, and then alarms: a reply that ties with its timeout is in time.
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
    loss,
    alarm,
    /// An outage begins or ends.
    outage,
    /// A round of anti-entropy, or a pull request from a round long past.
    round,
    straggler,
    /// A write or a read is due to start.
    cue,
  };

  Type type = Type::cue;
  Rank rank = Rank::read;
  /// Which outage, replica or cue; for a message, its place in the trace.
  std::uint32_t index = 0;
  /// In the scenario's unit, from the start of the run.
  double at = 0;
  /// From the start of its write or read. Latencies come from this, which keeps its digits however late that was.
  double age = 0;
  /// The last tie-break: a random mark below 2^62 for a response, and otherwise 0, for the order of scheduling.
  std::uint64_t order = 0;
  Message message;
};

}  // namespace quorumsim::cluster
