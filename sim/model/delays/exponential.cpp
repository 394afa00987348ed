#include <cmath>

#include "sim/model/delays/families.hpp"

namespace quorumsim {
namespace {

class Exponential final : public Distribution {
 public:
  std::string_view name() const override { return "exponential"; }
  double draw(Random& random) const override { return random.exponential(); }
  double draw_length_biased(Random& random) const override { return random.gamma(2); }
  double cdf(double x) const override { return x > 0 ? -std::expm1(-x) : 0; }
  double survival(double x) const override { return x > 0 ? std::exp(-x) : 1; }
  double density(double x) const override { return x < 0 ? 0 : std::exp(-x); }
  double quantile(double p) const override { return -std::log1p(-p); }
  double upper_quantile(double q) const override { return 0.0 - std::log(q); }
  double mean() const override { return 1; }
};

}  // namespace

Delay exponential_delay(double mean) { return Delay(std::make_shared<Exponential>(), mean); }

}  // namespace quorumsim
