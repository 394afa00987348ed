#pragma once

#include <map>
#include <optional>
#include <vector>

#include "sim/model/hazard.hpp"
#include "sim/model/random.hpp"
#include "sim/sampler/kernels/kernels.hpp"
#include "sim/sampler/row.hpp"

namespace quorumsim::sampler {

/// This is the delay of a message that is lost. It is finite, so that differences are numbers, and far above any sum of
/// real delays.
inline constexpr double lost = 1e305;
inline bool is_lost(double instant) { return instant > lost / 2; }

/// Draws rows of delays. It is the source of all the random numbers that decide a trial.
class Drawer {
 public:
  /// How a distribution is drawn. The last two use its own draw() and draw_length_biased(), a value at a time.
  enum class Kind {
    constant,
    uniform,
    exponential,
    pareto,
    weibull,
    lognormal,
    gamma,
    samples,
    table,
    unknown,
    unknown_biased
  };

  struct Part {
    Kind kind = Kind::unknown;
    Affine affine;
    /// This is the total weight of the parts before this one.
    double threshold = 0;
    const Distribution* distribution = nullptr;
    const SegmentTable* table = nullptr;
    /// This is the shape for `kind`. Length-biasing can make both differ from the distribution's own.
    double shape = 0;
  };
  /// A delay made ready to draw. The delay, and the drawer that prepared it, must outlive it.
  using Plan = std::vector<Part>;

  Drawer(Target target, const Random& random);

  const Kernels& kernels() const { return kernels_; }
  /// What follows depends only on `random`, and on the plans and lengths asked for.
  void restart(const Random& random);

  /// With common random numbers, each of these draws of a batch starts afresh, so that it is the same at every point.
  /// The first five are numbered as DelayName is.
  enum class Purpose { rows = 5, writers, readers, recipients, responders, gossip };
  void start_common_batch(const Random& random) { common_ = random; }
  void turn_to(Purpose purpose) {
    if (common_) restart(common_->branch(1 + static_cast<std::uint64_t>(purpose)));
  }

  /// Prepares the delay plus `offset`, which must leave no component's shift negative.
  Plan prepare(const Delay& delay, double offset = 0);
  /// Prepares the interval that covers a given instant in a run of such delays, which is likelier to be a long one.
  Plan prepare_length_biased(const Delay& delay);

  void draw(const Plan& plan, Row out);
  /// Replaces each value with the delay that is exceeded as often as a standard normal exceeds it or, if they are not
  /// scores, with the value as its probability. The plan is that of the delay.
  void invert(const Delay& delay, const Plan& plan, bool are_scores, Row values);
  /// Makes each of the delays `lost` with this probability.
  void lose(double chance, Row delays);
  void uniform(Row out) { kernels_.uniform(generator_, out); }
  void normal(Row out) { kernels_.normal(generator_, out); }
  /// Returns the generator for draws that are too rare to be made by the row.
  Random& one_by_one() { return random_; }

 private:
  void draw_part(const Part& part, Row out);
  void draw_blended(const Plan& plan, Row out);
  void draw_grouped(const Plan& plan, Row out);
  void draw_standard(const Part& part, Row out);
  ConstRow from_exponentials(const Part& part, ConstRow exponentials, Row scratch) const;
  void draw_gamma(double shape, Row out);

  const Kernels& kernels_;
  Random random_;
  Generator generator_;
  std::map<const Distribution*, SegmentTable> tables_;
  std::map<const Delay*, HazardTable> hazards_;
  std::optional<Random> common_;
  Matrix scratch_;
};

/// Returns whether the delay is known to give no value a probability of its own.
bool is_continuous(const Delay& delay);

}  // namespace quorumsim::sampler
