#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "app/import/reading.hpp"
#include "app/import/recording_file.hpp"

/// Reading the table system_traces.events, as cqlsh exports it with COPY or prints it with SELECT. Its rows are parsed
/// as events, the events are gathered into the requests that caused them, and the requests become a recording.
namespace quorumsim::input {

/// A time-based UUID. Cassandra reads its clock to the millisecond, and uses the digits below that as a counter.
struct TimeUuid {
  /// The time, in units of 100 ns.
  std::uint64_t ticks = 0;
  std::uint64_t maker = 0;

  std::int64_t ms() const { return static_cast<std::int64_t>(ticks / 10'000); }
  auto operator<=>(const TimeUuid&) const = default;
};

struct TraceEvent {
  /// The coordinator stamped this as the request began.
  TimeUuid session;
  /// The node `source` stamped this, by its own clock.
  TimeUuid id;
  std::string source;
  std::string_view activity;
};

bool is_cassandra_trace(const Reading& reading);

/// Visits each event. Refuses a row that is not one.
void for_each_event(Reading& reading, const std::function<void(const TraceEvent&)>& visit);

/// Returns the node in an activity such as "Processing response from db1/10.0.0.1:7000", written as a `source` is.
std::optional<std::string> node_named_in(std::string_view activity);

/// What one replica did for one request.
struct Visit {
  /// When it applied the write or began to read, by its own clock.
  std::optional<TimeUuid> served;
  /// When the coordinator had its answer, by the coordinator's clock.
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
  /// The requests are in the order that they began.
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

/// Makes a row of each traced write to one table. The row's read and response delays come from the reads that were
/// traced nearest in time.
RecordingFile read_trace_recording(Reading& reading, const RecordingRequest& request, TimeUnit unit);

}  // namespace quorumsim::input
