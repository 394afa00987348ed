#include <fmt/core.h>

#include <algorithm>
#include <boost/math/distributions/normal.hpp>
#include <boost/math/special_functions/beta.hpp>
#include <string>

#include "app/scenario/delay.hpp"
#include "app/scenario/parts.hpp"
#include "sim/model/delays/table.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

/// This slack lets p99.9 cover a target of 0.999, though 1 − 0.999 is rounded.
constexpr double rounding = 1 + 1e-9;

/// How much of a delay is assumed, and not measured.
struct Unmeasured {
  DelayName name;
  const Delay* delay = nullptr;
  double tail = 0;
  bool is_of_coordinator = false;
};

/// Returns the least measured of the distributions that the replicas have for one delay.
Unmeasured least_measured(const Scenario& scenario, DelayName name, const Context& context) {
  Unmeasured least{name, &scenario.delays_of(0)[name]};
  for (const Delay* delay : delays_named(name, scenario)) {
    Unmeasured own{name, delay};
    for (const Delay::Component& part : own.delay->components()) {
      const auto found = context.extrapolated.find(part.distribution);
      const bool is_found = found != context.extrapolated.end();
      own.tail += part.weight * (is_found ? found->second.probability : part.distribution->unmeasured_tail());
      own.is_of_coordinator = own.is_of_coordinator || (is_found && found->second.is_of_coordinator);
    }
    if (own.tail > least.tail) least = own;
  }
  return least;
}

/// Returns the probability that at least `count` of `draws` fall in a tail.
double chance_in_tail(double tail, std::size_t count, std::size_t draws) {
  if (tail == 0 || count > draws) return 0;
  return boost::math::ibeta(static_cast<double>(count), static_cast<double>(draws - count + 1), std::min(tail, 1.0));
}

void add_cause(const Unmeasured& cause, TimeUnit unit, AssumedTails& tails) {
  const double measured = 1 - cause.tail;
  tails.is_of_coordinator = tails.is_of_coordinator || cause.is_of_coordinator;
  tails.causes.try_emplace(
      std::string(name_of(cause.name)),
      cause.is_of_coordinator
          ? fmt::format("the coordinator's data reach only percentile {:.3g} of one replica's {} delay ({:.4g} {})",
                        100 * measured, name_of(cause.name), cause.delay->quantile(measured), unit.name)
          : fmt::format("the {} delay's tail is not measured beyond percentile {:.7g} ({:.4g} {})", name_of(cause.name),
                        100 * measured, cause.delay->quantile(measured), unit.name));
}

/// Long after the commit, a read is stale only if nearly all that answer it have yet to receive or to apply the write.
void note_staleness(const Scenario& scenario, const Unmeasured& write, AssumedTails& tails) {
  const Quorum& quorum = scenario.quorum;
  const bool counted = quorum.write_level == Level::count && quorum.read_level == Level::count;
  if (counted && quorum.min_w() + quorum.min_r() >= quorum.n + scenario.k && write.name != DelayName::apply) return;
  const double chance =
      chance_in_tail(write.tail, quorum.min_r() - std::min(scenario.k, quorum.min_r()) + 1, quorum.min_r());
  if (chance == 0) return;

  double lowest = 1;
  for (const double target : scenario.targets) {
    if (scenario.measure.t_visibility && chance > (1 - target) * rounding) lowest = std::min(lowest, target);
  }
  // A tail that no trial would meet cannot move an estimate.
  const bool met = chance * static_cast<double>(scenario.trials) >= 1;
  const double last_measured = write.delay->quantile(1 - write.tail);
  const bool moves_staleness = (scenario.measure.staleness && met &&
                                std::ranges::any_of(scenario.times, [&](double t) { return t > last_measured; })) ||
                               (write.is_of_coordinator && scenario.production.workload);
  if (lowest < 1 || moves_staleness) add_cause(write, scenario.time_unit, tails);
  tails.lowest_target = std::min(tails.lowest_target, lowest);
  tails.moves_staleness = tails.moves_staleness || moves_staleness;
}

/// An operation that waits for `needed` of `asked` replicas meets a tail only if every replica that it could do without
/// does too.
void note_latency(const Scenario& scenario, const Unmeasured& delay, AssumedTails& tails) {
  constexpr double beyond_p999 = 0.001;
  const Quorum& quorum = scenario.quorum;
  const bool of_write = delay.name < DelayName::read;
  const std::size_t needed = of_write ? quorum.w : quorum.r;
  const std::size_t asked = of_write                                  ? quorum.n
                            : scenario.read_fanout == ReadFanout::all ? scenario.serving_replicas()
                                                                      : quorum.r;
  if (chance_in_tail(delay.tail, asked - needed + 1, asked) <= beyond_p999 * rounding) return;
  add_cause(delay, scenario.time_unit, tails);
  tails.moves_latency = true;
}

/// Two neighbouring percentiles, and the share of draws beyond their midpoint under two ways to interpolate.
struct Gap {
  QuantileTable::Knot low;
  QuantileTable::Knot high;
  double by_line = 0;
  double by_lognormal = 1;

  double ratio() const { return by_line / by_lognormal; }
};

/// Finds the line that differs most from a lognormal through the same two percentiles.
Gap widest_gap(const Delay& delay) {
  // Beyond this percentile, no target or latency that is reported by default depends on the line.
  constexpr double last_relevant = 0.999;
  const boost::math::normal normal;
  Gap widest;
  for (const Delay::Component& component : delay.components()) {
    const auto* table = dynamic_cast<const QuantileTable*>(component.distribution.get());
    for (std::size_t i = 1; table != nullptr && i < table->knots().size(); ++i) {
      Gap gap{table->knots()[i - 1], table->knots()[i]};
      if (gap.low.probability <= 0 || gap.low.probability >= last_relevant || gap.high.probability >= 1) continue;
      if (gap.low.value <= 0 || gap.high.value < 2 * gap.low.value) continue;
      const double share =
          std::log((1 + gap.high.value / gap.low.value) / 2) / std::log(gap.high.value / gap.low.value);
      const double score =
          std::lerp(quantile(normal, gap.low.probability), quantile(normal, gap.high.probability), share);
      gap.by_line = 1 - (gap.low.probability + gap.high.probability) / 2;
      gap.by_lognormal = cdf(complement(normal, score));
      for (double* value : {&gap.low.value, &gap.high.value}) *value = component.shift + component.scale * *value;
      if (gap.ratio() > widest.ratio()) widest = gap;
    }
  }
  return widest;
}

/// Warns once, of the first delay whose percentiles are so far apart that the line between them decides the answer.
void warn_of_wide_gaps(const Scenario& scenario, Context& context) {
  constexpr double warning_ratio = 3;
  constexpr std::string_view opening = "the answer rests on a straight line";
  if (std::ranges::any_of(context.warnings, [&](const auto& given) { return given.starts_with(opening); })) return;
  for (const DelayName name : delay_names) {
    for (const Delay* delay : delays_named(name, scenario)) {
      const Gap gap = widest_gap(*delay);
      if (gap.ratio() < warning_ratio || scenario.is_recorded(name)) continue;
      return context.warn(
          "{} between p{:.7g} and p{:.7g} of the {} delay, which puts {:.2g}% of delays above {:.4g} {}; a lognormal "
          "through both puts {:.2g}% there. Give more percentiles, or try a fitted delay",
          opening, 100 * gap.low.probability, 100 * gap.high.probability, name_of(name), 100 * gap.by_line,
          (gap.low.value + gap.high.value) / 2, scenario.time_unit.name, 100 * gap.by_lognormal);
    }
  }
}

}  // namespace

std::optional<std::string> AssumedTails::note() const {
  if (causes.empty()) return std::nullopt;
  std::vector<std::string> all_causes;
  for (const auto& cause : causes) all_causes.insert(all_causes.begin(), cause.second);
  std::vector<std::string> answers;
  if (lowest_target < 1) answers.push_back(fmt::format("t-visibility for {} and above", lowest_target));
  if (lowest_target == 1 && moves_staleness) answers.emplace_back("staleness at later times");
  if (moves_latency) answers.emplace_back("the p99.9 latency");
  return fmt::format("{}, so {} {} {}; {}", join(all_causes, ", and "), join(answers, " and "),
                     answers.size() > 1 ? "rest" : "rests", mark,
                     is_of_coordinator ? "measure each replica's own delay instead, or the latency at the level ALL"
                                       : "measure higher percentiles, or replay a recording");
}

void warn_of_unmeasured_tails(const Scenario& scenario, Context& context) {
  warn_of_wide_gaps(scenario, context);
  for (const DelayName name : delay_names) {
    const Unmeasured delay = least_measured(scenario, name, context);
    if (name == DelayName::write || name == DelayName::apply) note_staleness(scenario, delay, context.assumed_tails);
    if (name != DelayName::apply && scenario.measure.latency) note_latency(scenario, delay, context.assumed_tails);
  }
}

}  // namespace quorumsim::input
