#pragma once

#include <map>
#include <vector>

#include "sim/model/delay.hpp"
#include "sim/model/random.hpp"
#include "sim/sampler/kernels/variates.hpp"
#include "sim/sampler/row.hpp"

namespace quorumsim::sampler {

/// Draws rows of delays. It is the source of all the random numbers that decide a trial.
class Drawer {
 public:
  /// How a distribution is drawn. One that is `unknown` uses its own draw(), a value at a time.
  enum class Kind { constant, uniform, exponential, pareto, weibull, lognormal, gamma, samples, table, unknown };

  struct Part {
    Kind kind = Kind::unknown;
    Affine affine;
    /// The total weight of the parts before this one.
    double threshold = 0;
    const Distribution* distribution = nullptr;
    const SegmentTable* table = nullptr;
  };
  /// A delay made ready to draw. The delay, and the drawer that prepared it, must outlive it.
  using Plan = std::vector<Part>;

  Drawer(Target target, const Random& random);

  /// What follows depends only on `random`, and on the plans and lengths asked for.
  void restart(const Random& random);

  /// For the delay plus `offset`, which must leave no component's shift negative.
  Plan prepare(const Delay& delay, double offset = 0);

  void draw(const Plan& plan, Row out);
  void uniform(Row out) { variates_.uniform(generator_, out); }
  void normal(Row out) { variates_.normal(generator_, out); }

 private:
  void draw_part(const Part& part, Row out);
  void draw_blended(const Plan& plan, Row out);
  void draw_grouped(const Plan& plan, Row out);
  void draw_standard(const Part& part, Row out);
  ConstRow from_exponentials(const Part& part, ConstRow exponentials, Row scratch) const;
  void draw_gamma(double shape, Row out);

  const Variates& variates_;
  Random random_;
  Generator generator_;
  std::map<const Distribution*, SegmentTable> tables_;
  Matrix scratch_;
};

/// Whether the delay is known to give no value a probability of its own.
bool is_continuous(const Delay& delay);

}  // namespace quorumsim::sampler
