#include "analysis/plan/windows.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "analysis/plan/time_scales.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::plan {
namespace {

/// For this share of a repair's typical time, most of the staleness that it will remove is still there.
constexpr double before_repair = 0.2;

/// Adds the spans in which a random duration is likeliest to end: each eighth of it that is denser than its neighbours.
void add_likely_ends(double start, const Delay& duration, std::vector<Window>& changes) {
  constexpr std::size_t parts = 8;
  for (const Delay::Component& component : duration.components()) {
    std::array<double, parts + 1> edges{};
    for (std::size_t i = 0; i <= parts; ++i) {
      const double p = std::clamp(static_cast<double>(i) / parts, 0.001, 0.999);
      edges[i] = start + component.shift + component.scale * component.distribution->quantile(p);
    }
    const auto width = [&](std::size_t i) { return i < parts ? edges[i + 1] - edges[i] : never; };
    for (std::size_t i = 0; i < parts; ++i) {
      const bool is_peak = width(i) == 0 || ((i == 0 || width(i) < 0.9 * width(i - 1)) && width(i) <= width(i + 1));
      if (is_peak) changes.push_back({edges[i], edges[i + 1]});
    }
  }
}

/// Lists when each scheduled change may come. One whose time is fixed has `from` equal to `until`.
std::vector<Window> scheduled_changes(const Scenario& scenario) {
  const Production& production = scenario.production;
  // Once a fault is detected, reads go to a fallback node, or to a replica that they would not have asked.
  const bool detection_matters = production.sloppy_quorum.spares > 0 ||
                                 (scenario.read_fanout == ReadFanout::quorum && !production.speculative_retry);
  const double detection = detection_matters ? production.habits.failure_detection : 0;
  std::vector<Window> changes;
  for (const ScheduledDisruption& fault : scheduled_disruptions(scenario)) {
    changes.push_back({fault.at, fault.at});
    if (fault.duration) add_likely_ends(fault.at, *fault.duration, changes);
    if (detection > 0 && (!fault.duration || fault.duration->quantile(0.5) > detection))
      changes.push_back({fault.at + detection, fault.at + detection});
  }
  // A change of speed or latency decides who answers first, which matters only while some replica lacks the write.
  const bool can_miss = production.has_disruptions() || production.faults.loss.write > 0;
  for (std::size_t i = 0; scenario.has_profiles() && i < scenario.network->varying.size(); ++i) {
    const Varying& varying = scenario.network->varying[i];
    const Profile& profile = *scenario.network->profiles[varying.profile];
    if (varying.is_state() || profile.loop_after) continue;
    const double last = can_miss ? never : arrival_time(scenario);
    for (const double date : typical_dates(profile)) {
      if (date < last) changes.push_back({date, date});
    }
  }
  std::erase_if(changes, [](Window change) { return change.until <= 0 || change.from >= longest_span; });
  for (Window& change : changes) change.from = std::max(change.from, 0.0);
  std::ranges::sort(changes, {}, &Window::from);
  return changes;
}

/// Extends each change until the next one, or until a repair or the write's own message undoes its effect on reads.
std::vector<Window> windows_after(std::vector<Window> changes, const Scenario& scenario) {
  std::vector<double> fixed_times;
  for (const Window change : changes) {
    if (change.from == change.until) fixed_times.push_back(change.from);
  }
  const double arrival = arrival_time(scenario);
  const double repair = before_repair * quickest_repair(scenario);
  for (Window& change : changes) {
    const double lasts = change.until < arrival ? std::min(repair, (arrival - change.until) / 20) : repair;
    const auto next = std::ranges::upper_bound(fixed_times, change.until * (1 + 1e3 * tie_tolerance));
    change.until = std::min(change.until + lasts, next == fixed_times.end() ? never : *next);
  }
  return changes;
}

/// A recurring fault that the write met leaves its replica stale from its return, at a random time, until its repair.
void add_recurring(const Scenario& scenario, std::vector<Window>& windows) {
  const double repair = quickest_repair(scenario);
  scenario.production.faults.for_each([&](const Fault& fault) {
    if (!fault.uptime) return;
    const double duration = fault.duration->mean();
    if (duration > 0) windows.push_back({std::min(duration, repair) / 2, duration + before_repair * repair});
    if (fault.lose_data) windows.push_back({fault.uptime->mean() + duration, never});
  });
}

/// A read finds a replica as it is when its request arrives, so a slow request must start before the window does.
void add_earlier_starts(const Scenario& scenario, std::vector<Window>& windows) {
  double lag = 0;
  double spread = 0;
  for (std::size_t i = 0; i < std::max<std::size_t>(scenario.replicas.size(), 1); ++i) {
    const Delay& read = scenario.delays_of(i).read;
    const double own = read.quantile(0.5) + scenario.latency(scenario.clients.read[0], scenario.location(i));
    if (own > lag) std::tie(lag, spread) = std::pair(own, read.quantile(0.5) - read.quantile(0.25));
  }
  for (std::size_t i = 0, count = windows.size(); i < count; ++i) {
    const Window window = windows[i];
    const double width = window.until - window.from;
    if (lag > width / 2 && window.from > lag)
      windows.push_back({window.from - lag, window.from - lag + std::max(width, spread)});
  }
}

/// Draws when a write would commit if only the scheduled faults held it up. It is `never` if they make it fail.
double draw_commit(const Scenario& scenario, const std::vector<ScheduledDisruption>& faults, double arrival,
                   double transfer, Random& random) {
  const Production& production = scenario.production;
  if (scenario.quorum.w == 0) return 0;
  const Location& writer = scenario.clients.write[random.below(scenario.clients.write.size())];
  std::vector<double> applied(scenario.quorum.n);
  for (std::size_t i = 0; i < applied.size(); ++i)
    applied[i] = scenario.delays_of(i).write.draw(random) + scenario.latency(writer, scenario.location(i)) + transfer;
  for (const ScheduledDisruption& fault : faults) {
    if (fault.fault == nullptr) continue;
    const bool is_pause =
        std::ranges::any_of(production.faults.pauses, [&](const Fault& pause) { return &pause == fault.fault; });
    if (!fault.fault->nodes.empty() || (!is_pause && production.sloppy_quorum.spares > 0)) continue;
    const double end = fault.duration ? fault.at + fault.duration->draw(random) : never;
    for (const std::size_t i : fault.fault->replicas) {
      if (fault.at <= applied[i] && applied[i] < end) applied[i] = is_pause ? end : never;
    }
  }
  // A replica that joins while the write is on its way was not sent it, and so never acknowledges it.
  for (const Join& join : production.joins) {
    if (production.sloppy_quorum.spares == 0 && join.at <= std::min(applied[join.replica], arrival))
      applied[join.replica] = never;
  }
  for (std::size_t i = 0; i < applied.size(); ++i)
    applied[i] += scenario.delays_of(i).ack.draw(random) + scenario.latency(scenario.location(i), writer);
  std::ranges::sort(applied);
  const double commit = applied[std::min(scenario.quorum.w, applied.size()) - 1];
  return commit <= production.timeouts.write ? commit : never;
}

}  // namespace

std::vector<Window> windows_of(const Scenario& scenario) {
  if (!scenario.production.has_disruptions() && !scenario.has_profiles()) return {};
  std::vector<Window> windows = windows_after(scheduled_changes(scenario), scenario);
  // Once its tombstones have expired, repair spreads the deleted value again, so staleness goes on rising.
  if (scenario.production.deletes() && (scenario.anti_entropy || scenario.production.scheduled_repair) &&
      !windows.empty())
    windows.push_back({windows.back().from + time_to_repair(scenario), never});
  add_recurring(scenario, windows);
  add_earlier_starts(scenario, windows);
  std::ranges::stable_sort(windows, {}, &Window::from);
  return windows;
}

CommitTimes::CommitTimes(std::size_t size, const std::function<double(std::size_t)>& in_order) {
  constexpr std::size_t count = 20;
  for (std::size_t i = 0; i < count; ++i)
    quantiles_.push_back(size == 0 ? 0 : in_order((2 * i + 1) * size / (2 * count)));
  for (std::size_t i = count / 3; i < count; ++i) blur_ = std::min(blur_, quantiles_[i] - quantiles_[i - count / 3]);
}

CommitTimes CommitTimes::expected_in(const Scenario& scenario) {
  std::vector<ScheduledDisruption> faults = scheduled_disruptions(scenario);
  const double arrival = arrival_time(scenario);
  std::erase_if(faults, [&](const ScheduledDisruption& one) { return one.at > arrival; });
  // The draws are the same for every seed, so that all runs of a scenario list the same times.
  Random random(Digest{}, 0);
  const double transfer = transfer_time(scenario);
  std::vector<double> commits(200);
  for (double& commit : commits) commit = draw_commit(scenario, faults, arrival, transfer, random);
  std::erase(commits, never);
  std::ranges::sort(commits);
  return {commits.size(), [&](std::size_t i) { return commits[i]; }};
}

Window CommitTimes::widened(Window window) const { return {window.from, std::max(window.until, window.from + blur_)}; }

std::size_t CommitTimes::hits(Window window, double t) const {
  return static_cast<std::size_t>(std::ranges::count_if(
      quantiles_, [&](double commit) { return not_after(window.from, t + commit) && t + commit < window.until; }));
}

double CommitTimes::best_time(Window window) const {
  const auto time_at = [&](double commit) { return std::max(window.from - commit, 0.0); };
  return time_at(std::ranges::max(quantiles_, {}, [&](double commit) { return hits(window, time_at(commit)); }));
}

bool CommitTimes::is_sampled(Window window, std::span<const double> times, double share) const {
  window = widened(window);
  const double needed = share * static_cast<double>(hits(window, best_time(window)));
  if (needed == 0) return true;
  const auto first =
      std::ranges::partition_point(times, [&](double t) { return !not_after(window.from, t + latest()); });
  for (auto t = first; t != times.end() && *t + earliest() < window.until; ++t) {
    if (static_cast<double>(hits(window, *t)) >= needed) return true;
  }
  return false;
}

double CommitTimes::time_for(Window window) const {
  window = widened(window);
  const double best = best_time(window);
  // Take the fewest digits that lose no reads. Real commits may be a little earlier than expected, so aim late.
  const double width = window.until - window.from;
  const double aim = width < never ? best + width / 10 : best;
  if (best == 0 || !(aim < longest_span)) return std::min(best, longest_span);
  const auto round_up = [](double t, double step) { return round_to_digits(std::ceil(t / step) * step, 15); };
  const std::size_t wanted = hits(window, best);
  for (int digits = 1;; ++digits) {
    const double step = std::pow(10, std::floor(std::log10(aim)) + 1 - digits);
    const double t = round_up(aim, step);
    if (t - aim <= width / 4 && 10 * hits(window, t) >= 9 * wanted) return t;
    if (step < width / 100 || digits == 15) return round_up(best, step);
  }
}

}  // namespace quorumsim::plan
