#include <boost/math/quadrature/gauss.hpp>
#include <cmath>
#include <set>

#include "analysis/exact/counting.hpp"
#include "analysis/exact/methods.hpp"

namespace quorumsim::exact {
namespace {

/// Returns the integral from `from` to `to`. Its error is judged by a rule of lower order.
Value integral_of(const auto& function, double from, double to) {
  const double fine = boost::math::quadrature::gauss<double, 10>::integrate(function, from, to);
  return {fine, std::abs(fine - boost::math::quadrature::gauss<double, 7>::integrate(function, from, to))};
}

/// Returns ascending times from 0, between which the delay's distribution is smooth and changes little.
std::vector<double> panel_ends(const Delay& delay, double finest_step) {
  std::set<double> ends{0};
  for (const Delay::Component& part : delay.components()) {
    const Distribution& standard = *part.distribution;
    const auto add = [&](double x) { ends.insert(std::min(part.shift + part.scale * x, 1e140)); };
    add(standard.quantile(0));
    for (double log_odds = -30; log_odds < 100;) {
      const double odds = std::exp(log_odds);
      add(log_odds < 0 ? standard.quantile(odds / (1 + odds)) : standard.upper_quantile(1 / (1 + odds)));
      log_odds += std::min(0.5, finest_step * std::cosh(log_odds / 2));
    }
    for (const Atom& atom : standard.atoms()) add(atom.value);
    for (const double kink : standard.kinks()) add(kink);
  }
  return {ends.begin(), ends.end()};
}

/// Returns the chance that the write commits before it reaches any of the r replicas that a read asks.
double chance_of_missing_readers(const Delay& write, const Quorum& quorum) {
  if (quorum.w + quorum.r > quorum.n) return 0;
  const double without_ties = chance_of_fewer(1, quorum.r, quorum.w, quorum.n);
  std::set<double> jumps;
  for (const Delay::Component& part : write.components()) {
    for (const Atom& atom : part.distribution->atoms()) jumps.insert(part.shift + part.scale * atom.value);
  }
  // A request that ties with the commit is in time, so at a jump of the CDF the readers have to be beyond all of it.
  double chance = without_ties;
  for (const double x : jumps) {
    const double before = write.cdf(x * (1 - tie_tolerance) - 1e-300);
    const double after = write.cdf(x * (1 + tie_tolerance));
    const auto commits_here = [&](std::size_t among) {
      return binomial_at_least(quorum.w, among, std::min(after, 1.0)) - binomial_at_least(quorum.w, among, before);
    };
    chance += std::pow(1 - after, quorum.r) * commits_here(quorum.n - quorum.r) - without_ties * commits_here(quorum.n);
  }
  return std::max(chance, 0.0);
}

/// With Y the time to a commit, Z the time until the first of a read's replicas has the write, and q = P(Z > Y), the
/// renewal-reward theorem gives E[Y²] / 2E[Y] + E[min(Y, Z)] / (1 − q).
Value age_of_back_to_back(const Delay& write, const Quorum& quorum) {
  const double tail_index = write.tail_index() * static_cast<double>(quorum.n - quorum.w + 1);
  if (tail_index <= 2) refuse("delays.write", "a write delay so heavy-tailed that the age of information has no mean");
  // Gives the chance that fewer than w of so many replicas have the write by time x. Measured delays are constant over
  // most panels, so the last value is remembered.
  const auto uncommitted_among = [&](std::size_t among) {
    return [&, among, known = std::pair(-1.0, 0.0)](double x) mutable {
      const double late = std::min(write.survival(x), 1.0);
      if (late != known.first)
        known = {late, among < quorum.w ? 1 : binomial_at_least(among - quorum.w + 1, among, late)};
      return known.second;
    };
  };
  auto uncommitted = uncommitted_among(quorum.n);
  auto uncommitted_by_others = uncommitted_among(quorum.n - quorum.r);
  Value mean;
  Value half_square;
  Value until_either;
  const std::vector<double> ends = panel_ends(write, 2 / std::sqrt(static_cast<double>(quorum.n)));
  std::size_t i = 1;
  for (; i < ends.size() && uncommitted(ends[i - 1]) > 1e-200; ++i) {
    mean += integral_of([&](double x) { return uncommitted(x); }, ends[i - 1], ends[i]);
    half_square += integral_of([&](double x) { return x * uncommitted(x); }, ends[i - 1], ends[i]);
    until_either +=
        integral_of([&](double x) { return std::pow(write.survival(x), quorum.r) * uncommitted_by_others(x); },
                    ends[i - 1], ends[i]);
  }
  half_square.value += ends[i - 1] * ends[i - 1] * uncommitted(ends[i - 1]) / (tail_index - 2);
  Value age = 1 / mean.value * half_square;
  age.error += age.value * mean.error / mean.value;
  age += 1 / (1 - chance_of_missing_readers(write, quorum)) * until_either;
  return age;
}

/// The age exceeds a if no write of the last a has reached a read's replicas. Those that have are a Poisson count.
Value age_of_poisson(const Delay& write, std::size_t r, double rate) {
  constexpr double negligible_count = 40;
  const auto arrival_rate = [&](double x) {
    return rate * -std::expm1(static_cast<double>(r) * std::log1p(-std::min(write.cdf(x), 1.0)));
  };
  std::vector<double> ends = panel_ends(write, 0.5);
  ends.push_back(never);
  Value age;
  Value count;
  double from = 0;
  for (std::size_t i = 1; count.value < negligible_count; i += from == ends[i] ? 1 : 0) {
    // In one panel, the expected count grows by at most 1.
    const double most = ends[i] < never ? arrival_rate(std::nextafter(ends[i], 0.0)) : rate;
    const double to = std::min(ends[i], std::max(from + 1 / most, from * (1 + 1e-12)));
    const bool is_flat = arrival_rate(from) == most;
    age += integral_of(
        [&](double a) {
          return std::exp(-count.value - (is_flat ? most * (a - from) : integral_of(arrival_rate, from, a).value));
        },
        from, to);
    count += integral_of(arrival_rate, from, to);
    from = to;
  }
  age.error += age.value * std::min(count.error, 1.0);
  return age;
}

Routes routes_of_like_replicas(const Scenario& scenario) {
  const std::vector<Placement> all = placements(scenario);
  if (all.size() > 1 || all[0].groups.size() > 1) refuse("workload", "a workload with replicas or clients that differ");
  return all[0].groups[0].routes;
}

}  // namespace

void require_age_formula(const Scenario& scenario) {
  const auto key =
      scenario.key_outside({"workload", "workload.write_rate", "workload.write_rate.back_to_back", "workload.read_rate",
                            "workload.duration", "workload.warm_up", "workload.sessions", "workload.cancel_superseded",
                            "read_fanout=quorum", "common_random_numbers", "measure.traffic"});
  if (key) refuse("workload", "a workload with " + (*key == "workload.queue_limit" ? "workload.service_time" : *key));
  const Workload& load = *scenario.production.workload;
  const MessageDelays& delays = scenario.delays_of(0);
  if (load.is_back_to_back != load.cancel_superseded)
    refuse("workload", "a workload that has only one of back_to_back and cancel_superseded");
  if (!delays.response.constant_value() || (scenario.quorum.r > 1 && !delays.read.constant_value()))
    refuse("workload", "a workload with read or response delays that are not constant");
  if (routes_of_like_replicas(scenario).ack + delays.ack.quantile(1) > 0 && load.is_back_to_back)
    refuse("workload", "a workload of back_to_back writes whose acks take time");
}

Value mean_age_of_information(const Scenario& scenario) {
  require_age_formula(scenario);
  const Workload& load = *scenario.production.workload;
  const Routes routes = routes_of_like_replicas(scenario);
  const Delay write = scenario.delays_of(0).write.transformed(1, routes.write);
  Value age = load.is_back_to_back ? age_of_back_to_back(write, scenario.quorum)
                                   : age_of_poisson(write, scenario.quorum.r, load.write_rate);
  age.value += routes.response + scenario.delays_of(0).response.quantile(0);
  age.error += 1e-10 * age.value;
  if (!(age.error < 1e-3 * age.value)) refuse("delays.write", "the age of information of this write delay accurately");
  return age;
}

}  // namespace quorumsim::exact
