#pragma once

#include "sim/model/scenario.hpp"
#include "sim/protocol/message.hpp"

namespace quorumsim::protocol {

/// Who issues an operation and is told its outcome. The writers are numbered first, and then the readers.
enum class Client : std::uint32_t {};

/// Numbers the nodes: the replicas from 0, then the fallback nodes, and then one node for each client.
struct Roster {
  explicit Roster(const Scenario& scenario)
      : first_fallback(static_cast<Node>(scenario.quorum.n)),
        first_writer(first_fallback + static_cast<Node>(scenario.production.sloppy_quorum.spares)),
        first_reader(first_writer + static_cast<Node>(scenario.clients.write.size())),
        size(first_reader + static_cast<Node>(scenario.clients.read.size())) {}

  Node replicas() const { return first_fallback; }
  Node fallbacks() const { return first_writer - first_fallback; }
  bool is_replica(Node node) const { return node < first_fallback; }
  bool is_fallback(Node node) const { return node >= first_fallback && node < first_writer; }
  bool is_client(Node node) const { return node >= first_writer; }

  Node node_of(Client client) const { return first_writer + static_cast<Node>(client); }
  /// Returns the location of a replica or a client.
  Location location(const Scenario& scenario, Node node) const {
    if (is_replica(node)) return scenario.location(node);
    return node < first_reader ? scenario.clients.write[node - first_writer]
                               : scenario.clients.read[node - first_reader];
  }

  /// Returns where a node is while it deals with `replica`. A fallback node sits beside the replica it stands in for.
  std::size_t host_of(const Scenario& scenario, Node node, Node replica) const {
    return location(scenario, is_fallback(node) ? replica : node).host;
  }

  Client pick_writer(Random& random) const { return pick(first_writer, first_reader, random); }
  Client pick_reader(Random& random) const { return pick(first_reader, size, random); }

  Node first_fallback;
  Node first_writer;
  Node first_reader;
  Node size;

 private:
  Client pick(Node first, Node end, Random& random) const {
    return static_cast<Client>(first - first_writer + (end - first == 1 ? 0 : random.below(end - first)));
  }
};

}  // namespace quorumsim::protocol
