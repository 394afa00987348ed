#include "sim/cluster/network/recorder.hpp"

#include <algorithm>
#include <string>
#include <utility>

#include "sim/support/error.hpp"

namespace quorumsim::cluster {
namespace {

constexpr std::size_t max_traced_messages = 1'000'000;
/// Lanes are indices into TrialTrace::nodes.
constexpr std::size_t writer_lane = 0;
constexpr std::size_t reader_lane = 1;
constexpr std::size_t first_replica_lane = 2;

using Outcome = TrialTrace::Operation::Outcome;

std::string label(const Scenario& scenario, const std::string& name, const Location& location) {
  return scenario.network ? name + " (" + scenario.network->hosts[location.host] + ")" : name;
}

}  // namespace

Recorder::Recorder(const Scenario& scenario, std::uint64_t trial) : scenario_(scenario), roster_(scenario) {
  trace_.trial = trial;
  trace_.nodes = {"writer", "reader"};
  for (Node node = 0; node < roster_.first_writer; ++node) {
    trace_.nodes.push_back(roster_.is_replica(node)
                               ? label(scenario, "replica " + std::to_string(node), scenario.location(node))
                               : "spare " + std::to_string(node - roster_.first_fallback));
  }
  const Production& production = scenario.production;
  if (scenario.anti_entropy && !scenario.may(Effect::idle_rounds_matter)) {
    leave_out(production.faults.loss.gossip < 1
                  ? "the anti-entropy messages of idle rounds, which can change no replica and are not simulated"
                  : "the anti-entropy messages, which are all lost and are not simulated");
  }
  if (production.read_repair != ReadRepair::none && scenario.measure.t_visibility && scenario.visibility_from_events())
    leave_out("the read repairs of each trial's earliest read if it is stale, which would distort t-visibility");
}

void Recorder::leave_out(std::string what) { trace_.left_out.push_back(std::move(what)); }

std::uint32_t Recorder::on_send(const Message& message, double at) {
  if (trace_.messages.size() == max_traced_messages)
    throw LimitError("a trial has over 1,000,000 messages: too many to trace");
  newest_ = std::max(newest_, message.version.id);
  trace_.messages.push_back({.kind = std::string(traits(message.kind).name),
                             .from = lane(message.from),
                             .to = lane(message.to),
                             .sent = at,
                             .arrived = at,
                             .fresh = message.version.id == newest_ && message.kind != Kind::pull});
  ++in_flight_;
  return static_cast<std::uint32_t>(trace_.messages.size() - 1);
}

void Recorder::on_end(std::uint32_t index, double at, bool lost) {
  trace_.messages[index].arrived = at;
  trace_.messages[index].lost = lost;
  --in_flight_;
}

void Recorder::on_finish(const Operation& operation, double started, double finished, double t, bool stale) {
  Outcome outcome = stale ? Outcome::stale : Outcome::fresh;
  if (operation.is_write) outcome = Outcome::committed;
  if (operation.state == Operation::State::failed) outcome = Outcome::failed;
  const Node client = roster_.node_of(operation.client);
  trace_.operations.push_back({operation.is_write, lane(client), started, finished, t, outcome});

  // In a workload, a lane stands for all the writers or all the readers.
  if (scenario_.production.workload) return;
  trace_.nodes[lane(client)] =
      label(scenario_, operation.is_write ? "writer" : "reader", roster_.location(scenario_, client));
}

std::size_t Recorder::lane(Node node) const {
  if (!roster_.is_client(node)) return first_replica_lane + node;
  return node < roster_.first_reader ? writer_lane : reader_lane;
}

}  // namespace quorumsim::cluster
