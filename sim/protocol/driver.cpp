#include "sim/protocol/driver.hpp"

#include <fmt/core.h>

namespace quorumsim::protocol {

using policy::LevelChooser;

Driver::Driver(const Component& store, Coordinator& coordinator)
    : Component(store),
      coordinator_(coordinator),
      chooser_(scenario_, level_chooser_of(scenario_), scenario_.policies.level.parameters, &outbox_),
      rules_(roster_.size - roster_.first_writer) {}

const QuorumRule& Driver::rule_for(const Request& request, Need level) {
  std::list<QuorumRule>& known = rules_[static_cast<Node>(request.client)][request.is_retry() ? 1 : 0];
  for (const QuorumRule& rule : known) {
    if (rule.need() == level) return rule;
  }
  // A retry names only a level, and so asks for no primaries.
  const Need primaries = request.is_retry() ? Need() : request.is_write ? scenario_.quorum.pw : scenario_.quorum.pr;
  const Location client = roster_.location(scenario_, roster_.node_of(request.client));
  if (scenario_.policies.level.definition) require_possible(request, level, client);
  return known.emplace_back(scenario_, level, primaries, client, request.is_write);
}

void Driver::require_possible(const Request& request, Need level, const Location& client) const {
  if (level.level > Level::any) chooser_.fail("chose a level that does not exist");
  const auto refuse_if = [&](bool is_impossible, const std::string& reason) {
    if (!is_impossible) return;
    const std::string name =
        level.level == Level::count ? std::to_string(level.size) : std::string(name_of(level.level));
    chooser_.fail(
        fmt::format("chose the level {} for a {}, but {}", name, request.is_write ? "write" : "read", reason));
  };
  const std::size_t n = request.is_write ? scenario_.quorum.n : scenario_.serving_replicas();
  refuse_if(level.among(n) > n, fmt::format("there are only {} replicas", n));
  refuse_if(!request.is_write && level.level == Level::any, "that level is only for writes");
  refuse_if(!request.is_write && level.among(n) < scenario_.k, fmt::format("a read needs at least {}", scenario_.k));
  if (!is_by_datacenter(level.level)) return;
  refuse_if(scenario_.counted_groups(level, client, request.is_write).empty(),
            "no replica is in a datacenter that it counts");
  refuse_if(request.is_write && scenario_.write_fanout, "write_fanout takes no account of datacenters");
  refuse_if((request.is_write ? scenario_.quorum.pw : scenario_.quorum.pr).size > 0 && !request.is_retry(),
            "the scenario has a quorum of primaries");
}

std::uint32_t Driver::start(Request request, Random& random) {
  if (!request.is_retry()) {
    request.began = outbox_.now();
    LevelChooser::Operation operation{roster_.node_of(request.client), request.is_write, {}};
    request.rule = &rule_for(request, need_of(chooser_.call(request.began, random, &LevelChooser::choose, operation)));
    request.payload = operation.payload;
  }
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
    coordinator_.send(
        operation,
        {.kind = Kind::request, .from = own, .to = *coordinator, .replica = *coordinator, .version = request.version});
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
  return roster_.fallbacks() > 0 ? std::optional(own) : std::nullopt;
}

double Driver::clock_offset(const Request& request) const {
  const ClockOffsets& clocks = production_.clocks;
  if (!clocks.of_writers.empty()) return clocks.of_writers[static_cast<Node>(request.client)];
  return request.coordinator < clocks.of_replicas.size() ? clocks.of_replicas[request.coordinator] : 0;
}

void Driver::on_answer(const Message& answer, bool is_lost) {
  Operation& operation = coordinator_.operation(answer.operation);
  if (is_lost) operation.state = Operation::State::failed;
  const bool failed = operation.state == Operation::State::failed;
  const double now = outbox_.now();
  const LevelChooser::Outcome outcome{{roster_.node_of(operation.client), operation.is_write, operation.payload},
                                      level_of(operation.rule->need()),
                                      failed,
                                      operation.version.id,
                                      now - operation.began,
                                      operation.follows_failure,
                                      operation.follows_success};
  const std::optional<policy::Level> level = chooser_.call(now, random_, &LevelChooser::on_outcome, outcome);
  if (level) {
    Request retry = static_cast<const Request&>(operation);
    (failed ? retry.follows_failure : retry.follows_success) = true;
    retry.rule = &rule_for(retry, need_of(*level));
    if (!retry.is_write) retry.version = {};
    outbox_.on_retry(operation.id, coordinator_.next_id());
    start(retry, random_);
  } else {
    outbox_.report(operation);
  }
  // A retry may have moved the operation in memory.
  coordinator_.settle(coordinator_.operation(answer.operation));
}

}  // namespace quorumsim::protocol
