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
  Client client{};
  /// The node that asks the replicas, counts their replies and keeps the hints.
  Node coordinator = 0;
  /// Stays its own until the last of its messages has arrived or been lost.
  std::uint32_t id = 0;
  /// The caller's, who gets it back.
  std::size_t tag = 0;
  /// What a write stores, or what a read returns.
  Version version;
  /// The responses that made up a read's quorum, in the order taken.
  std::vector<Message> taken;

  QuorumRule::Missing missing;
  std::size_t repairs_missing = 0;
  /// Its requests that may yet be answered, and its alarms.
  std::size_t outstanding = 0;
  /// Whether each spare stands in for a replica already.
  std::vector<bool> spare_taken;
  /// The replicas that a read has not asked, the first choice first.
  std::vector<Node> reserves;
  /// For background repair: every response, each with the best version that its sender has had or been sent.
  std::vector<Message> heard;
  /// Whether each replica is to get a hint at the ack timeout: it has not acknowledged, and was within its window.
  std::vector<bool> owed_hint;

  bool is_over() const { return state == State::succeeded || state == State::failed; }
};

/// What a node does when it coordinates a write or a read. One object holds the operations of all nodes.
class Coordinator {
 public:
  /// A read that is not done after `speculation_delay` asks one more replica.
  Coordinator(const Scenario& scenario, double speculation_delay, Hints& hints, Outbox& outbox);

  void reset();
  /// The id that the next operation will get.
  std::uint32_t next_id() const { return free_.empty() ? opened_ : free_.back(); }
  /// Each returns the operation's id.
  std::uint32_t start_write(Client client, Node coordinator, Version version, std::size_t tag);
  std::uint32_t start_read(Client client, Node coordinator, std::size_t tag, Random& random);

  void on_ack(const Message& ack);
  void on_response(const Message& response);
  void on_repair_ack(const Message& ack);
  void on_timeout(const Message& alarm);
  void on_speculate(const Message& alarm);
  void on_ack_timeout(const Message& alarm);
  /// A real coordinator would wait for ever for a lost message. Knowing of it lets that operation be counted as failed.
  void on_lost(const Message& message) { settle(operations_[message.operation]); }

  const Operation& operation(std::uint32_t id) const { return operations_[id]; }

 private:
  const QuorumRule& rule(const Operation& operation) const { return rules_[static_cast<Node>(operation.client)]; }
  Operation& open(bool is_write, Client client, Node coordinator, std::size_t tag);
  /// The replica if it is in reach, or else the first spare that is free and in reach.
  std::optional<Node> answerer(const Operation& operation, Node replica) const;
  /// Returns whether whoever was asked is in reach.
  bool ask(Operation& operation, Node replica);
  void ask_a_quorum(Operation& read, Random& random);
  void set_alarm(Operation& operation, Kind kind, double delay);

  bool is_within_window(const Operation& write, Node replica) const;
  void conclude(Operation& read);
  void repair(Operation& read, const Message& response, Version version);
  void repair_in_background(Operation& read);

  void finish(Operation& operation, Operation::State state);
  /// One of its outstanding requests or alarms is over. After the last, it has failed unless it has succeeded.
  void settle(Operation& operation);

  const Scenario& scenario_;
  const Production& production_;
  Roster roster_;
  double speculation_delay_;
  Hints& hints_;
  Outbox& outbox_;
  /// By client.
  std::vector<QuorumRule> rules_;
  /// Reused, so that a trial allocates nothing. Those from `opened_` on, and those in `free_`, are not in use.
  std::vector<Operation> operations_;
  std::uint32_t opened_ = 0;
  std::vector<std::uint32_t> free_;
  std::vector<Version> versions_;
};

}  // namespace quorumsim::protocol
