#include "sim/model/peer_graph.hpp"

#include <boost/graph/adjacency_list.hpp>
#include <boost/graph/connected_components.hpp>
#include <cstdint>

namespace quorumsim {
namespace {

using Peers = std::vector<std::vector<std::size_t>>;

constexpr std::size_t sources_at_once = 64;

/// Returns the most hops from any of 64 consecutive replicas. They are searched from together, one bit each, because a
/// search from each of 10,000 well-connected replicas in turn takes minutes.
std::size_t farthest_from(const Peers& peers, std::size_t first) {
  std::vector<std::uint64_t> seen(peers.size());
  std::vector<std::uint64_t> arrived(peers.size());
  std::vector<std::pair<std::size_t, std::uint64_t>> frontier;
  std::vector<std::size_t> reached;
  for (std::size_t source = first; source < std::min(first + sources_at_once, peers.size()); ++source) {
    seen[source] = std::uint64_t{1} << (source - first);
    frontier.emplace_back(source, seen[source]);
  }
  for (std::size_t hops = 0;; ++hops) {
    for (const auto& [replica, sources] : frontier) {
      for (const std::size_t peer : peers[replica]) {
        const std::uint64_t news = sources & ~seen[peer];
        if (news == 0) continue;
        if (arrived[peer] == 0) reached.push_back(peer);
        arrived[peer] |= news;
        seen[peer] |= news;
      }
    }
    if (reached.empty()) return hops;
    frontier.clear();
    for (const std::size_t replica : reached) frontier.emplace_back(replica, std::exchange(arrived[replica], 0));
    reached.clear();
  }
}

}  // namespace

PeerGraph::PeerGraph(std::size_t size, const std::vector<Edge>& edges) : size_(size) {
  Peers peers(size);
  for (const auto& [one, other] : edges) {
    if (one == other) continue;
    peers.at(one).push_back(other);
    peers.at(other).push_back(one);
  }
  bool lacks_an_edge = false;
  Hasher hasher;
  for (auto& list : peers) {
    std::sort(list.begin(), list.end());
    list.erase(std::unique(list.begin(), list.end()), list.end());
    lacks_an_edge = lacks_an_edge || list.size() + 1 < size;
    hasher.add(std::string_view(";"));
    for (const std::uint64_t peer : list) hasher.add(peer);
  }
  if (!lacks_an_edge) return;
  peers_ = std::make_shared<const Peers>(std::move(peers));
  digest_ = hasher.digest();
}

PeerGraph PeerGraph::complete(std::size_t size) {
  PeerGraph graph;
  graph.size_ = size;
  return graph;
}

std::vector<std::size_t> PeerGraph::parts() const {
  std::vector<std::size_t> part(size_);
  if (is_complete()) return part;
  boost::adjacency_list<boost::vecS, boost::vecS, boost::undirectedS> graph(size_);
  for (std::size_t replica = 0; replica < size_; ++replica) {
    for (const std::size_t other : (*peers_)[replica]) {
      if (replica < other) boost::add_edge(replica, other, graph);
    }
  }
  boost::connected_components(graph, part.data());
  return part;
}

std::optional<std::size_t> PeerGraph::diameter() const {
  if (is_complete()) return size_ > 1 ? 1 : 0;
  const std::vector<std::size_t> part = parts();
  if (*std::max_element(part.begin(), part.end()) > 0) return std::nullopt;
  std::size_t hops = 0;
  for (std::size_t first = 0; first < size_; first += sources_at_once) {
    hops = std::max(hops, farthest_from(*peers_, first));
  }
  return hops;
}

}  // namespace quorumsim
