#pragma once

#include <vector>

#include "sim/protocol/coordinator.hpp"

namespace quorumsim::protocol {

/// What a client's own library does: it picks a coordinator, stamps writes, and tries again at another level.
class Driver {
 public:
  Driver(const Scenario& scenario, Coordinator& coordinator, Outbox& outbox, Random& random);

  /// Each returns the id of the first try. A read makes its choices with `random`.
  std::uint32_t start_write(Client client, WriteId id, double now, std::size_t tag) {
    return start({.is_write = true, .client = client, .tag = tag, .began = now, .version = {id}}, random_);
  }
  std::uint32_t start_read(Client client, double now, std::size_t tag, Random& random) {
    return start({.client = client, .tag = tag, .began = now}, random);
  }

  /// If the answer is lost, the operation has failed for the client, whatever its coordinator made of it.
  void on_answer(const Message& answer, bool is_lost);

 private:
  struct Rules {
    QuorumRule usual;
    std::optional<QuorumRule> after_failure;
    std::optional<QuorumRule> after_miss;
  };

  const Rules& rules_of(Client client) const { return rules_[static_cast<Node>(client)]; }
  /// With the usual rule, unless the request has one.
  std::uint32_t start(Request request, Random& random);
  std::optional<Node> pick_coordinator(const Request& request, Random& random);
  double clock_offset(const Request& request) const;
  std::optional<Request> retry_of(const Operation& operation) const;

  const Production& production_;
  Roster roster_;
  Coordinator& coordinator_;
  Outbox& outbox_;
  Random& random_;
  std::vector<Rules> rules_;
  std::vector<Node> candidates_;
};

}  // namespace quorumsim::protocol
