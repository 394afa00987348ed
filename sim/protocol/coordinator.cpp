#include "sim/protocol/coordinator.hpp"

#include <algorithm>

namespace quorumsim::protocol {

using State = Operation::State;

Coordinator::Coordinator(const Scenario& scenario, double speculation_delay, Hints& hints, Outbox& outbox)
    : scenario_(scenario),
      production_(scenario.production),
      roster_(scenario),
      speculation_delay_(speculation_delay),
      hints_(hints),
      outbox_(outbox) {
  for (const Location& writer : scenario.clients.write) rules_.emplace_back(scenario, /*writes=*/true, writer);
  for (const Location& reader : scenario.clients.read) rules_.emplace_back(scenario, /*writes=*/false, reader);
}

void Coordinator::reset() {
  opened_ = 0;
  free_.clear();
}

std::uint32_t Coordinator::start_write(Client client, Node coordinator, Version version, std::size_t tag) {
  Operation& write = open(true, client, coordinator, tag);
  write.version = version;
  const auto& handoff = production_.hinted_handoff;
  write.owed_hint.clear();
  for (Node replica = 0; replica < roster_.replicas(); ++replica) {
    const bool in_reach = ask(write, replica);
    if (!handoff) continue;
    write.owed_hint.push_back(is_within_window(write, replica));
    if (!in_reach && write.owed_hint.back()) hints_.keep(coordinator, replica, version);
  }
  // With no ack to wait for, the write's time is up at once, and it has all that it needs.
  set_alarm(write, Kind::timeout, write.missing.total == 0 ? 0 : production_.timeouts.write);
  if (handoff) set_alarm(write, Kind::ack_timeout, handoff->ack_timeout);
  return write.id;
}

std::uint32_t Coordinator::start_read(Client client, Node coordinator, std::size_t tag, Random& random) {
  Operation& read = open(false, client, coordinator, tag);
  if (scenario_.read_fanout == ReadFanout::all) {
    for (Node replica = 0; replica < roster_.replicas(); ++replica) ask(read, replica);
  } else {
    ask_a_quorum(read, random);
    set_alarm(read, Kind::speculate, speculation_delay_);
  }
  set_alarm(read, Kind::timeout, production_.timeouts.read);
  return read.id;
}

Operation& Coordinator::open(bool is_write, Client client, Node coordinator, std::size_t tag) {
  if (free_.empty()) free_.push_back(opened_++);
  const std::uint32_t id = free_.back();
  free_.pop_back();
  if (id == operations_.size()) operations_.emplace_back();

  Operation& operation = operations_[id];
  operation.is_write = is_write;
  operation.state = State::waiting;
  operation.client = client;
  operation.coordinator = coordinator;
  operation.id = id;
  operation.tag = tag;
  operation.version = {};
  operation.taken.clear();
  operation.missing = rule(operation).needed();
  operation.repairs_missing = 0;
  operation.outstanding = 0;
  if (roster_.first_writer > roster_.first_spare)
    operation.spare_taken.assign(roster_.first_writer - roster_.first_spare, false);
  operation.heard.clear();
  return operation;
}

std::optional<Node> Coordinator::answerer(const Operation& operation, Node replica) const {
  if (outbox_.can_reach(operation.coordinator, replica)) return replica;
  for (Node spare = roster_.first_spare; roster_.is_spare(spare); ++spare) {
    if (operation.spare_taken[spare - roster_.first_spare]) continue;
    if (!outbox_.out_of_reach_for(operation.coordinator, spare, replica)) return spare;
  }
  return std::nullopt;
}

bool Coordinator::ask(Operation& operation, Node replica) {
  const std::optional<Node> in_reach = answerer(operation, replica);
  const Node asked = in_reach.value_or(replica);
  if (asked != replica) operation.spare_taken[asked - roster_.first_spare] = true;
  ++operation.outstanding;
  const Kind kind = operation.is_write ? Kind::write : Kind::read;
  outbox_.send({kind, operation.coordinator, asked, replica, operation.id, operation.version});
  return in_reach.has_value();
}

void Coordinator::ask_a_quorum(Operation& read, Random& random) {
  rule(read).rank(read.reserves, random);
  // Those that make up a quorum are asked now, the ones in reach first. The rest stay in reserve.
  for (const bool only_in_reach : {true, false}) {
    std::erase_if(read.reserves, [&](Node replica) {
      if (!rule(read).wants(read.missing, replica)) return false;
      if (only_in_reach && !outbox_.can_reach(read.coordinator, replica)) return false;
      rule(read).take(read.missing, replica);
      ask(read, replica);
      return true;
    });
  }
  read.missing = rule(read).needed();
}

void Coordinator::set_alarm(Operation& operation, Kind kind, double delay) {
  if (delay == never) return;
  ++operation.outstanding;
  outbox_.set_alarm(
      {.kind = kind, .from = operation.coordinator, .to = operation.coordinator, .operation = operation.id}, delay);
}

void Coordinator::on_ack(const Message& ack) {
  Operation& write = operations_[ack.operation];
  if (production_.hinted_handoff) write.owed_hint[ack.replica] = false;
  if (write.state == State::waiting && rule(write).take(write.missing, ack.replica) && write.missing.total == 0) {
    finish(write, State::succeeded);
  }
  settle(write);
}

void Coordinator::on_ack_timeout(const Message& alarm) {
  Operation& write = operations_[alarm.operation];
  for (Node replica = 0; replica < roster_.replicas(); ++replica) {
    if (write.owed_hint[replica] && is_within_window(write, replica))
      hints_.keep(write.coordinator, replica, write.version);
  }
  settle(write);
}

bool Coordinator::is_within_window(const Operation& write, Node replica) const {
  const double absence = outbox_.out_of_reach_for(write.coordinator, replica, replica).value_or(0);
  return not_after(absence, production_.hinted_handoff->window);
}

void Coordinator::on_response(const Message& response) {
  Operation& read = operations_[response.operation];
  if (read.state == State::waiting && rule(read).take(read.missing, response.replica)) {
    read.taken.push_back(response);
    if (read.missing.total == 0) conclude(read);
  }
  if (production_.read_repair == ReadRepair::background) {
    read.heard.push_back(response);
    if (read.is_over()) repair_in_background(read);
  }
  settle(read);
}

void Coordinator::conclude(Operation& read) {
  // A value takes k fragments to decode, so the read returns the k-th best of its responses.
  versions_.clear();
  for (const Message& response : read.taken) versions_.push_back(response.version);
  if (versions_.size() >= scenario_.k) {
    const auto kth = versions_.begin() + static_cast<std::ptrdiff_t>(scenario_.k - 1);
    std::nth_element(versions_.begin(), kth, versions_.end(), [](Version a, Version b) { return a.beats(b); });
    read.version = *kth;
  }

  if (production_.read_repair == ReadRepair::blocking) {
    for (const Message& response : read.taken) {
      if (response.version == read.version) continue;
      repair(read, response, read.version);
      ++read.repairs_missing;
    }
  }
  read.state = State::repairing;
  if (read.repairs_missing == 0) finish(read, State::succeeded);
}

void Coordinator::on_repair_ack(const Message& ack) {
  Operation& read = operations_[ack.operation];
  if (read.state == State::repairing && --read.repairs_missing == 0) finish(read, State::succeeded);
  settle(read);
}

void Coordinator::on_timeout(const Message& alarm) {
  Operation& operation = operations_[alarm.operation];
  const bool awaits_nothing = operation.is_write && operation.missing.total == 0;
  if (!operation.is_over()) finish(operation, awaits_nothing ? State::succeeded : State::failed);
  settle(operation);
}

void Coordinator::on_speculate(const Message& alarm) {
  Operation& read = operations_[alarm.operation];
  const auto first_reserve = [&](auto can_answer) {
    return std::ranges::find_if(
        read.reserves, [&](Node replica) { return rule(read).wants(read.missing, replica) && can_answer(replica); });
  };
  // Who is in reach may have changed since the read began.
  auto reserve = first_reserve([&](Node replica) { return outbox_.can_reach(read.coordinator, replica); });
  if (reserve == read.reserves.end())
    reserve = first_reserve([&](Node replica) { return answerer(read, replica).has_value(); });
  if (read.state == State::waiting && reserve != read.reserves.end()) ask(read, *reserve);
  settle(read);
}

void Coordinator::repair(Operation& read, const Message& response, Version version) {
  ++read.outstanding;
  outbox_.send(response.reply(Kind::repair, version));
}

void Coordinator::repair_in_background(Operation& read) {
  Version best;
  for (const Message& response : read.heard) best = winner(best, response.version);
  for (Message& response : read.heard) {
    if (best.beats(response.version)) repair(read, response, best);
    response.version = best;
  }
}

void Coordinator::finish(Operation& operation, State state) {
  operation.state = state;
  outbox_.report(operation);
}

void Coordinator::settle(Operation& operation) {
  if (--operation.outstanding > 0) return;
  if (!operation.is_over()) finish(operation, State::failed);
  free_.push_back(operation.id);
}

}  // namespace quorumsim::protocol
