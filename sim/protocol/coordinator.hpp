#pragma once

#include <cstdint>
#include <vector>

#include "sim/model/scenario.hpp"
#include "sim/protocol/hints.hpp"
#include "sim/protocol/message.hpp"
#include "sim/protocol/quorum_rule.hpp"
#include "sim/protocol/roster.hpp"

namespace quorumsim::protocol {

/// A client's write or read.
struct Operation {
  enum class State { waiting, repairing, succeeded, failed };

  bool is_write = false;
  State state = State::waiting;
  Node client = 0;
  /// Stays its own until the last of its messages has arrived or been lost.
  std::uint32_t id = 0;
  /// The caller's, who gets it back.
  std::size_t tag = 0;
  /// What a write stores, or what a read returns.
  Version version = 0;
  /// The responses that made up a read's quorum, in the order taken.
  std::vector<Message> taken;

  QuorumRule::Missing missing;
  std::size_t repairs_missing = 0;
  /// Its requests that may yet be answered, and its alarms.
  std::size_t outstanding = 0;
  /// The next spare that may stand in for a replica.
  Node next_spare = 0;
  /// The replicas that a read has not asked, the first choice first.
  std::vector<Node> reserves;
  /// For background repair: every response, each with the newest version that its sender has had or been sent.
  std::vector<Message> heard;
  /// For hints: whether each replica has acknowledged.
  std::vector<bool> acknowledged;

  bool is_over() const { return state == State::succeeded || state == State::failed; }
};

/// Runs the writes and reads of all the clients.
class Coordinator {
 public:
  /// A read that is not done after `speculation_delay` asks one more replica.
  Coordinator(const Scenario& scenario, double speculation_delay, Hints& hints, Outbox& outbox);

  void reset();
  /// Each returns the operation's id.
  std::uint32_t start_write(Node client, Version version, std::size_t tag);
  std::uint32_t start_read(Node client, std::size_t tag, Random& random);

  /// Takes a reply or an alarm.
  void on_message(const Message& message);
  /// A real client would wait for ever for a lost message. Knowing of it lets that operation be counted as failed.
  void on_lost(const Message& message) { settle(operations_[message.operation]); }

  const Operation& operation(std::uint32_t id) const { return operations_[id]; }

 private:
  const QuorumRule& rule(const Operation& operation) const { return rules_[operation.client - roster_.first_writer]; }
  Operation& open(bool is_write, Node client, std::size_t tag);
  /// Returns who was asked: the replica, or a spare.
  Node ask(Operation& operation, Node replica);
  void ask_a_quorum(Operation& read, Random& random);
  void set_alarm(Operation& operation, Kind kind, double delay);

  void on_ack(Operation& write, const Message& ack);
  void keep_hint(const Operation& write, Node replica);
  void on_response(Operation& read, const Message& response);
  void conclude(Operation& read);
  void speculate(Operation& read);
  void repair(Operation& read, const Message& response, Version version);
  void repair_in_background(Operation& read);

  void finish(Operation& operation, Operation::State state);
  void settle(Operation& operation);

  const Scenario& scenario_;
  const Production& production_;
  Roster roster_;
  double speculation_delay_;
  Hints& hints_;
  Outbox& outbox_;
  std::vector<QuorumRule> rules_;
  /// Reused, so that a trial allocates nothing. Those from `opened_` on, and those in `free_`, are not in use.
  std::vector<Operation> operations_;
  std::uint32_t opened_ = 0;
  std::vector<std::uint32_t> free_;
  std::vector<Version> versions_;
};

}  // namespace quorumsim::protocol
