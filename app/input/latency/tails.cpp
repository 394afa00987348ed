#include <fmt/core.h>

#include <algorithm>
#include <boost/math/special_functions/beta.hpp>
#include <string>
#include <string_view>

#include "app/input/latency/measured.hpp"

namespace quorumsim::input {
namespace {

/// So that p99.9 covers a target of 0.999, though 1 − 0.999 is rounded.
constexpr double rounding = 1 + 1e-9;

/// Among the replicas' delays for one leg, the one that is least measured.
const Delay& least_measured(const Scenario& scenario, Delay Legs::*leg) {
  const Delay* least = &(scenario.legs(0).*leg);
  for (const ReplicaSpec& replica : scenario.replicas) {
    if ((replica.delays.*leg).unmeasured_tail() > least->unmeasured_tail()) least = &(replica.delays.*leg);
  }
  return *least;
}

/// The chance that at least `count` of `draws` fall in a tail.
double chance_in_tail(double tail, std::size_t count, std::size_t draws) {
  if (tail == 0 || count > draws) return 0;
  return boost::math::ibeta(static_cast<double>(count), static_cast<double>(draws - count + 1), std::min(tail, 1.0));
}

std::string coverage(std::string_view leg, const Delay& delay, TimeUnit unit) {
  const double measured = 1 - delay.unmeasured_tail();
  return fmt::format("the {} delay's tail is not measured beyond percentile {:.7g} ({:.4g} {})", leg, 100 * measured,
                     delay.quantile(measured), unit.name);
}

/// Long after the commit, a read is stale only if the write is still on its way to nearly all that answer it.
void warn_of_staleness(const Scenario& scenario, Context& context) {
  const Quorum& quorum = scenario.quorum;
  const bool counted = quorum.write_level == Level::count && quorum.read_level == Level::count;
  if (counted && quorum.w + quorum.r >= quorum.n + scenario.k) return;
  const Delay& write = least_measured(scenario, &Legs::write);
  const double chance =
      chance_in_tail(write.unmeasured_tail(), quorum.r - std::min(scenario.k, quorum.r) + 1, quorum.r);
  if (chance == 0) return;

  double lowest = never;
  for (const double target : scenario.targets) {
    if (scenario.measure.t_visibility && chance > (1 - target) * rounding) lowest = std::min(lowest, target);
  }
  const std::string cause = coverage("write", write, scenario.time_unit);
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

/// An operation that waits for `needed` of `asked` replicas meets a tail only if all the spare ones do too.
void warn_of_latency(const Scenario& scenario, std::string_view leg_name, Delay Legs::*leg, std::size_t needed,
                     std::size_t asked, Context& context) {
  constexpr double beyond_p999 = 0.001;
  const Delay& delay = least_measured(scenario, leg);
  if (chance_in_tail(delay.unmeasured_tail(), asked - needed + 1, asked) <= beyond_p999 * rounding) return;
  context.warn(coverage(leg_name, delay, scenario.time_unit) + ", so the p99.9 latency rests on an assumed tail");
}

}  // namespace

void warn_of_unmeasured_tails(const Scenario& scenario, Context& context) {
  warn_of_staleness(scenario, context);
  if (!scenario.measure.latency) return;
  const Quorum& quorum = scenario.quorum;
  const std::size_t asked = scenario.read_fanout == ReadFanout::all ? quorum.n : quorum.r;
  warn_of_latency(scenario, "write", &Legs::write, quorum.w, quorum.n, context);
  warn_of_latency(scenario, "ack", &Legs::ack, quorum.w, quorum.n, context);
  warn_of_latency(scenario, "read", &Legs::read, quorum.r, asked, context);
  warn_of_latency(scenario, "response", &Legs::response, quorum.r, asked, context);
}

}  // namespace quorumsim::input
