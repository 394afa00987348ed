#pragma once

#include "app/input/context.hpp"
#include "sim/model/peer_graph.hpp"

namespace quorumsim::input {

/// Reads `anti_entropy.peers` for n replicas, and warns if the graph is not connected.
PeerGraph read_peers(const Field& field, std::size_t n, Context& context);

}  // namespace quorumsim::input
