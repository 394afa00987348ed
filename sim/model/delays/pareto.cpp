#include <cmath>

#include "sim/model/delays/families.hpp"

namespace quorumsim {
namespace {

class Pareto final : public Distribution {
 public:
  explicit Pareto(double shape) : shape_(shape) {}

  std::string_view name() const override { return "pareto"; }
  double shape() const override { return shape_; }
  double draw(Random& random) const override { return std::exp(random.exponential() / shape_); }
  double draw_length_biased(Random& random) const override { return std::exp(random.exponential() / (shape_ - 1)); }
  double cdf(double x) const override { return x > 1 ? -std::expm1(-shape_ * std::log(x)) : 0; }
  double survival(double x) const override { return x > 1 ? std::pow(x, -shape_) : 1; }
  double density(double x) const override { return x < 1 ? 0 : shape_ * survival(x) / x; }
  double quantile(double p) const override { return std::exp(-std::log1p(-p) / shape_); }
  double upper_quantile(double q) const override { return std::pow(q, -1 / shape_); }
  double mean() const override { return shape_ > 1 ? shape_ / (shape_ - 1) : never; }
  double tail_index() const override { return shape_; }

 private:
  double shape_;
};

}  // namespace

Delay pareto_delay(double scale, double shape) { return Delay(std::make_shared<Pareto>(shape), scale); }

}  // namespace quorumsim
