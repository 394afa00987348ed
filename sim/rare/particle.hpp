#pragma once

#include <limits>
#include <vector>

#include "sim/rare/model.hpp"

namespace quorumsim::rare {

/// What a trial draws as it begins, and shares with all its copies. Instants count from the start of the write.
struct Origin {
  /// A replica whose response the read takes.
  struct Responder {
    std::size_t replica = 0;
    /// This is when a read at t = 0 reaches it.
    double asked = 0;
    /// This is when it gets the write. It is known only for one that is not held.
    double written = 0;
  };

  /// The trial is run on condition that these stay stale until they are asked. The first to be asked comes first.
  std::vector<Responder> held;
  Replicas held_set = 0;
  /// With erasure coding, a read is stale even if a few of its responders are fresh, so those are not held.
  std::vector<Responder> others;
  /// The write will reach these, unless it is lost on its way to a held one.
  Replicas written = 0;
  /// This is the copula's shared score.
  double score = 0;
};

/// A write, a round or a message that is under way.
struct Timer {
  enum class Kind : std::uint8_t {
    /// A write that arrived before the commit. That has been observed, so it is never drawn again.
    known_write,
    write,
    /// A write to a held replica, of which it is not even known whether it was lost.
    held_write,
    /// A push, or a reply to a pull, that carries the write.
    news,
    request,
    first_round,
    round,
    straggler,
  };
  static constexpr double undrawn = std::numeric_limits<double>::quiet_NaN();

  Kind kind = Kind::write;
  std::uint8_t from = 0;
  std::uint8_t to = 0;
  double start = 0;
  /// This is the cumulative hazard that it is known to have survived.
  double spent = 0;
  double fires_at = undrawn;
};

/// A weighted trial in progress.
struct Particle {
  const Origin* origin = nullptr;
  double weight = 1;
  /// This is the chance that the writes to the held replicas, which have not come so far, do not come by the end.
  double outlook = 1;
  double now = 0;
  Replicas fresh = 0;
  /// A copy has yet to forget when the timers of its original will fire.
  bool is_copy = false;
  std::vector<Timer> timers;
};

/// Plays the events of particles.
class Stepper {
 public:
  /// A population that needs more events than this is given up.
  static constexpr std::uint64_t max_events = 200'000'000;

  Stepper(const Model& model, Random& random) : model_(model), random_(random) {}

  /// Takes the particle to the instant `end`, on condition that none of `guarded` gets the write by then, and
  /// multiplies its weight by the chance of that. Throws LimitError after too many events.
  void advance(Particle& particle, double end, Replicas guarded);
  std::uint64_t events() const { return events_; }

 private:
  const Lifetime& lifetime_of(const Timer& timer) const;
  bool is_useless(const Timer& timer) const;
  Replicas risky_peers(std::size_t replica) const;
  double chance_of_miss(bool is_push, double left) const;
  double damping_of(const Timer& timer) const;
  bool happens(double chance, double damping);
  void arm(Timer& timer);
  void start(Timer::Kind kind, std::size_t from, std::size_t to);
  void fire(const Timer& timer);
  void play_round(std::size_t replica);
  void play_straggler(const Timer& timer);
  void answer(std::size_t asker, std::size_t peer);

  const Model& model_;
  Random& random_;
  std::uint64_t events_ = 0;
  /// These three are the arguments of the call to advance() that is under way.
  Particle* particle_ = nullptr;
  double end_ = 0;
  Replicas guarded_ = 0;
};

}  // namespace quorumsim::rare
