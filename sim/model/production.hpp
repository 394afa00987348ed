#pragma once

#include <algorithm>
#include <optional>
#include <vector>

#include "sim/model/delay.hpp"
#include "sim/model/message_delays.hpp"
#include "sim/model/quorum.hpp"

namespace quorumsim {

/// The probability that a message of each kind is lost.
struct Loss {
  double write = 0;
  double ack = 0;
  double read = 0;
  double response = 0;
  double gossip = 0;

  double of(DelayName name) const { return PerDelay<double>{write, ack, read, response}[name]; }
};

/// When something disrupts the cluster: once at a set time, or again and again at random.
struct Timing {
  /// The time counts from the start of the write, or from the end of a workload's warm-up. It may be negative.
  double at = 0;
  /// This is the time from the end of one disruption to the start of the next. It replaces `at`.
  std::optional<Delay> uptime;
  /// It is empty if the disruption never ends.
  std::optional<Delay> duration;
  /// If a state profile gives the real times, this is its index in Network::profiles, and those above are for planning.
  std::optional<std::size_t> profile;
};

/// A crash, a pause or a partition.
struct Fault : Timing {
  std::vector<std::size_t> replicas;
  /// If this lists nodes of a ring, ascending, the fault affects only the `replicas` that a trial places on them.
  std::vector<std::size_t> nodes;
  /// This says whether they crash or pause as one, and not each on its own. A partition always has it.
  bool together = false;
  /// This is the datacenter that a partition cuts off, along with any fallback node that stands in for a replica there.
  std::optional<std::size_t> datacenter;
  /// These fallback nodes and clients are on the side of `replicas` in a partition. Writers are numbered first.
  std::vector<std::size_t> spares;
  std::vector<std::size_t> clients;
  /// This says whether a crashed replica comes back empty.
  bool lose_data = false;
  /// If this is set, the partition has no sides, and cuts the routes over this one of Network::links.
  std::optional<std::size_t> link;

  /// Returns how many series of crashes or pauses it makes, each with draws of its own.
  std::size_t sources() const { return together ? 1 : replicas.size(); }
};

struct Faults {
  Loss loss;
  std::vector<Fault> crashes;
  std::vector<Fault> pauses;
  std::vector<Fault> partitions;

  void for_each(auto visit) const {
    for (const auto* list : {&crashes, &pauses, &partitions}) {
      for (const Fault& fault : *list) visit(fault);
    }
  }
};

/// A replica that becomes a member of the cluster, with no data, at a time that counts as Timing::at does.
struct Join {
  std::size_t replica = 0;
  double at = 0;
};

struct Timeouts {
  double write = never;
  double read = never;
};

/// Cassandra's hints: a writer keeps what a replica missed, and sends it later.
struct HintedHandoff {
  /// No hint is kept for a replica that has been out of reach for longer.
  double window = 0;
  double replay_interval = 0;
  /// This is how long a writer waits for an ack before it keeps a hint.
  double ack_timeout = 0;
};

/// Riak's sloppy quorum, in which fallback nodes (`spares`) stand in for replicas that are out of reach.
struct SloppyQuorum {
  std::size_t spares = 0;
  double handoff_interval = 0;
};

/// A repair of the whole cluster, as `nodetool repair` makes, which comes again and again.
struct ScheduledRepair {
  /// Its mean is finite and above 0.
  Delay interval;
};

enum class ReadRepair { none, blocking, background };

constexpr std::array<std::string_view, 3> names_of(ReadRepair /*any*/) { return {"none", "blocking", "background"}; }

/// Whom a read asks when it does not ask all.
enum class ReplicaSelection { uniform, nearest };

constexpr std::array<std::string_view, 2> names_of(ReplicaSelection /*any*/) { return {"uniform", "nearest"}; }

/// A slow read asks one more replica.
struct SpeculativeRetry {
  double delay = 0;
  /// If this fraction is set, the delay is that quantile of a read's latency.
  std::optional<double> quantile;

  bool operator==(const SpeculativeRetry&) const = default;
};

/// A cluster of more nodes than a key has replicas. Node i is in zone i mod `zones`.
struct Ring {
  std::size_t nodes = 0;
  std::size_t zones = 1;
};

enum class CoordinatedBy { client, replica };

constexpr std::array<std::string_view, 2> names_of(CoordinatedBy /*any*/) { return {"client", "replica"}; }

/// How far clocks are ahead of the true time. A list is empty if all its clocks are right, and at least one is empty.
struct ClockOffsets {
  std::vector<double> of_writers;
  std::vector<double> of_replicas;

  bool differ() const { return !of_writers.empty() || !of_replicas.empty(); }
};

/// The level at which a failed write or read is made once more.
struct OnFailure {
  std::optional<Need> w;
  std::optional<Need> r;

  bool operator==(const OnFailure&) const = default;
};

/// What a client does about a failure, or about a read that finds nothing.
struct Retries {
  OnFailure on_failure;
  std::optional<Need> on_miss;
  /// This replaces `on_miss`: a "not found" counts toward a read only when no other answer can come.
  bool waits_on_miss = false;

  bool any() const { return on_failure.w || on_failure.r || on_miss; }
};

/// Where a real store departs from the plain protocol.
struct StoreBehaviour {
  /// A replica is taken to be down once it has been crashed, cut off or paused for this long. With 0, crashes and
  /// partitions are known at once, and pauses never.
  double failure_detection = 0;
  /// Replicas that are taken to be down are not asked, and if the rest are too few, nobody is.
  bool refuses_unavailable = false;
  /// A replica drops a request that is older than its timeout.
  bool drops_late_requests = false;
  /// Responses that differ are read again in full. A blocking repair that is slow also goes to replicas not asked.
  bool digest_reads = false;
  /// Replicas that are equally near are asked in an order that belongs to the key, and is not drawn for each read.
  bool fixed_replica_order = false;
  /// The first replay after a replica's return only closes the file of hints, and the next one sends it.
  bool two_step_replay = false;
  /// A replica that coordinates a write applies it before it sends it on.
  bool coordinator_writes_first = false;
  /// A fallback node hands back only after one to two intervals, and then deletes its copy.
  bool idle_handoff = false;
};

/// Poisson writes and reads on one key. It runs as independent replications, and Scenario::trials counts those.
struct Workload {
  /// A session that expects this many operations has had none with a probability of about 1 in 1,000.
  static constexpr double turns_to_settle = 7;

  double write_rate = 0;
  double read_rate = 0;
  double duration = 0;
  /// Each replication runs for `warm_up`, and is then measured for `replication_duration`.
  double warm_up = 0;
  double replication_duration = 0;
  /// Reads that affect nothing else need only the end of the warm-up, and start at this time.
  double reads_from = 0;
  /// A replica serves one request at a time, and drops those that find `queue_limit` others there. That limit is
  /// 0 if no request takes any time.
  Delay service_time;
  /// If the replicas differ in it, this has the service time of each, in place of the above.
  std::vector<Delay> service_times;
  std::size_t queue_limit = 0;
  /// Each client host has this many sessions.
  std::size_t sessions = 1;
  /// If it is set, there is one writer, whose next write begins as its last one commits. `write_rate` is then only an
  /// estimate, for planning the run.
  bool is_back_to_back = false;
  /// If it is set, a write's requests that have not arrived when the next write begins are dropped.
  bool cancel_superseded = false;

  bool has_queues() const { return queue_limit > 0; }
  const Delay& service_time_of(std::size_t replica) const {
    return service_times.empty() ? service_time : service_times[replica];
  }
  /// Returns the longest mean service time of any replica.
  double slowest_service() const {
    double mean = service_time.mean();
    for (const Delay& own : service_times) mean = std::max(mean, own.mean());
    return mean;
  }

  /// Each returns a mean number of writes and reads: of the whole duration, and of one warm-up.
  double operations() const { return (write_rate + read_rate) * duration; }
  double warm_up_operations() const { return write_rate * warm_up + read_rate * (warm_up - reads_from); }
  /// Returns the mean number of writes and reads in one replication, with its warm-up.
  double replication_operations() const {
    return write_rate * (warm_up + replication_duration) + read_rate * (warm_up + replication_duration - reads_from);
  }
};

/// What production stores add to the paper's model. Everything is off by default.
struct Production {
  Faults faults;
  Timeouts timeouts;
  std::optional<HintedHandoff> hinted_handoff;
  SloppyQuorum sloppy_quorum;
  ReadRepair read_repair = ReadRepair::none;
  std::optional<ScheduledRepair> scheduled_repair;
  ReplicaSelection replica_selection = ReplicaSelection::uniform;
  std::optional<SpeculativeRetry> speculative_retry;
  std::optional<Workload> workload;
  std::optional<Ring> ring;
  CoordinatedBy coordinator = CoordinatedBy::client;
  ClockOffsets clocks;
  Retries retries;
  StoreBehaviour habits;
  std::vector<Join> joins;
  /// If it is set, a trial's write is a delete, whose tombstones expire this long after it begins.
  std::optional<double> gc_grace;

  /// Returns the time in a run from which Timing::at counts.
  double origin() const { return workload ? workload->warm_up : 0; }
  bool deletes() const { return gc_grace.has_value(); }
  /// Returns whether a replica can be empty after a write has committed.
  bool loses_data() const { return !joins.empty() || std::ranges::any_of(faults.crashes, &Fault::lose_data); }

  /// Calls visit(timing, loses_data) for all that changes the cluster at a time of its own: each fault, each join, and
  /// the expiry of tombstones.
  void for_each_disruption(auto visit) const {
    faults.for_each([&](const Fault& fault) { visit(fault, fault.lose_data); });
    for (const Join& join : joins) visit(Timing{join.at}, true);
    if (gc_grace) visit(Timing{*gc_grace}, false);
  }
  bool has_disruptions() const {
    return !faults.crashes.empty() || !faults.pauses.empty() || !faults.partitions.empty() || !joins.empty() ||
           gc_grace;
  }
};

}  // namespace quorumsim
