// What writes and reads have in common: an operation's beginning, its requests, and its end.
#include "sim/protocol/coordinator.hpp"

#include "sim/support/invariant.hpp"

namespace quorumsim::protocol {

using State = Operation::State;

Coordinator::Coordinator(const Component& store, double speculation_delay, Hints& hints)
    : Component(store),
      speculation_delay_(speculation_delay),
      answers_(production_.coordinator == CoordinatedBy::replica || production_.retries.any() ||
               level_chooser_of(scenario_).promise != Promise::stateless),
      hints_(hints) {
  if (scenario_.read_fanout == ReadFanout::all) return;
  selector_.emplace(scenario_, replica_selector_of(scenario_), scenario_.policies.selection.parameters, &outbox_);
  informs_selector_ = selector_->promise() != Promise::stateless;
}

void Coordinator::reset() {
  opened_ = 0;
  free_.clear();
  if (selector_) selector_->reset();
}

Operation& Coordinator::open(const Request& request) {
  if (free_.empty()) free_.push_back(opened_++);
  const std::uint32_t id = free_.back();
  free_.pop_back();
  if (id == operations_.size()) operations_.emplace_back();

  Operation& operation = operations_[id];
  static_cast<Request&>(operation) = request;
  operation.state = State::waiting;
  operation.is_running = operation.is_undecodable = operation.has_asked = false;
  operation.id = id;
  operation.taken.clear();
  operation.awaited = operation.outstanding = operation.unanswered = 0;
  if (roster_.fallbacks() > 0) operation.fallback_taken.assign(roster_.fallbacks(), false);
  operation.misses.clear();
  operation.heard.clear();
  return operation;
}

void Coordinator::begin(Operation& operation, Random& random) {
  operation.is_running = true;
  operation.missing = operation.rule->needed();
  if (has_joins_) operation.missing = operation.rule->needed_now(outbox_);
  if (!production_.habits.refuses_unavailable || is_available(operation))
    operation.is_write ? begin_write(operation) : begin_read(operation, random);
  // Nobody was asked, so its time is up at once.
  if (!operation.has_asked) set_alarm(operation, Kind::timeout, 0);
}

std::optional<Node> Coordinator::answerer(const Operation& operation, Node replica) const {
  if (outbox_.can_reach(operation.coordinator, replica)) return replica;
  for (Node fallback = roster_.first_fallback; roster_.is_fallback(fallback); ++fallback) {
    if (operation.fallback_taken[fallback - roster_.first_fallback]) continue;
    if (!outbox_.out_of_reach_for(operation.coordinator, fallback, replica)) return fallback;
  }
  return std::nullopt;
}

/// Returns whether the operation would succeed if every node answered that is taken to be in reach.
bool Coordinator::is_available(Operation& operation) const {
  QuorumRule::Missing missing = operation.missing;
  for (Node replica = 0; replica < roster_.replicas() && !missing.none(); ++replica) {
    if (!is_member(replica)) continue;
    const std::optional<Node> node = answerer(operation, replica);
    if (node && *node != replica) operation.fallback_taken[*node - roster_.first_fallback] = true;
    if (node || operation.rule->level() == Level::any) operation.rule->take(missing, replica, node == replica);
  }
  operation.fallback_taken.assign(operation.fallback_taken.size(), false);
  return missing.none();
}

bool Coordinator::ask(Operation& operation, Node replica) {
  const std::optional<Node> in_reach = answerer(operation, replica);
  if (!in_reach && production_.habits.refuses_unavailable) return false;
  const Node asked = in_reach.value_or(replica);
  if (asked != replica) operation.fallback_taken[asked - roster_.first_fallback] = true;
  operation.has_asked = true;
  const Kind kind = operation.is_write ? Kind::write : Kind::read;
  Message request{
      .kind = kind, .from = operation.coordinator, .to = asked, .replica = replica, .version = operation.version};
  if (!operation.is_write) ++operation.unanswered;
  if (!operation.is_write && informs_selector_) {
    request.asked_at = outbox_.now();
    request.payload =
        selector_->call(request.asked_at, random_, &policy::ReplicaSelector::on_request, replica, request.from);
  }
  send(operation, request);
  return in_reach.has_value();
}

void Coordinator::send(Operation& operation, Message message) {
  message.operation = operation.id;
  ++operation.outstanding;
  outbox_.send(message);
}

void Coordinator::set_alarm(Operation& operation, Kind kind, double delay) {
  if (delay == never) return;
  ++operation.outstanding;
  const Node node = operation.is_running ? operation.coordinator : roster_.node_of(operation.client);
  outbox_.set_alarm({.kind = kind, .from = node, .to = node, .operation = operation.id}, delay);
}

void Coordinator::deliver(const Message& message) {
  Operation& operation = operations_[message.operation];
  const Kind kind = message.kind;
  if (kind == Kind::request) begin(operation, random_);
  if (kind == Kind::ack) on_ack(operation, message);
  if (kind == Kind::response) on_response(operation, message);
  if (kind == Kind::reread_response) on_reread_response(operation, message);
  if (kind == Kind::repair_ack) on_repair_ack(operation);
  if (kind == Kind::timeout) on_timeout(operation);
  if (kind == Kind::speculate) on_speculate(operation);
  if (kind == Kind::speculate_repair) on_speculate_repair(operation);
  if (kind == Kind::ack_timeout) on_ack_timeout(operation);
  settle(operation);
}

void Coordinator::on_timeout(Operation& operation) {
  if (operation.is_over()) return;
  if (operation.rule->level() == Level::any && operation.has_asked) keep_owed_hints(operation);
  finish(operation, operation.is_write && operation.missing.none() ? State::succeeded : State::failed);
}

void Coordinator::on_lost(const Message& message) {
  Operation& operation = operations_[message.operation];
  if (message.kind == Kind::read || message.kind == Kind::response) {
    note_reply(operation, message, /*is_lost=*/true);
    take_misses_if_last(operation);
    if (operation.state == State::gathering_fragments) gather(operation);
  }
  settle(operation);
}

void Coordinator::on_crash(Node node) {
  for (std::uint32_t id = 0; production_.coordinator == CoordinatedBy::replica && id < opened_; ++id) {
    Operation& operation = operations_[id];
    if (operation.coordinator != node || !operation.is_running) continue;
    operation.is_running = false;
    if (!operation.is_over()) finish(operation, State::failed);
  }
}

void Coordinator::finish(Operation& operation, State state) {
  QUORUMSIM_INVARIANT(!operation.is_over(), "an operation finishes only once");
  QUORUMSIM_INVARIANT(state == State::failed || operation.missing.none(), "an operation succeeds only with its quorum");
  operation.state = state;
  if (!answers_) return outbox_.report(operation);
  const Node client = roster_.node_of(operation.client);
  const Node own = operation.coordinator;
  // A client needs no message to learn of its own work, or of a broken connection.
  if (own == client || !operation.is_running) return set_alarm(operation, Kind::answer, 0);
  send(operation, {.kind = Kind::answer, .from = own, .to = client, .replica = own, .version = operation.version});
}

void Coordinator::settle(Operation& operation) {
  QUORUMSIM_INVARIANT(operation.outstanding > 0, "each message of an operation arrives, or is lost, only once");
  if (operation.outstanding == 1 && !operation.is_over()) finish(operation, State::failed);
  if (--operation.outstanding == 0) free_.push_back(operation.id);
}

}  // namespace quorumsim::protocol
