#pragma once

#include <functional>
#include <span>
#include <vector>

#include "sim/model/scenario.hpp"

namespace quorumsim::plan {

/// A span of time in which a fault may make reads staler than they are just before and after it. It counts from the
/// start of the write, as faults do, whereas the listed times count from the commit.
struct Window {
  double from;
  /// It may be `never`.
  double until;
};

/// Lists the windows of a scenario, in order of their starts. Without faults or profiles there are none.
std::vector<Window> windows_of(const Scenario& scenario);

/// Decides which listed times put their reads in a window, given when writes commit.
class CommitTimes {
 public:
  /// Summarises a sample of `size` commit times, of which in_order(i) gives the i-th smallest, counting from 0.
  CommitTimes(std::size_t size, const std::function<double(std::size_t)>& in_order);
  /// Estimates them from the scenario's delays and from the faults that the write meets.
  static CommitTimes expected_in(const Scenario& scenario);

  double earliest() const { return quantiles_.front(); }
  double latest() const { return quantiles_.back(); }

  /// Returns whether one of the ascending times puts at least `share` as many reads in the window as any time could.
  bool is_sampled(Window window, std::span<const double> times, double share) const;
  /// Returns a round time that puts about as many reads in the window as any time could.
  double time_for(Window window) const;

 private:
  Window widened(Window window) const;
  std::size_t hits(Window window, double t) const;
  double best_time(Window window) const;

  /// These equally likely commit times stand for the whole distribution.
  std::vector<double> quantiles_;
  /// The shortest span that holds a third of the commits. The spread of commits blurs any window to this width.
  double blur_ = never;
};

}  // namespace quorumsim::plan
