#include "sim/cluster/network/fifo_channels.hpp"

namespace quorumsim::cluster {

bool FifoChannels::is_busy(Node from, Node to) const {
  const auto channel = channels_.find({from, to});
  return channel != channels_.end() && channel->second.passed != channel->second.entered;
}

bool FifoChannels::arrive(const Event& event) {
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

void FifoChannels::abandon(const Event& event) {
  Channel& channel = channel_of(event);
  channel.early[event.place] = std::nullopt;
  call_next(channel);
}

void FifoChannels::call_next(Channel& channel) {
  while (const auto next = channel.early.extract(channel.passed + 1)) {
    if (next.mapped()) return timeline_.schedule(timeline_.postponed(*next.mapped(), timeline_.now()));
    ++channel.passed;
  }
}

}  // namespace quorumsim::cluster
