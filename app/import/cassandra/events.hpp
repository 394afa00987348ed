#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include "app/import/reading.hpp"

/// The table system_traces.events, as cqlsh exports it with COPY or prints it with SELECT.
namespace quorumsim::input {

/// A time-based UUID. Cassandra reads its clock to the millisecond, and uses the digits below that as a counter.
struct TimeUuid {
  /// In units of 100 ns.
  std::uint64_t ticks = 0;
  std::uint64_t maker = 0;

  std::int64_t ms() const { return static_cast<std::int64_t>(ticks / 10'000); }
  auto operator<=>(const TimeUuid&) const = default;
};

struct TraceEvent {
  /// Stamped by the coordinator as the request began.
  TimeUuid session;
  /// Stamped by `source`, on its own clock.
  TimeUuid id;
  std::string source;
  std::string_view activity;
};

bool is_cassandra_trace(const Reading& reading);

/// Refuses a row that is no event.
void for_each_event(Reading& reading, const std::function<void(const TraceEvent&)>& visit);

/// The node in an activity such as "Processing response from db1/10.0.0.1:7000", written as a `source` is.
std::optional<std::string> node_named_in(std::string_view activity);

}  // namespace quorumsim::input
