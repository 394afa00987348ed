#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "sim/model/random.hpp"
#include "sim/model/scenario.hpp"
#include "sim/protocol/message.hpp"
#include "sim/protocol/roster.hpp"

/// The three decisions that the protocol leaves to a policy: whom to gossip with, which replicas to read from, and at
/// which consistency level. The built-in policies are in policies/.
namespace quorumsim::protocol {

/// Every call to a policy gets the time and a source of random numbers. A policy must use no others.
struct PolicyContext {
  /// The time is in the scenario's unit, from the start of the trial or the replication.
  double now;
  Random& random;
};

/// One object makes the decisions of all nodes, and may keep any state for them.
class Policy {
 public:
  virtual ~Policy() = default;

  /// Forgets all that has happened. It is called before each trial, so that a result does not depend on how its trials
  /// are divided among jobs.
  virtual void reset() {}
};

/// The replicas that one replica may gossip with.
class Peers {
 public:
  Peers(const PeerGraph& graph, Node self, const Outbox& outbox) : graph_(graph), self_(self), outbox_(outbox) {}

  std::size_t size() const { return graph_.degree(self_); }
  Node operator[](std::size_t index) const { return static_cast<Node>(graph_.peer(self_, index)); }
  bool any_has_joined() const;
  /// Picks one uniformly, from those that have joined the cluster if any has.
  Node pick(Random& random) const;

 private:
  const PeerGraph& graph_;
  Node self_;
  const Outbox& outbox_;
};

/// Decides whom a replica contacts in each round of anti-entropy.
class GossipRule : public Policy {
 public:
  using Mode = AntiEntropy::Mode;

  struct Contact {
    Node peer;
    Mode mode;
    /// The rule gets this number back when the message arrives.
    std::uint32_t payload = 0;
  };

  /// Appends the contacts of one round of replica `self`, which holds `held`. The rounds that came just before a trial
  /// are played at its start, with times below 0.
  virtual void on_round(Node self, Version held, const Peers& peers, std::vector<Contact>& contacts,
                        PolicyContext context) = 0;
  /// A contact has reached its peer, and `is_news` says whether it brought a newer version. If this returns a payload,
  /// the peer replies with it, even to a push.
  virtual std::optional<std::uint32_t> on_request(const Message& /*request*/, bool /*is_news*/, PolicyContext) {
    return std::nullopt;
  }
  virtual void on_reply(const Message& /*reply*/, PolicyContext) {}

  /// A rule that keeps no state and always makes the same kind of contact may return that kind. Only such a rule has
  /// pulls replayed from rounds that are more than 64 intervals old; see GossipRounds.
  virtual std::optional<Mode> stateless_mode() const { return std::nullopt; }
};

/// Decides which replicas a read asks, if it does not ask all.
class ReplicaSelector : public Policy {
 public:
  /// Identifies one request of one read, until it has been answered or lost.
  struct Request {
    std::uint32_t read;
    Node coordinator;
    Node replica;
  };

  /// Reorders `replicas`, which holds them all in ascending order, so that the first choice comes first. The
  /// coordinator asks as many as it needs of those that are in reach, and keeps the rest for a speculative retry.
  virtual void rank(std::vector<Node>& replicas, Node coordinator, PolicyContext context) = 0;
  virtual void on_request(const Request& /*request*/, PolicyContext) {}
  virtual void on_reply(const Request& /*request*/, bool /*is_lost*/, PolicyContext) {}
};

/// Decides the consistency level of each operation, and whether a client makes it again.
class LevelChooser : public Policy {
 public:
  /// What a client can observe of one try at an operation.
  struct Outcome {
    Client client;
    bool is_write;
    Need level;
    bool failed;
    /// This is what a write stored or a read returned. Its id is 0 if the read found nothing.
    Version version;
    /// This is when the first try began.
    double began;
    /// These say whether an earlier try failed, and whether one succeeded and was made again.
    bool follows_failure;
    bool follows_miss;
  };

  virtual Need choose(Client client, bool is_write, PolicyContext context) = 0;
  /// Returns the level at which to make the operation again, if it is to be made again.
  virtual std::optional<Need> on_outcome(const Outcome& /*outcome*/, PolicyContext) { return std::nullopt; }
};

/// The policies of one kind, by the names that Scenario::policies uses. The scenario outlives what is made for it.
template <class Kind>
using Registry = std::map<std::string, std::function<std::unique_ptr<Kind>(const Scenario&)>, std::less<>>;

struct Policies {
  Registry<GossipRule> gossip;
  Registry<ReplicaSelector> selection;
  Registry<LevelChooser> level;
};

/// Returns the registry, which starts with the built-in policies. Add to it before a simulation starts.
Policies& registered_policies();

/// Each makes the policy that the scenario names, or else the built-in one that its keys describe. It throws InputError
/// for a name that is not registered.
std::unique_ptr<GossipRule> make_gossip_rule(const Scenario& scenario);
std::unique_ptr<ReplicaSelector> make_replica_selector(const Scenario& scenario);
std::unique_ptr<LevelChooser> make_level_chooser(const Scenario& scenario);

}  // namespace quorumsim::protocol
