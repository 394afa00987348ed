#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "app/import/cassandra/events.hpp"

/// Cassandra's trace events, gathered into the writes and reads that caused them.
namespace quorumsim::input {

/// What one replica did for one request.
struct Visit {
  /// By its own clock: when it applied the write, or began to read.
  std::optional<TimeUuid> served;
  /// By the coordinator's clock: when it had the answer.
  std::optional<TimeUuid> answered;
  /// The node that logged sending it a write, if any did. Across datacenters, that may be another replica.
  std::string sender;
};

struct TracedRequest {
  bool is_write = false;
  /// A batch, a counter, a lightweight transaction, a scan and a read of several keys are not plain.
  bool is_plain = true;
  std::string table;
  std::string coordinator;
  std::int64_t start_ms = 0;
  /// The key is the address. The replicas of a read are the ones that it asked at first.
  std::map<std::string, Visit> replicas;
};

struct Traces {
  /// In the order that they began.
  std::vector<TracedRequest> requests;
  /// The address of each node that logged an event.
  std::set<std::string> nodes;
  std::int64_t last_event_ms = 0;
};

Traces read_traces(Reading& reading);

/// A node logs its events under its broadcast address, but others may send to a private one, as with prefer_local.
/// This finds the node behind each such address and files the writes under that node, with a notice. It refuses traces
/// whose responses come from such addresses, since a response cannot then be matched with its replica.
void resolve_private_addresses(Reading& reading, Traces& traces);

}  // namespace quorumsim::input
