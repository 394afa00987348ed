#pragma once

#include <cstdint>

namespace quorumsim {

/// The ways in which a feature can depart from the paper's model, and so rule out a shortcut. Each key declares its
/// effects in app/scenario/keys.cpp, and a key that declares nothing has them all. A shortcut asks Scenario::may()
/// about the effect that would make it wrong, and never lists features itself.
enum class Effect : std::uint32_t {
  none = 0,

  /// A read may miss a committed write although w + r ≥ n + k.
  stale_despite_overlap = 1 << 0,
  /// Whom a read hears from, or whether it succeeds, may depend on when it starts. One read then does not show how a
  /// read at another time would have fared, and t-visibility has to come from the listed times.
  timing_changes_reads = 1 << 1,
  /// Reads may be slower at some of the listed times than at others, on average.
  timing_changes_latency = 1 << 2,
  /// A read may change what happens to other operations. Each listed time then needs a write of its own, and a
  /// workload needs reads throughout its warm-up.
  reads_interfere = 1 << 3,
  /// A read may take more responses than r.
  extra_responses = 1 << 4,

  /// A push of anti-entropy that was sent while all replicas agreed may still change one when it arrives.
  idle_pushes_matter = 1 << 5,
  /// The reply to a pull may change the replica that asked, although it had no news for it when it was sent.
  idle_replies_matter = 1 << 6,
  /// A round of anti-entropy may matter in some other way although it changes no replica, so all have to be played.
  idle_rounds_matter = 1 << 7,

  /// One slow replica may hold up a write, or a read, whatever its quorum. These decide whether a mean latency exists.
  one_replica_delays_writes = 1 << 8,
  one_replica_delays_reads = 1 << 9,
  /// A read may wait for a write to one replica.
  reads_wait_for_writes = 1 << 10,

  /// A replica may still get the write after the write's own delay has passed.
  spreads_late = 1 << 11,
  /// An operation may fail although its quorum, its primaries and its coordinator are up.
  needs_more_replicas = 1 << 12,

  all = ~std::uint32_t{0},
};

constexpr Effect operator|(Effect a, Effect b) {
  return static_cast<Effect>(static_cast<std::uint32_t>(a) | static_cast<std::uint32_t>(b));
}

constexpr bool includes(Effect effects, Effect effect) { return (effects | effect) == effects; }

}  // namespace quorumsim
