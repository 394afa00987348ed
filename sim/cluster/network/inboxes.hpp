#pragma once

#include <deque>
#include <map>
#include <vector>

#include "sim/cluster/network/fault_injector.hpp"
#include "sim/cluster/network/transport.hpp"
#include "sim/cluster/simgrid/timeline.hpp"

namespace quorumsim::cluster {

/// What stands between a message's arrival and its handling: a crash, a partition, a pause, a queue, work, or its age.
class Inboxes {
 public:
  Inboxes(const Scenario& scenario, const FaultInjector& faults, Transport& transport, Timeline& timeline,
          Random& random);

  void reset();

  /// Each returns whether the message is to be handled now.
  bool on_arrival(const Event& event);
  bool on_served(const Event& event);
  bool on_worked(const Event& event);
  bool on_alarm(const Event& event) {
    if (!faults_.is_paused(event.message.to)) return true;
    hold(event);
    return false;
  }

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
    /// The first is being served.
    std::deque<Event> requests;
    std::uint32_t crashes = 0;
  };

  bool is_late(const Event& event) const;
  void hold(const Event& event);
  bool start_work(Event event);
  void enqueue(const Event& event);
  void serve(const Queue& queue);

  const FaultInjector& faults_;
  Transport& transport_;
  Timeline& timeline_;
  Random& random_;
  /// Null unless late requests are dropped.
  const Timeouts* timeouts_ = nullptr;
  /// Null unless requests take time to serve.
  const Workload* workload_ = nullptr;
  /// Null unless they take work.
  const Work* work_ = nullptr;
  std::map<Node, std::vector<Event>> held_;
  std::map<Node, Queue> queues_;
};

}  // namespace quorumsim::cluster
