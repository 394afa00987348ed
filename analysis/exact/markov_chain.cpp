#include "analysis/exact/markov_chain.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "sim/model/time.hpp"

namespace quorumsim::exact {
namespace {

using Vector = MarkovChain::Vector;

/// Anything smaller is dropped, as arithmetic near underflow is slow.
constexpr double vanishing = 1e-290;
/// A chain may visit its states and moves this many times in all.
constexpr double max_visits = 4e9;
constexpr double visit_cost = 1.5;
/// The price of computing one weight of a Poisson distribution, and using it.
constexpr double weight_cost = 15;
/// A leap keeps a square matrix for each power of two, so only small chains can afford it.
constexpr std::size_t max_states_to_leap = 520;

double dot(const Vector& a, const Vector& b) { return std::inner_product(a.begin(), a.end(), b.begin(), 0.0); }

struct Poisson {
  /// The count that the first weight is for.
  std::size_t first = 0;
  std::vector<double> weights{1};

  explicit Poisson(double mean) : first(static_cast<std::size_t>(mean)) {
    const std::size_t mode = first;
    while (first > 0 && weights.back() > vanishing)
      weights.push_back(weights.back() * static_cast<double>(first--) / mean);
    std::ranges::reverse(weights);
    for (std::size_t count = mode + 1; weights.back() > vanishing; ++count) {
      weights.push_back(weights.back() * mean / static_cast<double>(count));
    }
    const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
    for (double& weight : weights) weight /= total;
  }
};

/// The matrix is upper triangular, as no move goes back.
Vector times_matrix(const Vector& vector, const std::vector<Vector>& rows) {
  Vector result(vector.size());
  for (std::size_t from = 0; from < vector.size(); ++from) {
    if (vector[from] < vanishing) continue;
    for (std::size_t to = from; to < vector.size(); ++to) result[to] += vector[from] * rows[from][to];
  }
  return result;
}

Value with_error_of_steps(double probability, double steps) {
  const Value result = with_relative_error(std::min(probability, 1.0), 1e-11 + 4e-16 * steps);
  return {result.value, result.error + 1e10 * vanishing};
}

[[noreturn]] void refuse_as_stiff() { refuse("anti_entropy", "anti_entropy and writes at rates so far apart"); }

}  // namespace

MarkovChain::MarkovChain(std::vector<std::vector<Move>> moves, Budget& budget)
    : moves_(std::move(moves)), slowest_(never), budget_(budget) {
  for (const std::vector<Move>& out : moves_) {
    double rate = 0;
    for (const Move& move : out) rate += move.rate;
    leaving_rate_.push_back(rate);
    fastest_ = std::max(fastest_, rate);
    if (rate > 0) slowest_ = std::min(slowest_, rate);
    visits_per_step_ += static_cast<double>(out.size() + 2);
  }
  if (fastest_ > 1e18 * slowest_) refuse_as_stiff();
}

void MarkovChain::count_visits(double visits) {
  if ((visits_ += visits) > max_visits) refuse_as_stiff();
  budget_.add(visit_cost * visits);
}

void MarkovChain::step(Vector& distribution) {
  std::size_t visits = 2 * distribution.size() + 100;
  // From the last state back, so that nothing moves twice.
  const double step_time = 1 / fastest_;
  for (std::size_t state = distribution.size(); state-- > 0;) {
    const double here = distribution[state];
    if (here == 0) continue;
    visits += moves_[state].size();
    for (const Move& move : moves_[state]) distribution[move.to] += here * step_time * move.rate;
    distribution[state] = here < vanishing ? 0 : here * ((fastest_ - leaving_rate_[state]) / fastest_);
  }
  count_visits(static_cast<double>(visits));
}

Vector MarkovChain::after_steps(Vector distribution, double mean_steps) {
  if (mean_steps * visits_per_step_ > max_visits) refuse_as_stiff();
  const Poisson steps(mean_steps);
  for (std::size_t i = 0; i < steps.first; ++i) step(distribution);
  Vector result(distribution.size());
  for (const double weight : steps.weights) {
    for (std::size_t state = 0; state < result.size(); ++state) result[state] += weight * distribution[state];
    step(distribution);
  }
  return result;
}

const std::vector<Vector>& MarkovChain::leap(std::size_t level) {
  while (leaps_.size() <= level) {
    const double time = std::ldexp(1 / fastest_, static_cast<int>(leaps_.size()));
    budget_.add(std::pow(static_cast<double>(moves_.size()), 3) / 8);
    std::vector<Vector> rows;
    for (std::size_t from = 0; from < moves_.size(); ++from) {
      Vector here(moves_.size());
      here[from] = 1;
      rows.push_back(leaps_.empty() ? after_steps(here, 1) : times_matrix(leaps_.back()[from], leaps_.back()));
      // The chance of staying put has a closed form, whereas squaring would double its error every time.
      rows.back()[from] = std::exp(-leaving_rate_[from] * time);
    }
    leaps_.push_back(std::move(rows));
  }
  return leaps_[level];
}

bool MarkovChain::should_leap(double time) const {
  return moves_.size() <= max_states_to_leap && fastest_ * time > 1e5;
}

bool MarkovChain::has_settled_by(double time) const {
  return fastest_ == 0 || slowest_ * time > 2000 + 4 * static_cast<double>(moves_.size());
}

Vector MarkovChain::after(Vector distribution, double time) {
  if (has_settled_by(time)) return after_exponential(std::move(distribution), 0);
  double steps = fastest_ * time;
  for (int level = should_leap(time) ? std::ilogb(steps) : -1; level >= 0; --level) {
    if (steps < std::ldexp(1, level)) continue;
    steps -= std::ldexp(1, level);
    distribution = times_matrix(distribution, leap(static_cast<std::size_t>(level)));
    count_visits(static_cast<double>(moves_.size() * moves_.size()) / 4);
  }
  return after_steps(std::move(distribution), steps);
}

Vector MarkovChain::after_exponential(Vector distribution, double rate) {
  for (std::size_t state = 0; state < distribution.size() && rate != never; ++state) {
    if (leaving_rate_[state] == 0) continue;
    const double per_rate = distribution[state] / (rate + leaving_rate_[state]);
    for (const Move& move : moves_[state]) distribution[move.to] += per_rate * move.rate;
    distribution[state] = per_rate * rate;
  }
  count_visits(visits_per_step_);
  return distribution;
}

Curve MarkovChain::expectation(const Vector& start, const Vector& values) {
  const double limit = dot(after_exponential(start, 0), values);
  Vector moving_values = values;
  for (std::size_t state = 0; state < values.size(); ++state) {
    if (leaving_rate_[state] == 0) moving_values[state] = 0;
  }
  // The curve keeps the distribution after the steps taken so far, and the expected value before each of them.
  return [=, *this, current = start, by_step = Vector(), settled = false](double time) mutable {
    if (has_settled_by(time)) return with_error_of_steps(limit, 0);
    if (should_leap(time)) return with_error_of_steps(dot(after(start, time), values), 0);

    const double mean = fastest_ * time;
    // The number of steps is Poisson, and all but never further than this from its mean.
    const double spread = 40 * std::sqrt(mean) + 300;
    while (!settled && static_cast<double>(by_step.size()) < mean + spread) {
      settled = dot(current, moving_values) <= 1e-16 * limit + vanishing;
      by_step.push_back(dot(current, values));
      step(current);
    }
    if (static_cast<double>(by_step.size()) < mean - spread) return with_error_of_steps(limit, 0);
    const Poisson steps(mean);
    budget_.add(weight_cost * static_cast<double>(steps.weights.size()));
    double sum = 0;
    for (std::size_t i = 0; i < steps.weights.size(); ++i)
      sum += steps.weights[i] * (steps.first + i < by_step.size() ? by_step[steps.first + i] : limit);
    return with_error_of_steps(sum, mean);
  };
}

}  // namespace quorumsim::exact
