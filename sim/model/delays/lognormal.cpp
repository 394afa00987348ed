#include <boost/math/special_functions/erf.hpp>
#include <cmath>
#include <numbers>
#include <stdexcept>

#include "sim/model/delays/families.hpp"

namespace quorumsim {
namespace {

using DoublePrecision = boost::math::policies::policy<boost::math::policies::promote_double<false>>;

/// Returns the z that a standard normal exceeds with probability q.
double normal_upper_quantile(double q) {
  if (q <= 0 || q >= 1) return q <= 0 ? never : -never;
  return std::numbers::sqrt2 * boost::math::erfc_inv(2 * q, DoublePrecision());
}

double normal_survival(double z) { return std::erfc(z / std::numbers::sqrt2) / 2; }

class Lognormal final : public Distribution {
 public:
  explicit Lognormal(double sigma) : sigma_(sigma) {}

  std::string_view name() const override { return "lognormal"; }
  double shape() const override { return sigma_; }
  double draw(Random& random) const override { return std::exp(sigma_ * random.normal()); }
  double draw_length_biased(Random& random) const override { return std::exp(sigma_ * (sigma_ + random.normal())); }
  double cdf(double x) const override { return x > 0 ? normal_survival(-std::log(x) / sigma_) : 0; }
  double survival(double x) const override { return x > 0 ? normal_survival(std::log(x) / sigma_) : 1; }
  double density(double x) const override {
    if (x <= 0) return 0;
    const double z = std::log(x) / sigma_;
    return std::exp(-z * z / 2) / (x * sigma_ * std::sqrt(2 * std::numbers::pi));
  }
  double quantile(double p) const override { return std::exp(-sigma_ * normal_upper_quantile(p)); }
  double upper_quantile(double q) const override { return std::exp(sigma_ * normal_upper_quantile(q)); }
  double mean() const override { return std::exp(sigma_ * sigma_ / 2); }

 private:
  double sigma_;
};

}  // namespace

Delay lognormal_delay(double mu, double sigma) {
  if (!std::isnormal(std::exp(mu))) throw std::invalid_argument("e to the power mu does not fit in a double");
  return Delay(std::make_shared<Lognormal>(sigma), std::exp(mu));
}

}  // namespace quorumsim
