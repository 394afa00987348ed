#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <utility>

#include "sim/cluster/simgrid/timeline.hpp"

namespace quorumsim::cluster {

/// Holds a message back until those that were sent before it, between the same two nodes, have arrived.
class FifoChannels {
 public:
  explicit FifoChannels(Timeline& timeline) : timeline_(timeline) {}

  void reset() { channels_.clear(); }

  bool is_busy(Node from, Node to) const {
    const auto channel = channels_.find({from, to});
    return channel != channels_.end() && channel->second.passed != channel->second.entered;
  }

  /// Gives the message the next place on its channel.
  void enter(Event& event) { event.place = ++channel_of(event).entered; }

  /// Returns whether the message's turn has come. If not, it arrives again when it has.
  bool arrive(const Event& event) {
    Channel& channel = channel_of(event);
    if (event.place != channel.passed + 1) {
      timeline_.require_room(channel.early.size(), event);
      channel.early[event.place] = event;
      return false;
    }
    ++channel.passed;
    call_next(channel);
    return true;
  }

  /// Gives up the place of a message that will never arrive, so that nothing waits for it.
  void abandon(const Event& event) {
    Channel& channel = channel_of(event);
    channel.early[event.place] = std::nullopt;
    call_next(channel);
  }

 private:
  struct Channel {
    std::uint32_t entered = 0;
    std::uint32_t passed = 0;
    /// These arrived ahead of their turn, and are keyed by their place. One that was abandoned is empty.
    std::map<std::uint32_t, std::optional<Event>> early;
  };

  Channel& channel_of(const Event& event) { return channels_[{event.message.from, event.message.to}]; }

  void call_next(Channel& channel) {
    while (const auto next = channel.early.extract(channel.passed + 1)) {
      if (next.mapped()) return timeline_.schedule(timeline_.postponed(*next.mapped(), timeline_.now()));
      ++channel.passed;
    }
  }

  Timeline& timeline_;
  std::map<std::pair<Node, Node>, Channel> channels_;
};

}  // namespace quorumsim::cluster
