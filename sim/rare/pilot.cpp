#include "sim/rare/pilot.hpp"

#include <algorithm>
#include <set>

#include "sim/rare/rare.hpp"

namespace quorumsim::rare {
namespace {

/// A population is resampled once it is less even than the first, and no step may leave it less even than the second.
constexpr double resampled_below = 0.65, min_evenness = 0.4;
/// One step may divide the weight by at most this.
constexpr double max_fall = 30;
/// Steps are no shorter than this share of t, which is therefore how closely a jump of the curve is located.
constexpr double min_step = 0.004;
/// The search for t-visibility beyond the listed times ends after so many events.
constexpr std::uint64_t max_search_events = 5'000'000;

/// The state of the pilot's population at one time. `stale` is only measured from t = 0 on.
struct Snapshot {
  double t = 0;
  double weight = 1;
  double stale = 1;
  double evenness = 1;
};

class Pilot {
 public:
  explicit Pilot(const Model& model)
      : scenario_(model.scenario),
        listed_(scenario_.times.begin(), scenario_.times.end()),
        population_(model, population_size, {*listed_.rbegin()}, Random(scenario_.digest, 0, 2)) {
    listed_.insert(0);
    for (std::size_t i = 0; scenario_.measure.t_visibility && i < scenario_.targets.size(); ++i)
      levels_.insert(1 - scenario_.targets[i]);
    // The check against the sampler needs times at which staleness is common, whatever the targets.
    lowest_ = levels_.empty() ? 1e-3 : *levels_.begin() / 30;
    const double round = scenario_.anti_entropy ? scenario_.anti_entropy->interval.mean() : 0;
    for (std::size_t i = 0; i < model.n; ++i) {
      const Delay& write = scenario_.delays_of(i).write;
      for (const double span : {write.quantile(0.9), round}) scale_ = span > 0 ? std::min(scale_, span) : scale_;
      search_until_ = std::max(search_until_, 1e6 * (write.quantile(1 - 1e-9) + round));
    }
    if (scenario_.network) search_until_ += 1e6 * scenario_.network->longest_latency();
    if (scale_ == never) scale_ = 1;
  }

  Plan run() {
    Snapshot now = advance_to(population_.first_time());
    Plan plan{{{now.t, false, now.t == 0}}};
    for (double step = scale_ / 8; now.weight >= extinct_weight && goes_on(now);) {
      const bool resamples = now.evenness < resampled_below;
      if (resamples) population_.resample();
      const Snapshot next = take_step(now, step);
      plan.stops.push_back({next.t, resamples, listed_.contains(next.t) || (next.t > 0 && now.stale > lowest_)});
      now = next;
    }
    plan.goal = {now.t, std::max(now.weight, extinct_weight)};
    for (auto t = listed_.upper_bound(now.t); t != listed_.end(); ++t) plan.stops.push_back({*t, false, true});
    return plan;
  }

 private:
  Snapshot advance_to(double t) {
    population_.advance(t);
    return {t, population_.mean_weight(), t < 0 ? 1 : population_.stale_weight() / population_size,
            population_.evenness()};
  }

  bool goes_on(const Snapshot& now) const {
    return now.t < *listed_.rbegin() ||
           (!levels_.empty() && now.stale > lowest_ && population_.events() < max_search_events &&
            now.t < std::min(search_until_, 1e100));
  }

  /// Takes a step, which it halves until it is short enough, and sets `step` to the length to try next.
  Snapshot take_step(const Snapshot& now, double& step) {
    const auto listed = listed_.upper_bound(now.t);
    const double shortest = min_step * std::max(std::abs(now.t), scale_ / 1000);
    saved_ = population_.particles;
    for (double growth = 1.5;; growth = 1) {
      step = std::max(step, shortest);
      const Snapshot next = advance_to(std::min(now.t + step, listed == listed_.end() ? never : *listed));
      if (std::min(step, next.t - now.t) <= shortest || is_short_enough(now, next)) {
        if (!listed_.contains(next.t)) step *= growth;
        return next;
      }
      step = 0.6 * (next.t - now.t);
      population_.particles = saved_;
    }
  }

  bool is_short_enough(const Snapshot& now, const Snapshot& next) const {
    const bool is_split = scenario_.anti_entropy || now.stale > lowest_;
    if (next.evenness < min_evenness || (is_split && next.weight < now.weight / max_fall)) return false;
    // t-visibility is interpolated between stops, so they lie close together where the curve may cross a target.
    constexpr double pilot_error = 2.5;
    const auto level = levels_.upper_bound(next.stale / pilot_error);
    if (now.t < 0 || level == levels_.end() || *level > now.stale * pilot_error) return true;
    return next.stale > now.stale / 1.45 && (next.t <= 1.12 * now.t || next.stale > 0.95 * now.stale);
  }

  const Scenario& scenario_;
  std::set<double> listed_;
  Population population_;
  std::vector<Particle> saved_;
  /// These are the probabilities of a stale read that the targets allow. The curve is measured down to `lowest_`.
  std::set<double> levels_;
  double lowest_ = 0;
  /// This is the shortest span in which much may happen.
  double scale_ = never;
  double search_until_ = 0;
};

}  // namespace

Plan plan_stops(const Model& model) { return Pilot(model).run(); }

}  // namespace quorumsim::rare
