#pragma once

#include <vector>

#include "sim/cluster/network/fault_injector.hpp"
#include "sim/protocol/store.hpp"

namespace quorumsim::cluster {

/// Times the scheduled repairs, and works out what each one changes. A repair leaves nothing for the next to do, so
/// that one is not played unless a version or a fault has changed in the meantime.
class RepairCycle : Component {
 public:
  /// The scenario must have a scheduled repair.
  RepairCycle(const Component& shared, const protocol::Store& store, const FaultInjector& faults)
      : Component(shared), store_(store), faults_(faults) {}

  void reset();
  void before_change();
  /// Returns a message, to be delivered at once, for each running replica that can reach one with a newer version.
  std::vector<Message> on_due();

 private:
  const protocol::Store& store_;
  const FaultInjector& faults_;
  bool is_scheduled_ = false;
  /// This is when the first repair that has not been played was due.
  double missed_ = -never;
};

}  // namespace quorumsim::cluster
