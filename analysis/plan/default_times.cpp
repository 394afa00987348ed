#include "analysis/plan/default_times.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "analysis/plan/time_scales.hpp"
#include "analysis/plan/windows.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::plan {
namespace {

/// Each time costs a read in every trial. If faults need more, the result says which moments went unobserved.
constexpr std::size_t max_changes = 500, max_times = 1000;

/// Returns the values digit × 10^i, from `first` up to the first one that reaches `last`.
std::vector<double> round_series(double first, double last, const std::vector<int>& digits) {
  std::vector<double> series;
  for (auto exponent = static_cast<int>(std::floor(std::log10(first)));; ++exponent) {
    for (const int digit : digits) {
      const double value = parse_number(fmt::format("{}e{}", digit, exponent)).value_or(last);
      if (value >= first) series.push_back(value);
      if (value >= last) return series;
    }
  }
}

/// Returns the times over which a write spreads by its own messages and by anti-entropy.
std::vector<double> times_of_spread(const Scenario& scenario) {
  double first = (write_spread(scenario, 0.5) + transfer_time(scenario)) / 10;
  double last = write_spread(scenario, 0.999) + transfer_time(scenario);
  if (scenario.anti_entropy) {
    const double round = scenario.anti_entropy->interval.mean();
    if (first == 0 || round / 10 < first) first = round / 10;
    if (scenario.production.faults.loss.write > 0) last = std::max(last, 10 * round);
  }
  last = last > 0 ? std::clamp(last, shortest_span, longest_span) : 1;
  first = first > 0 ? std::clamp(first, last * 1e-12, last / 10) : last / 100;
  return round_series(first, last, last / first > 1e5 ? std::vector{1} : std::vector{1, 2, 5});
}

/// Returns when each scheduled fault begins, and the median and 99.9th percentile of its end, from the write's start.
std::set<double> fault_changes(const Scenario& scenario) {
  std::set<double> changes;
  const auto add = [&](double start, const std::optional<Delay>& duration) {
    for (const double p : {0.0, 0.5, 0.999}) {
      const double at = start + (duration && p > 0 ? duration->quantile(p) : 0);
      if (at > 0) changes.insert(std::min(at, longest_span));
    }
  };
  for (const ScheduledDisruption& fault : scheduled_disruptions(scenario)) add(fault.at, fault.duration);
  // For a state profile, these times span as long as its random steps are likely to take.
  scenario.production.faults.for_each([&](const Fault& fault) {
    if (fault.profile && !fault.uptime) add(fault.at, fault.duration);
  });
  // The earliest changes come while the write is least spread, and the last one shows how the curve ends.
  if (changes.size() > max_changes) changes.erase(std::next(changes.begin(), max_changes), std::prev(changes.end()));
  return changes;
}

/// Returns how long a recurring fault takes to affect reads: until it ends, or until it next erases a replica.
double recurring_span(const Faults& faults) {
  double span = 0;
  faults.for_each([&](const Fault& fault) {
    if (!fault.uptime) return;
    span = std::max(span, fault.duration->quantile(0.999) + (fault.lose_data ? fault.uptime->mean() : 0));
  });
  return span;
}

/// Adds a time for each window of the scenario that has none, up to a limit on the number of times.
void sample_windows(const Scenario& scenario, std::set<double>& times) {
  const std::vector<Window> windows = windows_of(scenario);
  if (windows.empty()) return;
  // A result asks for only half of the best share, which leaves room for error in the expected commit times.
  constexpr double share = 0.7;
  const CommitTimes commits = CommitTimes::expected_in(scenario);
  std::vector<double> listed(times.begin(), times.end());
  for (const Window window : windows) {
    if (times.size() >= max_times) return;
    if (commits.is_sampled(window, listed, share)) continue;
    times.insert(commits.time_for(window));
    listed.assign(times.begin(), times.end());
  }
}

}  // namespace

std::vector<double> default_times(const Scenario& scenario) {
  std::set<double> times{0};
  const auto add = [&](double start, const std::vector<double>& offsets) {
    // Fifteen digits drop the rounding error of the sum, and stay within the tie tolerance of it.
    for (const double offset : offsets) times.insert(round_to_digits(start + offset, 15));
  };
  add(0, times_of_spread(scenario));

  const std::set<double> changes = fault_changes(scenario);
  const double last_change = changes.empty() ? 0 : *changes.rbegin();
  const double repair = time_to_repair(scenario);
  const double horizon =
      std::min(std::max(last_change, recurring_span(scenario.production.faults)) + repair, longest_span);
  if (horizon > *times.rbegin()) add(0, round_series(std::max(*times.rbegin(), horizon / 100), horizon, {1, 2, 5}));

  // Reads may be stale only from a replica's return to its repair, and round times could step over that.
  for (const double change : changes) add(change, {0.0});
  if (last_change > 0 && repair > 0) {
    const std::vector<double> repairing = round_series(repair / 20, repair, {1, 2, 5});
    add(last_change, repairing);
    const double arrival = arrival_time(scenario);
    for (const ScheduledDisruption& fault : scheduled_disruptions(scenario)) {
      const bool can_lack_write = fault.duration && (fault.at <= arrival || fault.fault->lose_data);
      const double end = can_lack_write ? fault.at + fault.duration->quantile(0.5) : 0;
      const auto next = times.upper_bound(end * (1 + 1e3 * tie_tolerance));
      if (end > 0 && next != times.end() && *next > end + repair && times.size() < max_changes) add(end, repairing);
    }
  }
  sample_windows(scenario, times);
  return {times.begin(), times.end()};
}

}  // namespace quorumsim::plan
