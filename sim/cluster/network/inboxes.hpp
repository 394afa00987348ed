#pragma once

#include <deque>
#include <map>
#include <vector>

#include "sim/cluster/network/fault_injector.hpp"
#include "sim/cluster/network/transport.hpp"

namespace quorumsim::cluster {

/// Decides whether a message that has arrived is handled now, is dropped, or waits for a pause, a queue or work.
class Inboxes : Component {
 public:
  Inboxes(const Component& shared, const FaultInjector& faults, Transport& transport)
      : Component(shared), faults_(faults), transport_(transport) {}

  void reset();

  /// Each returns whether the event's message is to be handled now.
  bool on_arrival(const Event& event);
  bool on_served(const Event& event);
  bool on_worked(const Event& event);
  bool on_alarm(const Event& event) { return !hold_if_paused(event); }

  /// Returns how many requests are waiting at the replica, or are being served.
  std::size_t queue_length(Node replica) const {
    const auto queue = queues_.find(replica);
    return queue == queues_.end() ? 0 : queue->second.requests.size();
  }

  /// Lets through what a pause held.
  void on_resume(Node node);
  /// Drops all that the node had received and not handled.
  void on_crash(Node node);

 private:
  struct Queue {
    /// The first of these is being served.
    std::deque<Event> requests;
    std::uint32_t crashes = 0;
  };

  bool is_late(const Event& event) const;
  bool hold_if_paused(const Event& event);
  bool start_work(Event event);
  void enqueue(const Event& event);
  void serve(const Queue& queue);

  const FaultInjector& faults_;
  Transport& transport_;
  bool has_queues_ = production_.workload && production_.workload->has_queues();
  bool has_work_ = scenario_.simgrid.work.any();
  std::map<Node, std::vector<Event>> held_;
  std::map<Node, Queue> queues_;
};

}  // namespace quorumsim::cluster
