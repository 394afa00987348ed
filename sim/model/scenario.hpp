#pragma once

#include <array>
#include <cstdint>
#include <initializer_list>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "sim/model/delay.hpp"
#include "sim/model/effects.hpp"
#include "sim/model/message_delays.hpp"
#include "sim/model/network.hpp"
#include "sim/model/peer_graph.hpp"
#include "sim/model/production.hpp"
#include "sim/model/quorum.hpp"
#include "sim/model/recording.hpp"
#include "sim/support/names.hpp"

namespace quorumsim {

using MessageDelays = PerDelay<Delay>;

/// Where a replica or a client is.
struct Location {
  /// This is an index into Network::hosts, or 0 without a platform.
  std::size_t host = 0;
  /// This is an index into Scenario::datacenters. A client may have none, unless it uses a local level.
  std::optional<std::size_t> datacenter;

  bool operator==(const Location&) const = default;
};

struct ReplicaSpec {
  Location location;
  MessageDelays delays;
  bool serves_reads = true;
};

/// Each operation picks one of its clients uniformly. Neither list is empty.
struct Clients {
  std::vector<Location> write{Location{}};
  std::vector<Location> read{Location{}};
};

/// Rumor mongering: a replica pushes only a version that is new to it, until it loses interest.
struct Rumor {
  /// With feedback, it loses interest after this many useless pushes in a row. Without, after this many rounds.
  std::size_t stop_after = 0;
  bool feedback = true;
};

struct AntiEntropy {
  enum class Mode { push, pull, push_pull };

  Mode mode = Mode::push_pull;
  /// Its mean is finite and above 0.
  Delay interval;
  Delay delay;
  PeerGraph peers;
  /// A replica contacts this many distinct peers in a round, or all its peers if it has fewer.
  std::size_t fanout = 1;
  /// If it is set, the interval is constant, and all replicas take their rounds at its multiples.
  bool synchronous = false;
  /// If it is set, the mode is `push`.
  std::optional<Rumor> rumor;
};

constexpr std::array<std::string_view, 3> names_of(AntiEntropy::Mode /*any*/) { return {"push", "pull", "push_pull"}; }

enum class ReadFanout { all, quorum };

constexpr std::array<std::string_view, 2> names_of(ReadFanout /*any*/) { return {"all", "quorum"}; }

/// Flops that a replica's host executes for each request.
struct Work {
  double write = 0;
  double read = 0;

  bool any() const { return write > 0 || read > 0; }
};

enum class NetworkModel { cm02, lv08, smpi };

constexpr std::array<std::string_view, 3> names_of(NetworkModel /*any*/) { return {"CM02", "LV08", "SMPI"}; }

struct SimgridSettings {
  /// The other two settings, and any profile, need this.
  bool actors = false;
  Work work;
  NetworkModel network_model = NetworkModel::cm02;
};

struct Measures {
  bool staleness = true;
  bool t_visibility = true;
  bool latency = true;
  bool quorum_size = false;
  bool convergence = false;
  bool traffic = false;

  /// Returns whether a trial has to follow its write until it has stopped spreading.
  bool spreading() const { return convergence || traffic; }
  bool operator==(const Measures&) const = default;
};

namespace policy {
struct Definition;
}

/// A policy that the scenario names. Without a definition, it is the built-in one that the other keys describe.
struct ChosenPolicy {
  std::shared_ptr<const policy::Definition> definition;
  /// This has a value for each of the definition's parameters.
  std::vector<double> parameters;
  /// This is the digest of the plugin that it came from, if it came from one.
  std::string plugin;

  bool operator==(const ChosenPolicy&) const = default;
};

struct Policies {
  ChosenPolicy gossip;
  ChosenPolicy selection;
  ChosenPolicy level;
  /// This is a metric that one of them declares; see policy::Metric.
  struct Metric {
    std::string name;
    bool is_mean = false;
    bool is_of_gossip = false;
  };
  std::vector<Metric> metrics;

  /// Returns the three with their keys, in the order of the factories of a policy::Definition.
  std::array<std::pair<std::string_view, const ChosenPolicy*>, 3> by_key() const {
    return {{{"gossip", &gossip}, {"selection", &selection}, {"level", &level}}};
  }
};

/// A key in use that not every engine models.
struct Feature {
  /// This is the key's dotted path, such as "faults.loss.write".
  std::string key;
  /// For a key that is a choice, this is the name of its value.
  std::string_view value;
  /// This is the words by which a refusal names it, if the user wrote another key that brought this one in.
  std::string brought_in_by;

  bool operator==(const Feature&) const = default;
};

/// One point of a study: all that an engine needs, already validated.
struct Scenario {
  TimeUnit time_unit;
  Quorum quorum;
  /// For a message delay that is recorded, this and `replicas` have only Recording::outline().
  MessageDelays delays;
  /// This is null if no delay is recorded.
  std::shared_ptr<const Recording> recording;
  /// This is between the normal scores of the replicas' draws in one operation. It is 0 for a recorded message delay.
  PerDelay<double> correlation;
  /// This says whether messages from one node to another arrive in the order sent.
  bool ordered_links = false;
  /// This has n entries, or none if the replicas are identical and have no place. Prefer delays_of() and location().
  std::vector<ReplicaSpec> replicas;
  std::vector<std::string> datacenters;
  Clients clients;
  /// This is null without a platform.
  std::shared_ptr<const Network> network;
  /// This is in bytes. If it is above 0, messages that carry the value are flows, which share bandwidth.
  double value_size = 0;
  /// A read is fresh if this many of its responses are: the erasure code's k.
  std::size_t k = 1;
  /// If it is set, a read that has heard of a version with fewer than k fragments waits for more responses.
  bool waits_for_fragments = false;
  ReadFanout read_fanout = ReadFanout::all;
  /// A write goes to this many replicas, chosen uniformly, or to as many as it waits for if those are more. If this is
  /// empty, it goes to all.
  std::optional<std::size_t> write_fanout;
  std::optional<AntiEntropy> anti_entropy;
  Production production;
  SimgridSettings simgrid;
  Policies policies;

  /// These are in the user's order, which need not ascend. The list is empty only with a workload.
  std::vector<double> times;
  /// Each is above 0 and below 1.
  std::vector<double> targets;
  Measures measure;
  std::uint64_t trials = 100'000;
  std::uint64_t seed = 1;
  /// If it is set, the random numbers depend on the seed alone, and delays are drawn by inversion.
  bool common_random_numbers = false;
  /// A trial makes so many writes, each as the one before it commits, and a read is stale if it returns none of them.
  std::size_t within_versions = 1;

  /// It names all of the above but `trials` and the names of hosts and datacenters. It files the checkpoints.
  Digest digest;
  /// This tells apart the scenarios that by_levels() returns.
  std::uint64_t level_case = 0;
  /// These are the keys in use that some engine may refuse.
  std::vector<Feature> features;
  /// This is the effects of all the keys in use. With Effect::all, no shortcut is taken.
  Effect effects = Effect::all;

  Digest random_key() const { return common_random_numbers ? Hasher().add(seed).add(level_case).digest() : digest; }
  bool may(Effect effect) const { return includes(effects, effect); }

  const MessageDelays& delays_of(std::size_t replica) const {
    return replicas.empty() ? delays : replicas[replica].delays;
  }
  bool serves_reads(std::size_t replica) const { return replicas.empty() || replicas[replica].serves_reads; }
  std::size_t serving_replicas() const;
  /// Returns whether any replica has an `apply` delay.
  bool applies_late() const;
  Location location(std::size_t replica) const { return replicas.empty() ? Location{} : replicas[replica].location; }
  double latency(const Location& from, const Location& to) const {
    return network ? network->route(from.host, to.host).latency : 0;
  }
  double longest_latency() const { return network ? network->longest_latency() : 0; }

  /// Returns the latency of the routes to a replica and back, without any drawn delay.
  double round_trip(const Location& client, std::size_t replica) const {
    return latency(client, location(replica)) + latency(location(replica), client);
  }
  /// Returns the distance that ReplicaSelection::nearest goes by.
  double read_distance(const Location& reader, std::size_t replica) const {
    return round_trip(reader, replica) + delays_of(replica).read.quantile(0.5) +
           delays_of(replica).response.quantile(0.5);
  }

  /// Returns how many replicas a write goes to, if it waits for Quorum::w acks.
  std::size_t replicas_written() const { return std::max(write_fanout.value_or(quorum.n), quorum.w); }
  bool is_recorded(DelayName delay_name) const { return recording && recording->has(delay_name); }
  bool has_flows() const { return network && value_size > 0; }
  bool has_profiles() const { return network && !network->varying.empty(); }
  /// Returns whether some things take as long as SimGrid's sharing of links or processors decides.
  bool shares_resources() const { return has_flows() || simgrid.work.any(); }
  /// Returns how long a replica's host takes over so many flops, at its full speed and with nothing else to do.
  double time_to_execute(double flops, std::size_t replica) const {
    return flops > 0 ? seconds.in(time_unit, flops / network->processors[location(replica).host].flops_per_second) : 0;
  }

  /// Returns the replicas of each group whose replies `need` counts for this client: all as one group, or those of a
  /// datacenter. A read counts only replicas that serve reads.
  std::vector<std::vector<std::size_t>> counted_groups(Need need, const Location& client, bool is_write) const;

  /// Returns this scenario once for each pair of a write's level and a read's, with that pair as its quorum, and the
  /// share of trials that draw it. Each has a digest of its own.
  std::vector<std::pair<double, Scenario>> by_levels() const;

  /// Returns whether all replicas serve reads, and have the same delays and route latencies to and from each client.
  bool replicas_alike() const;

  /// Returns whether every read meets k replicas that acknowledged the write and still hold it, so that none is stale.
  bool quorums_overlap() const {
    return quorum.min_w() + quorum.min_r() >= quorum.n + k && !may(Effect::stale_despite_overlap);
  }
  /// Returns whether a trial's own events give t-visibility. If not, it comes from the listed times.
  bool visibility_from_events() const { return !may(Effect::timing_changes_reads); }
  bool read_latency_depends_on_time() const { return may(Effect::timing_changes_latency) && !production.workload; }

  /// Names the first feature that is not among `modelled`, beginning with its key. An engine lists each key that it
  /// models, and for a choice each value, as in "anti_entropy.mode=push". So it refuses whatever is added later.
  std::optional<std::string> key_outside(std::initializer_list<std::string_view> modelled) const;
};

}  // namespace quorumsim
