#include <cmath>

#include "sim/model/delays/families.hpp"

namespace quorumsim {
namespace {

class Weibull final : public Distribution {
 public:
  explicit Weibull(double shape) : shape_(shape) {}

  std::string_view name() const override { return "weibull"; }
  double shape() const override { return shape_; }
  double draw(Random& random) const override { return root(random.exponential()); }
  double draw_length_biased(Random& random) const override { return root(random.gamma(1 + 1 / shape_)); }
  double cdf(double x) const override { return x > 0 ? -std::expm1(-std::pow(x, shape_)) : 0; }
  double survival(double x) const override { return x > 0 ? std::exp(-std::pow(x, shape_)) : 1; }
  double density(double x) const override {
    return x < 0 || survival(x) == 0 ? 0 : shape_ * std::pow(x, shape_ - 1) * survival(x);
  }
  double quantile(double p) const override { return root(-std::log1p(-p)); }
  double upper_quantile(double q) const override { return root(0.0 - std::log(q)); }
  double mean() const override { return std::tgamma(1 + 1 / shape_); }

 private:
  double root(double x) const { return std::pow(x, 1 / shape_); }

  double shape_;
};

}  // namespace

Delay weibull_delay(double scale, double shape) { return Delay(std::make_shared<Weibull>(shape), scale); }

}  // namespace quorumsim
