#include "sim/cluster/recorder.hpp"

#include <algorithm>
#include <string>

#include "sim/support/error.hpp"

namespace quorumsim::cluster {
namespace {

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
                               : "spare " + std::to_string(node - roster_.first_spare));
  }
}

std::uint32_t Recorder::on_send(const Message& message, double at) {
  if (trace_.messages.size() == 1'000'000) throw RunError("a trial has over 1,000,000 messages: too many to trace");
  newest_ = std::max(newest_, message.version);
  trace_.messages.push_back({.kind = std::string(name_of(message.kind)),
                             .from = lane(message.from),
                             .to = lane(message.to),
                             .sent = at,
                             .arrived = at,
                             .fresh = message.version == newest_ && message.kind != Kind::pull});
  ++in_flight_;
  return static_cast<std::uint32_t>(trace_.messages.size() - 1);
}

void Recorder::on_end(std::uint32_t index, double at, bool lost) {
  trace_.messages[index].arrived = at;
  trace_.messages[index].lost = lost;
  --in_flight_;
}

void Recorder::on_finish(const protocol::Operation& operation, double started, double finished, double t, bool stale) {
  Outcome outcome = stale ? Outcome::stale : Outcome::fresh;
  if (operation.is_write) outcome = Outcome::committed;
  if (operation.state == protocol::Operation::State::failed) outcome = Outcome::failed;
  trace_.operations.push_back({operation.is_write, lane(operation.client), started, finished, t, outcome});

  // In a workload, a lane stands for all the writers or all the readers.
  if (scenario_.production.workload) return;
  trace_.nodes[lane(operation.client)] =
      label(scenario_, operation.is_write ? "writer" : "reader", roster_.client_location(scenario_, operation.client));
}

std::size_t Recorder::lane(Node node) const {
  if (!roster_.is_client(node)) return first_replica_lane + node;
  return node < roster_.first_reader ? writer_lane : reader_lane;
}

void write_trace(const TrialTrace& trace, ByteWriter& writer) {
  writer.integer(trace.trial);
  writer.integer(trace.nodes.size());
  for (const std::string& node : trace.nodes) writer.text(node);
  writer.integer(trace.messages.size());
  for (const TrialTrace::Message& message : trace.messages) {
    writer.text(message.kind);
    writer.integer(message.from);
    writer.integer(message.to);
    writer.number(message.sent);
    writer.number(message.arrived);
    writer.integer(message.fresh ? 1 : 0);
    writer.integer(message.lost ? 1 : 0);
  }
  writer.integer(trace.operations.size());
  for (const TrialTrace::Operation& operation : trace.operations) {
    writer.integer(operation.is_write ? 1 : 0);
    writer.integer(operation.client);
    writer.number(operation.started);
    writer.number(operation.finished);
    writer.number(operation.t);
    writer.integer(static_cast<std::uint64_t>(operation.outcome));
  }
}

TrialTrace read_trace(ByteReader& reader) {
  TrialTrace trace;
  trace.trial = reader.integer();
  trace.nodes.resize(reader.length());
  for (std::string& node : trace.nodes) node = reader.text();
  trace.messages.resize(reader.length());
  for (TrialTrace::Message& message : trace.messages) {
    message.kind = reader.text();
    message.from = reader.integer();
    message.to = reader.integer();
    message.sent = reader.number();
    message.arrived = reader.number();
    message.fresh = reader.integer() != 0;
    message.lost = reader.integer() != 0;
  }
  trace.operations.resize(reader.length());
  for (TrialTrace::Operation& operation : trace.operations) {
    operation.is_write = reader.integer() != 0;
    operation.client = reader.integer();
    operation.started = reader.number();
    operation.finished = reader.number();
    operation.t = reader.number();
    operation.outcome = static_cast<Outcome>(reader.integer());
  }
  return trace;
}

}  // namespace quorumsim::cluster
