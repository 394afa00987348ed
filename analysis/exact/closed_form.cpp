#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "analysis/exact/methods.hpp"
#include "sim/model/tally.hpp"

namespace quorumsim::exact {
namespace {

constexpr double max_erasure_states = 4e8;
/// The exp() of anything below minus this is 0.
constexpr double largest_exponent = 750;

/// Returns the probabilities that 0 … n − w replicas are still stale, `elapsed` after the w-th arrival of the write.
std::vector<double> still_stale(const PaperModel& model, double elapsed) {
  const double exponent = -model.write_rate * elapsed;
  return binomial_pmf(model.quorum.n - model.quorum.w, std::exp(exponent), -std::expm1(exponent));
}

/// Returns the chance that the next request arrives before any of `stale` replicas turns fresh, and its complement.
std::pair<double, double> race(const PaperModel& model, std::size_t arrived, std::size_t stale) {
  const double odds = static_cast<double>(stale) * model.write_rate / model.request_rate(arrived);
  return {1 / (1 + odds), 1 / (1 + 1 / odds)};
}

/// Returns the chance of a stale read, for each number of replicas that are stale when the requests begin to arrive.
std::vector<double> erasure_outcomes(const PaperModel& model) {
  const std::size_t max_stale = model.quorum.n - model.quorum.w;
  // Indexed by the fresh responses so far, then by the stale replicas yet to answer. Row k stays 0.
  std::vector outcome(model.k, std::vector(max_stale + 1, 1.0));
  outcome.emplace_back(max_stale + 1, 0.0);
  for (std::size_t answered = model.quorum.r; answered-- > 0;) {
    const std::size_t waiting = model.quorum.n - answered;
    for (std::size_t fresh = 0; fresh < model.k && fresh <= answered; ++fresh) {
      const std::vector<double> later = outcome[fresh];
      for (std::size_t stale = 0; stale <= std::min(max_stale, waiting); ++stale) {
        const auto [request_first, write_first] = race(model, answered, stale);
        double after_answer = static_cast<double>(waiting - stale) * outcome[fresh + 1][stale];
        if (stale > 0) after_answer += static_cast<double>(stale) * later[stale - 1];
        outcome[fresh][stale] = request_first * after_answer / static_cast<double>(waiting) +
                                (stale > 0 ? write_first * outcome[fresh][stale - 1] : 0);
      }
    }
  }
  return outcome.front();
}

}  // namespace

Curve closed_form_staleness(const PaperModel& model, std::size_t versions) {
  const Quorum& quorum = model.quorum;
  // The responders miss the quorum of each write, and then each write's copies lose the race with the read's requests.
  long double log_at_zero = 0;
  for (std::size_t j = 0; j < quorum.r; ++j) {
    const double among_stale = static_cast<double>(quorum.n - quorum.w - j) / static_cast<double>(quorum.n - j);
    log_at_zero += std::log(among_stale * race(model, j, versions * (quorum.r - j)).first) +
                   static_cast<double>(versions - 1) * std::log(among_stale);
  }
  // Their copies of the earlier writes also have to outlast the commit of each later one.
  for (std::size_t earlier = 1; earlier < versions; ++earlier) {
    const auto copies = static_cast<double>(earlier * quorum.r);
    log_at_zero -= copies * model.write_rate * (model.shift.write + model.shift.ack);
    for (std::size_t i = 0; i < quorum.w; ++i) log_at_zero -= std::log1p(copies / static_cast<double>(quorum.n - i));
  }
  return [model, versions, start = static_cast<double>(log_at_zero)](double t) {
    const auto copies = static_cast<double>(versions * model.quorum.r);
    const double exponent = start - copies * model.write_rate * model.head_start(t);
    return with_relative_error(std::exp(exponent), rounding(copies + std::min(-exponent, largest_exponent)));
  };
}

Curve erasure_staleness(const PaperModel& model) {
  const Quorum& quorum = model.quorum;
  if (static_cast<double>(quorum.r * model.k * (quorum.n - quorum.w)) > max_erasure_states) {
    refuse("erasure_coding", "erasure_coding with so large an n, r and k");
  }
  return [model, outcomes = erasure_outcomes(model)](double t) {
    const std::vector<double> stale = still_stale(model, model.head_start(t));
    return with_relative_error(std::inner_product(stale.begin(), stale.end(), outcomes.begin(), 0.0),
                               rounding(2 * static_cast<double>(model.quorum.n) + largest_exponent));
  };
}

std::optional<Curve> published_staleness(const PaperModel& model) {
  const Quorum& quorum = model.quorum;
  if (quorum.n != 3 || quorum.w == 0 || quorum.w + quorum.r > 3 || model.k != 1 || model.asked != 3 ||
      model.reads_are_instant() || model.head_start(0) != 0) {
    return std::nullopt;
  }
  // Each formula depends only on λt and on the ratio of the rates, so λ is 1 here.
  return [quorum, rate = model.write_rate, xi = model.read_rate / model.write_rate](double t) {
    const double decay = std::exp(-rate * t);
    if (quorum.r == 1) return with_relative_error((quorum.w == 1 ? 2 : 1) * xi * decay / (1 + 3 * xi), 1e-12);
    const double both = (1 + 2 * xi) * (1 + 3 * xi);
    const double bracket = 2 / both - (1 - xi) * decay / ((1 + xi) * (2 + 3 * xi));
    return with_relative_error(6 * xi * xi * xi * decay * decay / both * bracket, 1e-12);
  };
}

std::vector<double> closed_form_quorum_size(const PaperModel& model, std::span<const double> times) {
  const Quorum& quorum = model.quorum;
  std::vector<double> pmfs(Tally::quorum_size_index(quorum, times.size(), 0, 0));
  for (std::size_t i = 0; i < times.size(); ++i) {
    const auto put = [&](std::size_t j, const std::vector<double>& stale) {
      std::reverse_copy(stale.begin(), stale.end(), &pmfs[Tally::quorum_size_index(quorum, i, j, quorum.w)]);
    };
    put(0, still_stale(model, times[i] + model.shift.ack));
    std::vector<double> stale = still_stale(model, model.head_start(times[i]));
    for (std::size_t j = 0; j < quorum.r; ++j) {
      double passing = 0;
      for (std::size_t count = stale.size(); count-- > 0;) {
        const auto [request_first, write_first] = race(model, j, count);
        const double reached = stale[count] + passing;
        stale[count] = reached * request_first;
        passing = reached * write_first;
      }
      put(j + 1, stale);
    }
  }
  return pmfs;
}

Latency closed_form_latency(const PaperModel& model, Operation operation) {
  // The latency is the rank-th smallest of n exponentials, plus a shift.
  const bool write = operation == Operation::write;
  const std::size_t rank = write ? model.quorum.w : model.quorum.r;
  const std::size_t n = write ? model.written : model.asked;
  const double rate = write ? model.write_rate : model.read_rate;
  const double shift = model.shift.round_trip(operation);
  if (rate == never) return {{shift, 0}, {shift, 0}, {shift, 0}, {shift, 0}};
  double mean = 0;
  for (std::size_t i = 0; i < rank; ++i) mean += 1 / (static_cast<double>(n - i) * rate);
  const Curve later_than = [&](double x) {
    return with_relative_error(binomial_at_least(n - rank + 1, n, std::exp(-rate * x)),
                               rounding(static_cast<double>(n)));
  };
  const auto shifted = [&](Value x) { return Value{x.value + shift, x.error + rounding(0) * shift}; };
  const auto quantile = [&](double tail) { return shifted(first_time_at_most(later_than, tail, mean)); };
  return {shifted({mean, mean * rounding(static_cast<double>(rank))}), quantile(0.5), quantile(0.01), quantile(0.001)};
}

}  // namespace quorumsim::exact
