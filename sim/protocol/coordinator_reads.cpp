// A read: whom it asks, which responses it takes, and how it repairs those that are behind.
#include <algorithm>
#include <utility>

#include "sim/protocol/coordinator.hpp"
#include "sim/support/invariant.hpp"

namespace quorumsim::protocol {

void Coordinator::begin_read(Operation& read, Random& random) {
  if (!selector_) {
    for (Node replica = 0; replica < roster_.replicas(); ++replica) {
      if (is_member(replica) && scenario_.serves_reads(replica)) ask(read, replica);
    }
  } else {
    ask_a_quorum(read, random);
    set_alarm(read, Kind::speculate, speculation_delay_);
  }
  set_alarm(read, Kind::timeout, production_.timeouts.read);
}

void Coordinator::ask_a_quorum(Operation& read, Random& random) {
  rank_replicas(*selector_, read.reserves, roster_.replicas(), read.coordinator, outbox_.now(), random);
  if (has_joins_) std::erase_if(read.reserves, [&](Node replica) { return !is_member(replica); });
  unasked_ = read.missing;
  // Those that make up a quorum are asked now, the ones in reach first. The rest stay in reserve.
  for (const bool only_in_reach : {true, false}) {
    std::erase_if(read.reserves, [&](Node replica) {
      if (!read.rule->wants(unasked_, replica)) return false;
      if (only_in_reach && !outbox_.can_reach(read.coordinator, replica)) return false;
      read.rule->take(unasked_, replica);
      ask(read, replica);
      return true;
    });
  }
}

void Coordinator::on_speculate(Operation& read) {
  const auto first_reserve = [&](auto can_answer) {
    return std::ranges::find_if(
        read.reserves, [&](Node replica) { return read.rule->wants(read.missing, replica) && can_answer(replica); });
  };
  // Who is in reach may have changed since the read began.
  auto reserve = first_reserve([&](Node replica) { return outbox_.can_reach(read.coordinator, replica); });
  if (reserve == read.reserves.end())
    reserve = first_reserve([&](Node replica) { return answerer(read, replica).has_value(); });
  if (read.state == Operation::State::waiting && reserve != read.reserves.end()) {
    ask(read, *reserve);
    read.reserves.erase(reserve);
  }
}

void Coordinator::on_response(Operation& read, const Message& response) {
  note_reply(read, response, /*is_lost=*/false);
  if (read.state == Operation::State::gathering_fragments) {
    read.taken.push_back(response);
    gather(read);
  } else if (production_.retries.waits_on_miss && response.version.id == 0) {
    read.misses.push_back(response);
  } else {
    take(read, response);
  }
  if (!read.misses.empty()) take_misses_if_last(read);
  if (production_.read_repair == ReadRepair::background && read.is_running) {
    read.heard.push_back(response);
    if (read.is_over()) repair_in_background(read);
  }
}

void Coordinator::note_reply(Operation& read, const Message& message, bool is_lost) {
  QUORUMSIM_INVARIANT(read.unanswered > 0, "a read gets no more responses than it asked for");
  --read.unanswered;
  if (!informs_selector_) return;
  const double now = outbox_.now();
  if (is_lost)
    return selector_->call(now, random_, &policy::ReplicaSelector::on_lost, message.replica, read.coordinator);
  selector_->call(now, random_, &policy::ReplicaSelector::on_reply, reply_for_policy(message, now));
}

void Coordinator::take(Operation& read, const Message& response) {
  if (read.state != Operation::State::waiting) return;
  if (!read.rule->take(read.missing, response.replica, response.from == response.replica)) return;
  QUORUMSIM_INVARIANT(std::ranges::count(read.taken, response.replica, &Message::replica) == 0,
                      "a replica counts only once toward a read");
  read.taken.push_back(response);
  if (!read.missing.none() || (scenario_.waits_for_fragments && gathers_fragments(read))) return;
  if (!(production_.habits.digest_reads && rereads(read))) conclude(read);
}

/// Returns whether the read goes on, because the newest version that it has heard of has too few fragments.
bool Coordinator::gathers_fragments(Operation& read) {
  read.wanted = {};
  for (const Message& response : read.taken) read.wanted = winner(read.wanted, response.version);
  if (decode(read) == read.wanted) return false;
  read.state = Operation::State::gathering_fragments;
  for (const Node replica : read.reserves) {
    if (scenario_.serves_reads(replica)) ask(read, replica);
  }
  gather(read);
  return true;
}

/// Ends the read once the version that it wants has k fragments, or no other response can come.
void Coordinator::gather(Operation& read) {
  const auto fragments = std::ranges::count(read.taken, read.wanted, &Message::version);
  if (std::cmp_less(fragments, scenario_.k) && read.unanswered > 0) return;
  decode(read) ? conclude(read) : finish(read, Operation::State::failed);
}

void Coordinator::take_misses_if_last(Operation& read) {
  if (read.unanswered > 0) return;
  for (const Message& miss : read.misses) take(read, miss);
}

/// All but one of the responses were only digests. If they differ, nobody knows which is newer without asking again.
bool Coordinator::rereads(Operation& read) {
  if (std::ranges::all_of(read.taken, [&](const Message& one) { return one.version == read.taken[0].version; }))
    return false;
  read.state = Operation::State::rereading;
  read.awaited = read.taken.size();
  for (const Message& response : read.taken) send(read, response.reply(Kind::reread, {}));
  return true;
}

void Coordinator::on_reread_response(Operation& read, const Message& response) {
  if (read.state != Operation::State::rereading) return;
  std::ranges::find(read.taken, response.replica, &Message::replica)->version = response.version;
  if (--read.awaited == 0) conclude(read);
}

/// Returns the newest version of which the read holds k fragments. Fragments of different versions do not combine.
std::optional<Version> Coordinator::decode(const Operation& read) const {
  std::optional<Version> newest;
  for (const Message& response : read.taken) {
    if (newest && !response.version.beats(*newest)) continue;
    if (scenario_.k == 1 ||
        std::cmp_greater_equal(std::ranges::count(read.taken, response.version, &Message::version), scenario_.k))
      newest = response.version;
  }
  return newest;
}

void Coordinator::conclude(Operation& read) {
  const std::optional<Version> decoded = decode(read);
  read.version = decoded.value_or(Version());
  read.is_undecodable = scenario_.k > 1 && !decoded;

  if (production_.read_repair == ReadRepair::blocking) {
    for (const Message& response : read.taken) {
      if (response.version == read.version) continue;
      send(read, response.reply(Kind::repair, read.version));
      ++read.awaited;
    }
  }
  if (read.awaited == 0) return finish(read, Operation::State::succeeded);
  read.state = Operation::State::repairing;
  if (production_.habits.digest_reads) set_alarm(read, Kind::speculate_repair, speculation_delay_);
}

/// Any replica's ack will do in place of the slow one's, since the value is then on a quorum all the same.
void Coordinator::on_speculate_repair(Operation& read) {
  if (read.state != Operation::State::repairing) return;
  const Node from = read.coordinator;
  for (const Node replica : read.reserves) {
    if (!read.rule->counts(replica) || !outbox_.can_reach(from, replica)) continue;
    send(read, {.kind = Kind::repair, .from = from, .to = replica, .replica = replica, .version = read.version});
  }
}

void Coordinator::on_repair_ack(Operation& read) {
  if (read.state == Operation::State::repairing && --read.awaited == 0) finish(read, Operation::State::succeeded);
}

void Coordinator::repair_in_background(Operation& read) {
  Version best;
  for (const Message& response : read.heard) best = winner(best, response.version);
  for (Message& response : read.heard) {
    if (best.beats(response.version)) send(read, response.reply(Kind::repair, best));
    response.version = best;
  }
}

}  // namespace quorumsim::protocol
