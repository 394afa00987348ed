#pragma once

#include <array>
#include <list>
#include <optional>
#include <vector>

#include "sim/protocol/coordinator.hpp"

namespace quorumsim::protocol {

/// What a client's own library does: it picks a coordinator, stamps writes, and follows its LevelChooser.
class Driver : Component {
 public:
  Driver(const Component& store, Coordinator& coordinator);

  void reset() { chooser_.reset(); }

  /// Starts a try at an operation, and returns its id. For a first try, the request need only say who asks for what. A
  /// read makes its choices with `random`.
  std::uint32_t start(Request request, Random& random);
  /// If the answer is lost, the operation has failed for the client, whatever its coordinator made of it.
  void on_answer(const Message& answer, bool is_lost);

 private:
  const QuorumRule& rule_for(const Request& request, Need level);
  void require_possible(const Request& request, Need level, const Location& client) const;
  std::optional<Node> pick_coordinator(const Request& request, Random& random);
  double clock_offset(const Request& request) const;

  Coordinator& coordinator_;
  PolicyHost<policy::LevelChooser> chooser_;
  /// These are the rules that each client has used so far, for first tries and for retries. Operations point to them.
  std::vector<std::array<std::list<QuorumRule>, 2>> rules_;
  std::vector<Node> candidates_;
};

}  // namespace quorumsim::protocol
