#include <fmt/core.h>

#include <algorithm>
#include <boost/math/distributions/normal.hpp>
#include <boost/math/special_functions/beta.hpp>
#include <string>

#include "app/scenario/measured.hpp"
#include "sim/model/delays/table.hpp"

namespace quorumsim::input {
namespace {

/// This slack lets p99.9 cover a target of 0.999, though 1 − 0.999 is rounded.
constexpr double rounding = 1 + 1e-9;

/// Returns the least measured of the distributions that the replicas have for one message delay.
const Delay& least_measured(const Scenario& scenario, DelayName name) {
  const Delay* least = &scenario.delays_of(0)[name];
  for (const ReplicaSpec& replica : scenario.replicas) {
    if (replica.delays[name].unmeasured_tail() > least->unmeasured_tail()) least = &replica.delays[name];
  }
  return *least;
}

/// The chance that at least `count` of `draws` fall in a tail.
double chance_in_tail(double tail, std::size_t count, std::size_t draws) {
  if (tail == 0 || count > draws) return 0;
  return boost::math::ibeta(static_cast<double>(count), static_cast<double>(draws - count + 1), std::min(tail, 1.0));
}

std::string coverage(DelayName name, const Delay& delay, TimeUnit unit) {
  const double measured = 1 - delay.unmeasured_tail();
  return fmt::format("the {} delay's tail is not measured beyond percentile {:.7g} ({:.4g} {})", name_of(name),
                     100 * measured, delay.quantile(measured), unit.name);
}

/// Long after the commit, a read is stale only if the write is still on its way to nearly all that answer it.
void warn_of_staleness(const Scenario& scenario, Context& context) {
  const Quorum& quorum = scenario.quorum;
  const bool counted = quorum.write_level == Level::count && quorum.read_level == Level::count;
  if (counted && quorum.w + quorum.r >= quorum.n + scenario.k) return;
  const Delay& write = least_measured(scenario, DelayName::write);
  const double chance =
      chance_in_tail(write.unmeasured_tail(), quorum.r - std::min(scenario.k, quorum.r) + 1, quorum.r);
  if (chance == 0) return;

  double lowest = never;
  for (const double target : scenario.targets) {
    if (scenario.measure.t_visibility && chance > (1 - target) * rounding) lowest = std::min(lowest, target);
  }
  const std::string cause = coverage(DelayName::write, write, scenario.time_unit);
  if (lowest < 1) {
    context.warn(fmt::format("{}, so t-visibility for {} and above rests on an assumed tail", cause, lowest));
    return;
  }
  // A tail that no trial would meet cannot move an estimate.
  const bool met = chance * static_cast<double>(scenario.trials) >= 1;
  const double last_measured = write.quantile(1 - write.unmeasured_tail());
  if (scenario.measure.staleness && met &&
      std::ranges::any_of(scenario.times, [&](double t) { return t > last_measured; })) {
    context.warn(cause + ", so staleness at later times rests on an assumed tail");
  }
}

/// An operation that waits for `needed` of `asked` replicas meets a tail only if all those that it can spare do too.
void warn_of_latency(const Scenario& scenario, DelayName name, Context& context) {
  constexpr double beyond_p999 = 0.001;
  const Quorum& quorum = scenario.quorum;
  const bool of_write = name < DelayName::read;
  const std::size_t needed = of_write ? quorum.w : quorum.r;
  const std::size_t asked = of_write || scenario.read_fanout == ReadFanout::all ? quorum.n : quorum.r;
  const Delay& delay = least_measured(scenario, name);
  if (chance_in_tail(delay.unmeasured_tail(), asked - needed + 1, asked) <= beyond_p999 * rounding) return;
  context.warn(coverage(name, delay, scenario.time_unit) + ", so the p99.9 latency rests on an assumed tail");
}

/// The middle of a straight line between two percentiles, and the share of draws beyond it under two assumptions.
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
  constexpr double doubtful_ratio = 3;
  for (const DelayName name : delay_names) {
    for (std::size_t i = 0; i < std::max<std::size_t>(scenario.replicas.size(), 1); ++i) {
      const Gap gap = widest_gap(scenario.delays_of(i)[name]);
      if (gap.ratio() < doubtful_ratio || scenario.is_recorded(name)) continue;
      return context.warn(fmt::format(
          "the answer rests on a straight line between p{:.7g} and p{:.7g} of the {} delay, which puts {:.2g}% of "
          "delays above {:.4g} {}; a lognormal through both puts {:.2g}% there. Give more percentiles, or try a fitted "
          "delay",
          100 * gap.low.probability, 100 * gap.high.probability, name_of(name), 100 * gap.by_line,
          (gap.low.value + gap.high.value) / 2, scenario.time_unit.name, 100 * gap.by_lognormal));
    }
  }
}

}  // namespace

void warn_of_unmeasured_tails(const Scenario& scenario, Context& context) {
  warn_of_wide_gaps(scenario, context);
  warn_of_staleness(scenario, context);
  if (!scenario.measure.latency) return;
  for (const DelayName name : delay_names) warn_of_latency(scenario, name, context);
}

}  // namespace quorumsim::input
