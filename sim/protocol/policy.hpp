#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <limits>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <variant>
#include <vector>

/// The three decisions that quorumsim leaves to a policy: whom to gossip with, which replicas to read from, and at
/// which consistency level. This header is installed as <quorumsim/policy.hpp>, and a plugin needs nothing else.
///
/// A new policy object is made for each trial, or for each replication of a workload. It makes the decisions of all
/// nodes, and may keep any state for them. It must keep none elsewhere, and take the time and its random numbers from
/// its Context alone. Results then do not depend on how the trials are divided among jobs.
namespace quorumsim::policy {

/// This changes only if a plugin that was built with an earlier header would no longer work.
inline constexpr int interface_version = 1;

/// The replicas are numbered from 0. Clients have higher numbers.
using Node = std::uint32_t;
/// Writes are numbered from 1 in the order in which they begin. A replica that holds nothing has version 0.
using VersionId = std::uint64_t;
/// These are numbers of the policy's own, which travel with a message.
using Payload = std::array<double, 3>;

class Context {
 public:
  /// Returns the time since the run began, in the scenario's unit.
  virtual double now() const = 0;
  /// Each draws uniformly: a number between 0 and 1, and a whole number from 0 to count − 1.
  virtual double uniform() = 0;
  virtual std::size_t below(std::size_t count) = 0;
  bool chance(double probability) { return uniform() < probability; }
  void shuffle(std::span<Node> nodes) {
    for (std::size_t left = nodes.size(); left > 1; --left) std::swap(nodes[left - 1], nodes[below(left)]);
  }
  /// Adds a value to one of the policy's Definition::metrics.
  virtual void record(std::string_view metric, double value) = 0;

 protected:
  ~Context() = default;
};

/// A replica's answer to a contact of a GossipRule, or to a request of a read.
struct Reply {
  /// The reply went from this replica to this node.
  Node replica;
  Node to;
  /// This is the time since the request was sent.
  double latency;
  /// So many other requests were queued at the replica as it answered. Only a `service_time` makes any queue.
  std::size_t queue_length;
  Payload payload;
};

/// Decides whom a replica contacts in each round of anti-entropy. The scenario's `anti_entropy` says when the rounds
/// are, who the peers are, and how long a message takes.
class GossipRule {
 public:
  enum class Mode { push, pull, push_pull };

  /// One round of one replica.
  class Round {
   public:
    Node replica = 0;
    VersionId version = 0;
    /// This is true if the replica has received that version since its previous round.
    bool has_news = false;

    virtual std::size_t peer_count() const = 0;
    virtual Node peer(std::size_t index) const = 0;
    /// Draws this many distinct peers uniformly, or all if there are fewer. The list is valid until the next call.
    virtual std::span<const Node> pick_peers(std::size_t count) = 0;
    /// Contacts a peer. Without a mode, the contact has the scenario's `anti_entropy.mode`.
    virtual void contact(Node peer, const Payload& payload = {}, std::optional<Mode> mode = std::nullopt) = 0;

   protected:
    ~Round() = default;
  };

  /// A contact, as it reaches its peer.
  struct Request {
    Node from;
    Node replica;
    /// This is true if it brought a version that the replica did not have before this instant.
    bool is_news;
    Payload payload;
  };

  virtual ~GossipRule() = default;
  /// Rounds were running before the write. So a trial begins with the last few of each replica, at times below 0.
  virtual void on_round(Round& round, Context& context) = 0;
  /// A pull is always answered. A push is answered only if this returns a payload for the reply.
  virtual std::optional<Payload> on_request(const Request& /*request*/, Context& /*context*/) { return std::nullopt; }
  virtual void on_reply(const Reply& /*reply*/, Context& /*context*/) {}
  /// Under Promise::rumor, returns whether the replica may make a contact in its next round although it has no news.
  virtual bool is_spreading(Node /*replica*/) const { return true; }
};

/// Decides which replicas a read asks. A coordinator is the client itself, unless the scenario has replicas coordinate.
class ReplicaSelector {
 public:
  virtual ~ReplicaSelector() = default;
  /// Reorders `replicas`, which holds them all in ascending order, so that the first choice comes first. The
  /// coordinator asks as many as it needs of those that are in reach, and keeps the rest for a speculative retry.
  virtual void rank(std::span<Node> replicas, Node coordinator, Context& context) = 0;
  /// A request is being sent. The payload that this returns comes back with its reply.
  virtual Payload on_request(Node /*replica*/, Node /*coordinator*/, Context& /*context*/) { return {}; }
  /// Each request ends in one of these two. A real client would learn of a loss only from a timeout.
  virtual void on_reply(const Reply& /*reply*/, Context& /*context*/) {}
  virtual void on_lost(Node /*replica*/, Node /*coordinator*/, Context& /*context*/) {}
};

/// A consistency level: a number of replies, such as Level{2}, or a name, such as Level{.name = Level::quorum}.
struct Level {
  enum Name { count, local_one, local_quorum, each_quorum, quorum, all, any };

  std::size_t replies = 0;
  Name name = count;
};

/// Decides the consistency level of each operation, and whether its client makes it again.
class LevelChooser {
 public:
  struct Operation {
    Node client;
    bool is_write;
    /// What choose() puts here comes back with the outcome.
    Payload payload;
  };

  /// What a client can observe of one try at an operation.
  struct Outcome : Operation {
    Level level;
    bool failed;
    /// This is what a write stored, or what a read returned.
    VersionId version;
    /// This is the time since the first try began.
    double latency;
    /// These say whether an earlier try failed, and whether one succeeded and was made again.
    bool follows_failure;
    bool follows_success;
  };

  virtual ~LevelChooser() = default;
  virtual Level choose(Operation& operation, Context& context) = 0;
  /// Returns the level at which to make the operation again, if it is to be made again.
  virtual std::optional<Level> on_outcome(const Outcome& /*outcome*/, Context& /*context*/) { return std::nullopt; }
};

/// A key of the policy's entry in a scenario. A duration is in the scenario's unit, and a flag is 0 or 1.
struct Parameter {
  enum Type { number, count, probability, duration, flag };

  std::string name;
  Type type = number;
  /// Without this, a scenario has to give the key.
  std::optional<double> default_value{};
  double min = std::numeric_limits<double>::lowest();
  double max = std::numeric_limits<double>::max();
};

/// A number that the policy measures with Context::record(), and that results give with an interval.
struct Metric {
  enum Type {
    /// The sum of the values that are recorded for one write and its read or, under a workload, in a unit of time. A
    /// gossip rule's values count until the write has stopped spreading.
    total,
    /// The mean of the values that are recorded.
    mean
  };

  std::string name;
  Type type = total;
};

/// What a policy guarantees, so that the simulation may take shortcuts. A false promise gives wrong results.
enum class Promise {
  /// Every shortcut is off.
  none,
  /// Its choices depend only on its arguments and its random numbers, and not on the time or on any earlier call. It
  /// may not be told of replies and outcomes. A gossip rule treats all peers and all versions alike, and names no mode.
  stateless,
  /// A gossip rule makes contacts only in a round that has news, or while is_spreading() is true.
  rumor,
};

/// What a policy is made from.
struct Setup {
  std::size_t replicas = 0;
  /// This counts the clients too, so every Node is below it.
  std::size_t nodes = 0;
  /// These are the scenario's own `w` and `r`.
  Level write_level;
  Level read_level;
  /// Returns the value of one of the Definition::parameters.
  std::function<double(std::string_view name)> parameter;
};

template <class Kind>
using Factory = std::function<std::unique_ptr<Kind>(const Setup&)>;

/// Makes a policy whose constructor takes a Setup. Its address serves as a Definition::factory.
template <class Policy>
std::unique_ptr<Policy> make(const Setup& setup) {
  return std::make_unique<Policy>(setup);
}

struct Definition {
  /// A scenario chooses the policy by this name, in `policies.gossip`, `policies.selection` or `policies.level`.
  std::string name;
  std::variant<Factory<GossipRule>, Factory<ReplicaSelector>, Factory<LevelChooser>> factory;
  std::vector<Parameter> parameters{};
  std::vector<Metric> metrics{};
  Promise promise = Promise::none;
};

}  // namespace quorumsim::policy

extern "C" {

/// A plugin defines this function, which appends its policies.
[[gnu::visibility("default")]] void quorumsim_add_policies(std::vector<quorumsim::policy::Definition>& policies);

/// A plugin gets this function by including the header. quorumsim refuses one whose number is not its own.
[[gnu::used, gnu::visibility("default")]] inline int quorumsim_policy_interface() {
  return quorumsim::policy::interface_version;
}
}
