#pragma once

#include <cstdint>
#include <vector>

#include "sim/protocol/message.hpp"
#include "sim/protocol/quorum_rule.hpp"
#include "sim/protocol/roster.hpp"

namespace quorumsim::protocol {

/// What a client asks for.
struct Request {
  bool is_write = false;
  /// These say whether an earlier try failed, and whether one succeeded and was made again.
  bool follows_failure = false;
  bool follows_success = false;
  Client client{};
  /// This is the node that asks the replicas, counts their replies and keeps the hints.
  Node coordinator = 0;
  /// This number is the caller's own, and comes back with the outcome.
  std::size_t tag = 0;
  /// This is the true time of the first try.
  double began = 0;
  /// This is what a write stores, or what a read returns.
  Version version;
  const QuorumRule* rule = nullptr;
  /// These are the level chooser's own numbers.
  std::array<double, 3> payload{};

  bool is_retry() const { return follows_failure || follows_success; }
};

/// One try at a write or a read.
struct Operation : Request {
  enum class State { waiting, gathering_fragments, rereading, repairing, succeeded, failed };

  State state = State::waiting;
  /// This says whether its coordinator has begun it, and has not crashed since.
  bool is_running = false;
  /// This says whether a read's responses held no k fragments of any one version. Its `version` is then write 0.
  bool is_undecodable = false;
  /// The operation keeps this id until the last of its messages has arrived or been lost.
  std::uint32_t id = 0;
  /// While a read gathers fragments, this is the version that it needs k of.
  Version wanted;
  /// These are the responses that made up a read's quorum, in the order taken.
  std::vector<Message> taken;

  QuorumRule::Missing missing;
  /// These are the replies that a read's second round, or its blocking repair, still waits for.
  std::size_t awaited = 0;
  /// This counts its alarms, and its messages that are on their way or may yet be answered.
  std::size_t outstanding = 0;
  /// These are the first requests of a read that have been neither answered nor lost.
  std::size_t unanswered = 0;
  /// This says whether its coordinator has sent any replica a request.
  bool has_asked = false;
  /// This says whether each fallback node stands in for a replica already.
  std::vector<bool> fallback_taken;
  /// These are the replicas that a read has not asked, the first choice first.
  std::vector<Node> reserves;
  /// These are the "not found" responses that do not count yet.
  std::vector<Message> misses;
  /// For background repair, this has every response, with the best version that its sender has had or been sent.
  std::vector<Message> heard;
  /// A replica is owed a hint at the ack timeout if it has not acknowledged, and was within its window.
  std::vector<bool> owed_hint;

  bool is_over() const { return state == State::succeeded || state == State::failed; }
};

}  // namespace quorumsim::protocol
