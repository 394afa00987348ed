#include "sim/cluster/network/fifo_channels.hpp"

namespace quorumsim::cluster {

bool FifoChannels::is_busy(Node from, Node to) const {
  const auto link = links_.find({from, to});
  return link != links_.end() && link->second.passed != link->second.entered;
}

bool FifoChannels::arrive(const Event& event) {
  Link& link = link_of(event);
  if (event.place != link.passed + 1) {
    timeline_.require_room(link.early.size(), event);
    link.early[event.place] = event;
    return false;
  }
  ++link.passed;
  call_next(link);
  return true;
}

void FifoChannels::abandon(const Event& event) {
  Link& link = link_of(event);
  link.early[event.place] = std::nullopt;
  call_next(link);
}

void FifoChannels::call_next(Link& link) {
  while (const auto next = link.early.extract(link.passed + 1)) {
    if (next.mapped()) return timeline_.schedule(timeline_.postponed(*next.mapped(), timeline_.now()));
    ++link.passed;
  }
}

}  // namespace quorumsim::cluster
