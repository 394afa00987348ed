#include "sim/protocol/driver.hpp"

namespace quorumsim::protocol {

Driver::Driver(const Scenario& scenario, Coordinator& coordinator, Outbox& outbox, Random& random)
    : production_(scenario.production), roster_(scenario), coordinator_(coordinator), outbox_(outbox), random_(random) {
  const Quorum& quorum = scenario.quorum;
  const Retries& retries = production_.retries;
  for (Node node = roster_.first_writer; node < roster_.size; ++node) {
    const Location place = roster_.location(scenario, node);
    // A retry names only a level, and so asks for no primaries.
    const auto rule_for = [&](const std::optional<Need>& need) {
      return need ? std::optional(QuorumRule(scenario, *need, {}, place)) : std::nullopt;
    };
    if (node < roster_.first_reader) {
      rules_.push_back({{scenario, quorum.write(), quorum.pw, place}, rule_for(retries.on_failure.w)});
    } else {
      rules_.push_back(
          {{scenario, quorum.read(), quorum.pr, place}, rule_for(retries.on_failure.r), rule_for(retries.on_miss)});
    }
  }
}

std::uint32_t Driver::start(Request request, Random& random) {
  if (request.rule == nullptr) request.rule = &rules_of(request.client).usual;
  const Node own = roster_.node_of(request.client);
  const std::optional<Node> coordinator =
      production_.coordinator == CoordinatedBy::client ? own : pick_coordinator(request, random);
  request.coordinator = coordinator.value_or(own);
  if (request.is_write) request.version.stamp = request.began + clock_offset(request);

  Operation& operation = coordinator_.open(request);
  if (!coordinator) {
    coordinator_.finish(operation, Operation::State::failed);
  } else if (*coordinator == own) {
    coordinator_.begin(operation, random);
  } else {
    coordinator_.send(operation, Kind::request, own, *coordinator, *coordinator, request.version);
  }
  return operation.id;
}

std::optional<Node> Driver::pick_coordinator(const Request& request, Random& random) {
  const Node own = roster_.node_of(request.client);
  candidates_.clear();
  for (Node replica = 0; replica < roster_.replicas(); ++replica) {
    // "Local" means the coordinator's datacenter, so that must be the client's.
    const bool suits = !is_local(request.rule->level()) || request.rule->counts(replica);
    if (suits && outbox_.can_reach(own, replica)) candidates_.push_back(replica);
  }
  if (!candidates_.empty()) return candidates_[random.below(candidates_.size())];
  // With a sloppy quorum, any other node would take it on, and the client stands for that one.
  return roster_.first_writer > roster_.first_fallback ? std::optional(own) : std::nullopt;
}

double Driver::clock_offset(const Request& request) const {
  const ClockOffsets& clocks = production_.clocks;
  if (!clocks.of_writers.empty()) return clocks.of_writers[static_cast<Node>(request.client)];
  return request.coordinator < clocks.of_replicas.size() ? clocks.of_replicas[request.coordinator] : 0;
}

void Driver::on_answer(const Message& answer, bool is_lost) {
  Operation& operation = coordinator_.operation(answer.operation);
  if (is_lost) operation.state = Operation::State::failed;
  if (const std::optional<Request> retry = retry_of(operation)) {
    outbox_.on_retry(operation.id, coordinator_.next_id());
    start(*retry, random_);
  } else {
    outbox_.report(operation);
  }
  coordinator_.settle(coordinator_.operation(answer.operation));
}

std::optional<Request> Driver::retry_of(const Operation& operation) const {
  const Rules& rules = rules_of(operation.client);
  Request retry = static_cast<const Request&>(operation);
  if (operation.state == Operation::State::failed) {
    if (!rules.after_failure || retry.follows_failure) return std::nullopt;
    retry.follows_failure = true;
    retry.rule = &*rules.after_failure;
  } else {
    if (!rules.after_miss || retry.follows_miss || operation.version.id != 0) return std::nullopt;
    retry.follows_miss = true;
    retry.rule = &*rules.after_miss;
  }
  if (!retry.is_write) retry.version = {};
  return retry;
}

}  // namespace quorumsim::protocol
