#pragma once

#include <array>
#include <cstddef>
#include <string_view>

/// The fractions, durations and means that a run measures, each declared once. An engine counts one by its name, as in
/// `tally.fractions["failed_writes"].add(failed)`. Its storage, estimate, JSON, CSV and table follow from its line
/// here.
namespace quorumsim::metrics {

/// Says when a result has a metric.
enum class When { always, counted, measuring_latency, measuring_convergence, with_workload };

struct Metric {
  /// This is its tag in checkpoints and its `quantity` in CSV, so it must never change.
  std::string_view name;
  /// This is where a point has it in JSON. A fraction's `low` and `high` go beside it.
  std::string_view path;
  When when = When::counted;
  /// This is its row in the table.
  std::string_view label;
  /// A fraction is of "reads" or of "writes". Without either it is a bare number, with no interval. A mean is a share
  /// of "replicas", or a number of "messages". A duration that is of "reads" has the interval of its mean as
  /// its `low` and `high`.
  std::string_view of;
};

inline constexpr std::array fractions{
    Metric{"failed_writes", "failed.write", When::always},
    Metric{"failed_reads", "failed.read", When::always},
    Metric{"stale_fraction", "workload.stale_fraction", When::with_workload, "stale", "reads"},
    Metric{"monotonic_read_violations", "workload.monotonic_read_violations.fraction", When::with_workload,
           "older than an earlier read", "reads"},
    Metric{"read_your_writes_violations", "workload.read_your_writes_violations.fraction", When::with_workload,
           "older than the client's own write", "reads"},
    // These have no age, and are further behind than any number of versions.
    Metric{"empty_reads", "workload.empty_reads.fraction", When::counted, "empty, after a loss of data", "reads"},
    // With erasure coding, these hold no k fragments of one version. They count as the empty ones do.
    Metric{"undecodable_reads", "workload.undecodable_reads.fraction", When::counted, "undecodable", "reads"},
    // Committed, but stamped below a write that had committed before they began.
    Metric{"lost_writes", "workload.lost_writes.fraction", When::counted, "lost to clock skew", "writes"},
    Metric{"retried_writes", "retried.write"},
    Metric{"retried_reads", "retried.read"},
};

inline constexpr std::array durations{
    Metric{"write_latency", "latency.write", When::measuring_latency, "write"},
    Metric{"read_latency", "latency.read", When::measuring_latency, "read"},
    // How long before a stale read began, the version that it returned had been superseded by a commit.
    Metric{"age", "workload.age", When::with_workload, "age of a stale read"},
    // From the start of the write that a read returned to the end of that read, over all reads.
    Metric{"age_of_information", "workload.age_of_information", When::counted, "age of information", "reads"},
    // From the start of the write until the last replica that ever gets it has it.
    Metric{"convergence_time", "convergence.time", When::measuring_convergence, "convergence"},
};

/// Each of these is a Ratio, to which every run adds once.
inline constexpr std::array means{
    Metric{"residue", "convergence.residue", When::counted, "residue: share never reached", "replicas"},
    Metric{"traffic_write", "traffic.write", When::counted, "writes", "messages"},
    Metric{"traffic_ack", "traffic.ack", When::counted, "acks", "messages"},
    Metric{"traffic_read", "traffic.read", When::counted, "reads", "messages"},
    Metric{"traffic_response", "traffic.response", When::counted, "responses", "messages"},
    Metric{"traffic_gossip", "traffic.gossip", When::counted, "gossip", "messages"},
    Metric{"traffic_gossip_reply", "traffic.gossip_reply", When::counted, "replies to gossip", "messages"},
    Metric{"traffic_hint", "traffic.hint", When::counted, "hints", "messages"},
    Metric{"traffic_repair", "traffic.repair", When::counted, "repairs", "messages"},
    Metric{"traffic_total", "traffic.total", When::counted, "total", "messages"},
};

/// One of the metrics in `list`. A name is looked up while compiling, where a wrong one is an error.
template <const auto& list>
struct Id {
  consteval Id(const char* name) {
    while (list.at(index).name != name) ++index;
  }
  constexpr Id(const Metric& metric) : index(static_cast<std::size_t>(&metric - list.data())) {}

  bool operator==(const Id&) const = default;

  std::size_t index = 0;
};

/// A value for each of the metrics in `list`.
template <const auto& list, class Value>
struct Each {
  Value& operator[](Id<list> id) { return values[id.index]; }
  const Value& operator[](Id<list> id) const { return values[id.index]; }
  bool operator==(const Each&) const = default;

  std::array<Value, list.size()> values;
};

}  // namespace quorumsim::metrics
