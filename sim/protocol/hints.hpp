#pragma once

#include <map>

#include "sim/protocol/component.hpp"

namespace quorumsim::protocol {

/// The writes that coordinators and fallback nodes hold for replicas that missed them. Each is sent until it is
/// acknowledged.
class Hints : Component {
 public:
  explicit Hints(const Component& store) : Component(store) {}

  void reset() { holders_.clear(); }
  void keep(Node holder, Node replica, Version version);
  /// Sends a holder's hints to the replicas that it can reach.
  void replay(Node node);
  /// Returns whether the holder now has no hints left.
  bool on_ack(const Message& ack);
  /// The holder has lost its data.
  void erase(Node holder);
  /// A holder sets no alarm while all of its replicas are out of reach, so it must hear when that may have changed.
  void on_recovery();
  /// Returns whether test(holder, replica) is true of any hint.
  bool any_of(auto test) const {
    return std::ranges::any_of(holders_, [&](const auto& holder) {
      return std::ranges::any_of(holder.second.hints, [&](const auto& hint) { return test(holder.first, hint.first); });
    });
  }

 private:
  struct Holder {
    /// Only the winning version matters to each replica.
    std::map<Node, Version> hints;
    bool alarm_set = false;
  };

  void resume(Node node);
  void set_alarm(Node node, double fraction_of_interval);

  std::map<Node, Holder> holders_;
};

}  // namespace quorumsim::protocol
