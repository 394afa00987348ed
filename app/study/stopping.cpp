#include "app/study/stopping.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "analysis/stats/assess.hpp"
#include "app/study/engines.hpp"

namespace quorumsim::study {

std::uint64_t StoppingRule::next_look(std::uint64_t trials, std::uint64_t block) const {
  const std::uint64_t wanted = std::max(row_of(engine).min_trials, trials + trials / 2);
  return std::min(blocks_in(wanted, block) * block, max_trials);
}

std::uint64_t StoppingRule::looks(std::uint64_t block) const {
  std::uint64_t count = 0;
  for (std::uint64_t trials = 0; trials < max_trials; trials = next_look(trials, block)) ++count;
  return count;
}

std::optional<std::uint64_t> StoppingRule::next(const Scenario& scenario, const Tally& tally,
                                                std::uint64_t block) const {
  if (tally.trials >= max_trials || stats::relative_error(scenario, tally) <= relative_error) return std::nullopt;
  return next_look(tally.trials, block);
}

std::optional<std::string> StoppingRule::shortfall(const Scenario& scenario, const Tally& tally) const {
  const double reached = stats::relative_error(scenario, tally);
  if (tally.trials < max_trials || reached <= relative_error) return std::nullopt;
  const std::string state = std::isfinite(reached) ? fmt::format("the widest interval is ±{:.3g}%", reached * 100)
                                                   : "an estimate is still unresolved";
  return fmt::format("the cap of {} trials came before a relative error of {:g}%: {}; raise --max-trials to go on",
                     max_trials, relative_error * 100, state);
}

}  // namespace quorumsim::study
