#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "sim/protocol/hints.hpp"
#include "sim/protocol/operation.hpp"
#include "sim/protocol/policy_host.hpp"

namespace quorumsim::protocol {

/// What a node does when it coordinates a write or a read. One object holds the operations of all nodes.
class Coordinator : Component {
 public:
  /// A read that is not done after `speculation_delay` asks one more replica.
  Coordinator(const Component& store, double speculation_delay, Hints& hints);

  void reset();
  /// Returns the id that the next operation will get.
  std::uint32_t next_id() const { return free_.empty() ? opened_ : free_.back(); }
  /// Returns whether no operation has a message or an alarm outstanding.
  bool is_idle() const { return free_.size() == opened_; }
  /// This moves the other operations in memory.
  Operation& open(const Request& request);
  Operation& operation(std::uint32_t id) { return operations_[id]; }
  const Operation& operation(std::uint32_t id) const { return operations_[id]; }

  /// The request has reached its coordinator. A read chooses its replicas with `random`.
  void begin(Operation& operation, Random& random);
  void finish(Operation& operation, Operation::State state);
  /// Sends one of an operation's messages, which is outstanding until settle().
  void send(Operation& operation, Message message);
  /// One of its outstanding messages or alarms is over. After the last, it has failed unless it has succeeded.
  void settle(Operation& operation);

  /// Handles a client's request, a replica's reply or an alarm, on behalf of the operation that it belongs to.
  void deliver(const Message& message);
  /// A real coordinator would wait for ever for a lost message. Knowing of it lets that operation be counted as failed.
  void on_lost(const Message& message);
  /// What the node was coordinating fails, and it forgets the hints that it had yet to store.
  void on_crash(Node node);

 private:
  bool is_member(Node replica) const { return !has_joins_ || outbox_.is_member(replica); }
  /// Returns the replica if it is in reach, or else the first fallback node that is free and in reach.
  std::optional<Node> answerer(const Operation& operation, Node replica) const;
  bool is_available(Operation& operation) const;
  /// Returns whether whoever was asked is in reach.
  bool ask(Operation& operation, Node replica);
  void set_alarm(Operation& operation, Kind kind, double delay);
  void on_timeout(Operation& operation);

  // These are in coordinator_writes.cpp.
  void begin_write(Operation& write);
  void on_ack(Operation& write, const Message& ack);
  void on_ack_timeout(Operation& write);
  bool writes_first(const Operation& write) const;
  void spread(Operation& write);
  bool is_within_window(const Operation& write, Node replica) const;
  void keep_hint(Operation& write, Node replica);
  void keep_owed_hints(Operation& write);

  // These are in coordinator_reads.cpp.
  void begin_read(Operation& read, Random& random);
  void on_response(Operation& read, const Message& response);
  void on_reread_response(Operation& read, const Message& response);
  void on_repair_ack(Operation& read);
  void on_speculate(Operation& read);
  void on_speculate_repair(Operation& read);
  void ask_a_quorum(Operation& read, Random& random);
  void note_reply(Operation& read, const Message& message, bool is_lost);
  void take(Operation& read, const Message& response);
  void take_misses_if_last(Operation& read);
  bool gathers_fragments(Operation& read);
  void gather(Operation& read);
  bool rereads(Operation& read);
  std::optional<Version> decode(const Operation& read) const;
  void conclude(Operation& read);
  void repair_in_background(Operation& read);

  double speculation_delay_;
  bool has_joins_ = !production_.joins.empty();
  /// This says whether an outcome goes to the client's Driver. If not, it is reported at once.
  bool answers_;
  Hints& hints_;
  /// It is empty if reads ask every replica.
  std::optional<PolicyHost<policy::ReplicaSelector>> selector_;
  /// A selector that keeps no state is told of no requests and replies.
  bool informs_selector_ = false;
  /// These are reused, so that a trial allocates nothing. Those from `opened_` on, and those in `free_`, are unused.
  std::vector<Operation> operations_;
  std::uint32_t opened_ = 0;
  std::vector<std::uint32_t> free_;
  QuorumRule::Missing unasked_;
  std::vector<Node> recipients_;
};

}  // namespace quorumsim::protocol
