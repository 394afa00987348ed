#pragma once

#include <optional>
#include <vector>

#include "sim/cluster/network/component.hpp"

namespace quorumsim::cluster {

/// Follows one profile through a run. Times are the run's.
class ProfileCursor {
 public:
  /// `elapsed` is the profile's own time when the run begins. It may be negative.
  ProfileCursor(const Profile& profile, double elapsed, const Random& random);

  /// Returns nothing before the profile's first step.
  std::optional<double> value() const { return value_; }
  /// These return when the value last changed, and when the next step comes, if ever.
  double since() const { return since_; }
  double next() const { return next_; }
  void advance();

 private:
  void find_next(double last);

  const Profile* profile_;
  Random random_;
  /// These are the next step, and the time at which its round of the loop began.
  std::size_t step_ = 0;
  double round_began_;
  std::optional<double> value_;
  double since_ = -never;
  double next_ = never;
};

/// Plays a platform's profiles. SimGrid could, but only once, from its own time 0, whereas each run starts at another
/// point of them. Those of state are left to the FaultInjector, because SimGrid aborts if a host with messages is
/// turned off.
class Profiles : Component {
 public:
  explicit Profiles(const Component& shared);

  /// Draws where this run begins, sets all values as they then are, and schedules the first changes.
  void reset();
  void on_event(const Event& event);

  /// Returns a cursor on one of Network::profiles, at the start of the run. All cursors on it take the same steps.
  ProfileCursor cursor(std::size_t index) const;

  /// Returns the route's latency as it is now.
  double latency(const Route& route) const { return added_.empty() ? route.latency : varying_latency(route); }

 private:
  double varying_latency(const Route& route) const;
  void apply(std::size_t index);

  /// All profiles that loop share this clock, so that they keep in step with each other, as they do in SimGrid.
  double elapsed_ = 0;
  double longest_loop_ = 0;
  std::uint64_t stream_ = 0;
  /// This has an entry for each of Network::varying.
  std::vector<std::optional<ProfileCursor>> cursors_;
  /// This is what the profiles add to each link's own latency. It is empty if no latency varies.
  std::vector<double> added_;
};

}  // namespace quorumsim::cluster
