#include "analysis/exact/quadrature/table.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

namespace quorumsim::exact {
namespace {

/// How much interpolation can magnify the errors of the values at the nodes.
constexpr double lebesgue_constant = 2.1;
/// The price of fitting one column on one panel, once its values are known. The panel itself costs as much again.
constexpr double fit_cost = 500;

}  // namespace

/// Starts with a panel for each gap, and halves the one that needs it most until none does or the budget runs out.
class Table::Builder {
 public:
  Builder(const Function& function, Effort effort, double floor, Budget& budget)
      : function_(function), effort_(effort), floor_(floor), budget_(budget) {}

  std::vector<Panel> build(std::span<const Span> gaps) {
    const double stop = budget_.spent() + effort_.budget;
    for (const Span& gap : gaps) add_panel(gap);
    while (by_need_.rbegin()->first > 0 && budget_.spent() < stop) {
      const auto [left, right] = by_need_.extract(std::prev(by_need_.end())).mapped().span.halves();
      add_panel(left);
      add_panel(right);
    }
    std::vector<Panel> panels;
    for (auto& [need, panel] : by_need_) panels.push_back(std::move(panel));
    std::ranges::sort(panels, {}, [](const Panel& panel) { return panel.span.low; });
    return panels;
  }

 private:
  /// A fit, and the part of its error that dividing the panel would remove.
  struct Candidate {
    Fit fit;
    double reducible = 0;
  };

  const Row& shared_row(double time) {
    auto found = rows_.find(time);
    if (found == rows_.end()) found = rows_.emplace(time, function_(time)).first;
    return found->second;
  }

  /// Fits a constant, halfway between the two ends.
  static Candidate from_ends(Value first, Value last) {
    const double half = std::abs(last.value - first.value) / 2;
    return {{{(first.value + last.value) / 2}, half + std::max(first.error, last.error)},
            std::max(0.0, half - std::min(first.error, last.error))};
  }

  /// Fits a polynomial. `grain` is the rounding of a time, as a share of the panel's width.
  static Candidate through(const Sampled& f, double grain, bool logarithmic) {
    const auto [least, most] = std::ranges::minmax(f.errors);
    const double change = std::abs(f.values.back() - f.values.front());
    const double error = interpolation_error(f.values) + lebesgue_constant * most + 1e-13 * change;
    const double unavoidable = 2 * lebesgue_constant * (logarithmic ? most : least) + grain * change;
    return {{powers_through(f.values), logarithmic ? std::expm1(error) : error, logarithmic},
            std::max(0.0, error - unavoidable)};
  }

  /// Chooses a constant, a polynomial, or a polynomial in the logarithm, which follows a tail over many decades.
  Candidate best_fit(Sampled f, double grain) const {
    constexpr double worst_logarithmic_error = 0.05;
    const Candidate flat = from_ends({f.values.front(), f.errors.front()}, {f.values.back(), f.errors.back()});
    Candidate best = through(f, grain, false);
    if (flat.fit.error < best.fit.error) best = {flat.fit, std::min(flat.reducible, best.reducible)};
    const double smallest = std::ranges::min(f.values);
    if (smallest <= 0 || best.fit.error < effort_.tolerance / 4 * smallest) return best;
    for (std::size_t i = 0; i < node_count; ++i) {
      f.errors[i] = f.errors[i] < f.values[i] ? f.errors[i] / (f.values[i] - f.errors[i]) : 1;
      f.values[i] = std::log(f.values[i]);
    }
    const Candidate logs = through(f, grain, true);
    return logs.fit.error < std::min(worst_logarithmic_error, best.fit.error / smallest) ? logs : best;
  }

  /// Returns how much a panel needs dividing, judged against the `row` at one of its ends.
  double need(const std::vector<Candidate>& candidates, const Row& row, int depth) const {
    double total = 0;
    double reducible = 0;
    for (std::size_t column = 0; column < row.size(); ++column) {
      total += row[column].value;
      reducible += candidates[column].reducible * (candidates[column].fit.logarithmic ? row[column].value : 1);
    }
    if (reducible <= effort_.tolerance * total + floor_) return 0;
    // When the budget is short, the bulk matters more than the tail, and a wide panel more than a narrow one.
    return reducible / std::sqrt(total + reducible) * std::pow(0.7, depth);
  }

  void add_panel(Span span) {
    const Row& first = shared_row(span.low);
    const Row& last = shared_row(span.high);
    std::vector<Candidate> candidates;
    for (std::size_t column = 0; column < first.size(); ++column) {
      candidates.push_back(from_ends(first[column], last[column]));
    }
    const auto worse_end = [&] {
      return std::max(need(candidates, first, span.depth), need(candidates, last, span.depth));
    };
    // Where the function is all but flat, as it is between atoms, the inner nodes are never computed.
    if (worse_end() > 0) {
      const Nodes times = span.nodes();
      std::array<Row, node_count> rows{first};
      rows.back() = last;
      for (std::size_t i = 1; i + 1 < node_count; ++i) {
        rows[i] = i == node_count / 2 ? shared_row(times[i]) : function_(times[i]);
      }
      const double grain = 1e-14 * span.high / (span.high - span.low);
      for (std::size_t column = 0; column < first.size(); ++column) {
        candidates[column] = best_fit(sample_nodes([&](std::size_t i) { return rows[i][column]; }), grain);
      }
    }
    budget_.add(fit_cost * static_cast<double>(first.size() + 1));
    Panel panel{span};
    for (const Candidate& candidate : candidates) panel.fits.push_back(candidate.fit);
    by_need_.emplace(span.divisible() && worse_end() > 0 ? worse_end() : 0, std::move(panel));
  }

  const Function& function_;
  Effort effort_;
  double floor_;
  Budget& budget_;
  /// The function at the ends and middles of panels, which their neighbours and halves need again.
  std::map<double, Row> rows_;
  /// The panels so far, by how much each needs dividing, which is 0 if not at all.
  std::multimap<double, Panel> by_need_;
};

Table::Table(const Function& function, std::span<const Span> gaps, Effort effort, double floor, Budget& budget)
    : at_never_(function(never)),
      after_last_(function(gaps.back().high)),
      panels_(Builder(function, effort, floor, budget).build(gaps)) {
  for (std::size_t column = 0; column < at_never_.size(); ++column) {
    Value& last = after_last_[column];
    last = {at_never_[column].value,
            std::abs(last.value - at_never_[column].value) + last.error + at_never_[column].error};
  }
}

void Table::look_up(double time, std::span<Value> row) const {
  if (time > end()) {
    std::ranges::copy(time == never ? at_never_ : after_last_, row.begin());
    return;
  }
  const Panel& panel = *std::ranges::lower_bound(panels_, time, {}, [](const Panel& one) { return one.span.high; });
  const double position = panel.span.position(time);
  for (std::size_t column = 0; column < row.size(); ++column) {
    const Fit& fit = panel.fits[column];
    const double found = evaluate(fit.powers, position);
    row[column] = fit.logarithmic ? std::exp(found) * Value{1, fit.error} : Value{std::max(found, 0.0), fit.error};
  }
}

}  // namespace quorumsim::exact
