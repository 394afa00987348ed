#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "sim/support/digest.hpp"

namespace quorumsim {

/// Who gossips with whom: an undirected graph on the replicas, with no loops or parallel edges. Copies are cheap.
class PeerGraph {
 public:
  using Edge = std::pair<std::size_t, std::size_t>;

  PeerGraph() = default;
  /// A repeated edge counts once.
  PeerGraph(std::size_t size, const std::vector<Edge>& edges);
  /// Takes no memory for its edges.
  static PeerGraph complete(std::size_t size);

  std::size_t size() const { return size_; }
  bool is_complete() const { return !peers_; }
  std::size_t degree(std::size_t replica) const { return peers_ ? (*peers_)[replica].size() : size_ - 1; }
  /// Returns one of a replica's peers, which are in ascending order. `index` must be below its degree.
  std::size_t peer(std::size_t replica, std::size_t index) const {
    return peers_ ? (*peers_)[replica][index] : index + (index >= replica ? 1 : 0);
  }

  bool are_peers(std::size_t a, std::size_t b) const {
    return peers_ ? std::ranges::binary_search((*peers_)[a], b) : a != b && b < size_;
  }

  /// Names the edges of a graph of this size.
  Digest digest() const { return digest_; }
  bool operator==(const PeerGraph& other) const { return size_ == other.size_ && digest_ == other.digest_; }

  /// Returns for each replica the number, from 0, of its connected part.
  std::vector<std::size_t> parts() const;
  /// Returns the most hops between two replicas, or nothing if the graph is not connected.
  std::optional<std::size_t> diameter() const;

 private:
  std::size_t size_ = 0;
  Digest digest_;
  std::shared_ptr<const std::vector<std::vector<std::size_t>>> peers_;
};

}  // namespace quorumsim
