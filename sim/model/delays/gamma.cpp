#include <boost/math/special_functions/gamma.hpp>
#include <stdexcept>

#include "sim/model/delays/families.hpp"

namespace quorumsim {
namespace {

namespace policies = boost::math::policies;
/// An overflow is an infinite density at 0, or an infinite quantile at 1.
using Policy = policies::policy<policies::promote_double<false>, policies::overflow_error<policies::ignore_error>>;

class Gamma final : public Distribution {
 public:
  explicit Gamma(double shape) : shape_(shape) {}

  std::string_view name() const override { return "gamma"; }
  double shape() const override { return shape_; }
  double draw(Random& random) const override { return random.gamma(shape_); }
  double draw_length_biased(Random& random) const override { return random.gamma(shape_ + 1); }
  double cdf(double x) const override {
    if (const auto settled = settled_cdf(x)) return *settled;
    return boost::math::gamma_p(shape_, x, Policy());
  }
  double survival(double x) const override {
    if (const auto settled = settled_cdf(x)) return 1 - *settled;
    return boost::math::gamma_q(shape_, x, Policy());
  }
  double density(double x) const override {
    return x < 0 || x == never ? 0 : boost::math::gamma_p_derivative(shape_, x, Policy());
  }
  double quantile(double p) const override { return boost::math::gamma_p_inv(shape_, p, Policy()); }
  double upper_quantile(double q) const override { return boost::math::gamma_q_inv(shape_, q, Policy()); }
  double mean() const override { return shape_; }

 private:
  /// Returns the CDF where it is 0 or 1 in a double, because Boost's series can overflow there.
  std::optional<double> settled_cdf(double x) const {
    if (x <= 0 || (shape_ > 170 && x < 1)) return 0;
    if (x > 1000 + 10 * shape_) return 1;
    return std::nullopt;
  }

  double shape_;
};

}  // namespace

Delay gamma_delay(double scale, double shape) {
  // Beyond this Boost's series do not converge.
  if (shape > 1e9) throw std::invalid_argument("a shape above 1e9 is a constant in all but name; write it as one");
  return Delay(std::make_shared<Gamma>(shape), scale);
}

}  // namespace quorumsim
