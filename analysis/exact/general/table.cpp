#include "analysis/exact/general/table.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <queue>
#include <utility>

#include "sim/model/time.hpp"

namespace quorumsim::exact {
namespace {

/// How much interpolation can magnify the errors of the values at the nodes.
constexpr double lebesgue_constant = 2.1;

}  // namespace

struct Table::Panel {
  Span span;
  int depth = 0;
  std::vector<Fit> fits;
  /// How much it needs dividing; 0 if not at all.
  double need = 0;
};

class Table::Builder {
 public:
  Builder(const Function& function, const Goal& goal, Work& work) : function_(function), goal_(goal), work_(work) {}

  std::vector<Panel> build(std::span<const Span> gaps) {
    const double stop = work_.spent() + goal_.work;
    for (const Span& gap : gaps) place(panels_.size(), fit(gap, 0));
    while (!queue_.empty() && work_.spent() < stop) {
      const std::size_t index = queue_.top().second;
      queue_.pop();
      const int depth = panels_[index].depth;
      const auto [left, right] = panels_[index].span.halves(depth);
      place(index, fit(left, depth + 1));
      place(panels_.size(), fit(right, depth + 1));
    }
    std::ranges::sort(panels_, {}, [](const Panel& panel) { return panel.span.low; });
    return std::move(panels_);
  }

 private:
  /// A fit, and the part of its error that dividing the panel would remove.
  struct Candidate {
    Fit fit;
    double reducible = 0;
  };

  void place(std::size_t index, Panel panel) {
    if (panel.need > 0 && panel.span.divisible()) queue_.emplace(panel.need, index);
    if (index == panels_.size()) panels_.emplace_back();
    panels_[index] = std::move(panel);
  }

  const Row& shared_row(double time) {
    auto found = rows_.find(time);
    if (found == rows_.end()) found = rows_.emplace(time, function_(time)).first;
    return found->second;
  }

  static Candidate from_ends(Value first, Value last) {
    const double half = std::abs(last.value - first.value) / 2;
    return {{{(first.value + last.value) / 2}, half + std::max(first.error, last.error)},
            std::max(0.0, half - std::min(first.error, last.error))};
  }

  /// `grain` is the rounding of a time, as a share of the panel.
  static Candidate through(const Nodes& values, const Nodes& errors, double grain, bool logarithmic) {
    const auto [least, most] = std::ranges::minmax(errors);
    const double change = std::abs(values.back() - values.front());
    const double error = interpolation_error(values) + lebesgue_constant * most + 1e-13 * change;
    const double unavoidable = 2 * lebesgue_constant * (logarithmic ? most : least) + grain * change;
    return {{powers_through(values), logarithmic ? std::expm1(error) : error, logarithmic},
            std::max(0.0, error - unavoidable)};
  }

  Candidate best_fit(Nodes values, Nodes errors, double grain) const {
    const Candidate flat = from_ends({values.front(), errors.front()}, {values.back(), errors.back()});
    Candidate best = through(values, errors, grain, false);
    if (flat.fit.error < best.fit.error) best = {flat.fit, std::min(flat.reducible, best.reducible)};
    const double smallest = std::ranges::min(values);
    if (smallest <= 0 || best.fit.error < goal_.tolerance / 4 * smallest) return best;
    for (std::size_t i = 0; i < node_count; ++i) {
      errors[i] = errors[i] < values[i] ? errors[i] / (values[i] - errors[i]) : 1;
      values[i] = std::log(values[i]);
    }
    const Candidate logs = through(values, errors, grain, true);
    return logs.fit.error < std::min(0.05, best.fit.error / smallest) ? logs : best;
  }

  /// At one end of a panel.
  double need(const std::vector<Candidate>& candidates, const Row& row, int depth) const {
    double total = 0;
    double reducible = 0;
    for (std::size_t column = 0; column < row.size(); ++column) {
      total += row[column].value;
      reducible += candidates[column].reducible * (candidates[column].fit.logarithmic ? row[column].value : 1);
    }
    if (reducible <= goal_.tolerance * total + goal_.floor) return 0;
    // When work is short, the bulk matters more than the tail, and a wide panel more than a narrow one.
    return reducible / std::sqrt(total + reducible) * std::pow(0.7, depth);
  }

  Panel fit(Span span, int depth) {
    const Row& first = shared_row(span.low);
    const Row& last = shared_row(span.high);
    std::vector<Candidate> candidates;
    for (std::size_t column = 0; column < first.size(); ++column) {
      candidates.push_back(from_ends(first[column], last[column]));
    }
    const auto worse_end = [&] { return std::max(need(candidates, first, depth), need(candidates, last, depth)); };
    if (worse_end() > 0) {
      const Nodes times = span.nodes();
      std::array<Row, node_count> rows{first};
      rows.back() = last;
      for (std::size_t i = 1; i + 1 < node_count; ++i) {
        rows[i] = i == node_count / 2 ? shared_row(times[i]) : function_(times[i]);
      }
      for (std::size_t column = 0; column < first.size(); ++column) {
        Nodes values{};
        Nodes errors{};
        for (std::size_t i = 0; i < node_count; ++i) {
          values[i] = rows[i][column].value;
          errors[i] = rows[i][column].error;
        }
        candidates[column] = best_fit(values, errors, 1e-14 * span.high / (span.high - span.low));
      }
    }
    work_.add(500 * static_cast<double>(first.size() + 1));
    Panel panel{span, depth, {}, worse_end()};
    for (const Candidate& candidate : candidates) panel.fits.push_back(candidate.fit);
    return panel;
  }

  const Function& function_;
  const Goal& goal_;
  Work& work_;
  /// At the ends and middles of panels, which their neighbours and halves need again.
  std::map<double, Row> rows_;
  std::vector<Panel> panels_;
  std::priority_queue<std::pair<double, std::size_t>> queue_;
};

Table::Table(const Function& function, std::span<const Span> gaps, const Goal& goal, Work& work)
    : limit_(function(never)), after_last_(function(gaps.back().high)) {
  for (const Panel& panel : Builder(function, goal, work).build(gaps)) {
    spans_.push_back(panel.span);
    fits_.insert(fits_.end(), panel.fits.begin(), panel.fits.end());
  }
  for (std::size_t column = 0; column < limit_.size(); ++column) {
    Value& last = after_last_[column];
    last = {limit_[column].value, std::abs(last.value - limit_[column].value) + last.error + limit_[column].error};
  }
}

Value Table::Fit::at(double position) const {
  const double found = evaluate(powers, position);
  if (!logarithmic) return {std::max(found, 0.0), error};
  const double value = std::exp(found);
  return {value, value * error};
}

void Table::look_up(double time, std::span<Value> row) const {
  if (time > spans_.back().high) {
    std::ranges::copy(time == never ? limit_ : after_last_, row.begin());
    return;
  }
  const auto span = std::ranges::lower_bound(spans_, time, {}, &Span::high);
  const double position = span->position(time);
  const Fit* fits = &fits_[static_cast<std::size_t>(span - spans_.begin()) * row.size()];
  for (std::size_t column = 0; column < row.size(); ++column) row[column] = fits[column].at(position);
}

Value Table::operator()(double time) const {
  Value value;
  look_up(time, {&value, 1});
  return value;
}

}  // namespace quorumsim::exact
