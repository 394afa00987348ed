#pragma once

#include "sim/model/scenario.hpp"
#include "sim/protocol/message.hpp"

namespace quorumsim::protocol {

/// Numbers the nodes: the replicas from 0, then the spares, the writers and the readers.
struct Roster {
  explicit Roster(const Scenario& scenario)
      : first_spare(static_cast<Node>(scenario.quorum.n)),
        first_writer(first_spare + static_cast<Node>(scenario.production.sloppy_quorum.spares)),
        first_reader(first_writer + static_cast<Node>(scenario.clients.write.size())),
        size(first_reader + static_cast<Node>(scenario.clients.read.size())) {}

  Node replicas() const { return first_spare; }
  bool is_replica(Node node) const { return node < first_spare; }
  bool is_spare(Node node) const { return node >= first_spare && node < first_writer; }
  bool is_client(Node node) const { return node >= first_writer; }

  const Location& client_location(const Scenario& scenario, Node client) const {
    return client < first_reader ? scenario.clients.write[client - first_writer]
                                 : scenario.clients.read[client - first_reader];
  }

  Node pick_writer(Random& random) const { return pick(first_writer, first_reader, random); }
  Node pick_reader(Random& random) const { return pick(first_reader, size, random); }

  Node first_spare;
  Node first_writer;
  Node first_reader;
  Node size;

 private:
  static Node pick(Node first, Node end, Random& random) {
    return end - first == 1 ? first : first + static_cast<Node>(random.below(end - first));
  }
};

}  // namespace quorumsim::protocol
