#pragma once

#include <cstdint>

#include "sim/cluster/simgrid/event.hpp"
#include "sim/model/trace.hpp"
#include "sim/protocol/operation.hpp"

namespace quorumsim::cluster {

/// Writes down the messages and operations of one run.
class Recorder {
 public:
  Recorder(const Scenario& scenario, std::uint64_t trial);

  /// Returns the index that on_end() takes. Throws RunError if the trace grows too long to be of use.
  std::uint32_t on_send(const Message& message, double at);
  void on_end(std::uint32_t index, double at, bool lost);
  std::size_t messages_in_flight() const { return in_flight_; }

  void on_finish(const Operation& operation, double started, double finished, double t, bool stale);

  /// Adds an entry to TrialTrace::left_out.
  void leave_out(std::string what);

  const TrialTrace& trace() const { return trace_; }

 private:
  std::size_t lane(Node node) const;

  const Scenario& scenario_;
  protocol::Roster roster_;
  TrialTrace trace_;
  /// A message is fresh if it carries this write. In a trial, that is write 1 even before it is first sent.
  WriteId newest_ = 1;
  std::size_t in_flight_ = 0;
};

}  // namespace quorumsim::cluster
