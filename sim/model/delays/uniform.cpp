#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "sim/model/delays/families.hpp"

namespace quorumsim {
namespace {

class Uniform final : public Distribution {
 public:
  std::string_view name() const override { return "uniform"; }
  double draw(Random& random) const override { return random.uniform(); }
  double draw_length_biased(Random& random) const override { return std::sqrt(random.uniform()); }
  double cdf(double x) const override { return std::clamp(x, 0.0, 1.0); }
  double survival(double x) const override { return 1 - cdf(x); }
  double density(double x) const override { return x >= 0 && x <= 1 ? 1 : 0; }
  double quantile(double p) const override { return p; }
  double mean() const override { return 0.5; }
};

}  // namespace

Delay uniform_delay(double min, double max) {
  if (max < min) throw std::invalid_argument("its max is below its min");
  return Delay(std::make_shared<Uniform>()).transformed(max - min, min);
}

}  // namespace quorumsim
