// Finding the nodes behind private addresses.

#include <algorithm>
#include <functional>
#include <utility>

#include "app/import/cassandra/traces.hpp"

namespace quorumsim::input {
namespace {

using AddressPair = std::pair<std::string, std::string>;
using NodesByAddress = std::map<std::string, std::string>;

/// Calls `visit` for each address in a write that logs no event, with each other node that applied that write.
void for_each_candidate(const Traces& traces, const TracedRequest& write, const auto& visit) {
  for (const auto& address : write.replicas) {
    if (traces.nodes.contains(address.first)) continue;
    for (const auto& node : write.replicas) {
      if (node.second.served && node.first != write.coordinator) visit(address, node);
    }
  }
}

/// An address that logs no event may also be a replica that was down. It is taken for a node's private address only if
/// that node applies the writes that are sent there, and their sender never sends to the node by name.
NodesByAddress find_private_addresses(const Traces& traces) {
  std::set<AddressPair> sends;
  std::map<std::string, double> writes_with;
  for (const TracedRequest& write : traces.requests) {
    for (const auto& [address, visit] : write.replicas) {
      if (!visit.sender.empty()) sends.emplace(visit.sender, address);
      if (write.is_write && address != write.coordinator) ++writes_with[address];
    }
  }
  std::map<AddressPair, double> writes_with_both;
  for (const TracedRequest& write : traces.requests) {
    for_each_candidate(traces, write, [&](const auto& address, const auto& node) {
      const std::string& sender = address.second.sender;
      if (!sender.empty() && node.second.sender.empty() && !sends.contains({sender, node.first}))
        ++writes_with_both[{address.first, node.first}];
    });
  }

  // The pairs that occur together most consistently are matched first. A tie is between nodes that get the same writes,
  // and either match then gives the same replicas.
  std::multimap<double, AddressPair, std::greater<>> by_overlap;
  for (const auto& [pair, both] : writes_with_both) {
    const double with_address = writes_with[pair.first];
    const double with_node = writes_with[pair.second];
    if (2 * both > std::min(with_address, with_node))
      by_overlap.emplace(both / (with_address + with_node - both), pair);
  }
  NodesByAddress nodes;
  std::set<std::string> matched;
  for (const auto& [overlap, pair] : by_overlap) {
    if (!nodes.contains(pair.first) && matched.insert(pair.second).second) nodes.insert(pair);
  }
  return nodes;
}

void refuse_private_responses(const Reading& reading, const Traces& traces) {
  std::set<std::string> answering;
  std::size_t writes = 0;
  for (const TracedRequest& request : traces.requests) {
    writes += request.is_write ? 1 : 0;
    for (const auto& [address, visit] : request.replicas) {
      if (visit.answered && address != request.coordinator) answering.insert(address);
    }
  }
  // Dropped events can make one write look like this, but hardly several with the same two addresses.
  const std::size_t enough = std::min<std::size_t>(writes, 3);
  std::map<AddressPair, std::size_t> counts;
  for (const TracedRequest& write : traces.requests) {
    for_each_candidate(traces, write, [&](const auto& address, const auto& node) {
      if (!write.is_write || !address.second.answered || answering.contains(node.first)) return;
      if (++counts[{address.first, node.first}] < enough) return;
      reading.refuse(
          "responses come from {}, which logs no event, while {} applies the writes and never responds. The nodes seem "
          "to have both private and public addresses; replace each private address in the file with its node's source",
          address.first, node.first);
    });
  }
}

}  // namespace

void resolve_private_addresses(Reading& reading, Traces& traces) {
  refuse_private_responses(reading, traces);
  const NodesByAddress nodes = find_private_addresses(traces);
  if (nodes.empty()) return;
  for (TracedRequest& write : traces.requests) {
    std::map<std::string, Visit> replicas;
    for (const auto& [address, visit] : write.replicas) {
      // A node's own events say more than the sending of its write does.
      const auto node = nodes.find(address);
      if (node == nodes.end()) replicas.insert_or_assign(address, visit);
      if (node != nodes.end()) replicas.try_emplace(node->second, visit);
    }
    write.replicas = std::move(replicas);
  }
  reading.notice("writes are sent to private addresses, such as {}; each is taken as the node that applied its writes",
                 nodes.begin()->first);
}

}  // namespace quorumsim::input
