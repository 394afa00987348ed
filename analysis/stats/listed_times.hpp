#pragma once

#include "analysis/stats/point_result.hpp"
#include "sim/model/tally.hpp"

/// What the staleness at the listed times shows of the whole curve, and what it leaves unknown.
namespace quorumsim::stats {

/// The listed times around the moment from which one metric of the staleness stays within a target.
struct Crossing {
  std::optional<double> last_missed;
  std::optional<double> first_met;
};

Crossing crossing(const std::vector<Staleness>& curve, std::optional<double> Estimate::*metric, double target);

/// Fills in t-visibility for each target, if it is measured, and notes any moment that the listed times skip.
void judge_listed_times(const Scenario& scenario, const Tally& tally, const std::vector<Staleness>& curve,
                        PointResult& result);

}  // namespace quorumsim::stats
