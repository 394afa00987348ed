#include "analysis/exact/quadrature/message_delay.hpp"

#include <algorithm>
#include <cmath>
#include <string_view>

namespace quorumsim::exact {
namespace {

using Component = Delay::Component;

constexpr std::size_t max_continuous_components = 64;
/// The terms of a cell that is one atom, of one that many light slices share, and of any other.
constexpr std::size_t atom_terms = 1;
constexpr std::size_t shared_terms = 2;
constexpr std::size_t smooth_terms = 8;
/// The probability in the outermost cell of each tail. The lower is finer, since a rare event, such as a very quick
/// round trip, may rest on the shortest delays alone.
constexpr double lower_tail_cell = 0x1p-44;
constexpr double upper_tail_cell = 0x1p-20;
/// The price of a curved component's CDF and of its quantile. The gamma's have no closed form.
constexpr double curved_cdf_cost = 30;
constexpr double curved_quantile_cost = 40;
constexpr double gamma_cdf_cost = 200;
constexpr double gamma_quantile_cost = 1500;
/// This is beyond every time that a table covers, and still finite.
constexpr double farthest = 1e305;

bool is_straight(const Component& component) {
  const std::string_view name = component.distribution->name();
  return name == "constant" || name == "samples" || name == "uniform" || name == "table";
}

/// These convert a value of the component's standard distribution to a time, and back.
double time_of(const Component& component, double standard) {
  return std::min(component.shift + component.scale * standard, farthest);
}

double standard_of(const Component& component, double time) {
  return std::min((time - component.shift) / component.scale, farthest);
}

/// Returns the far edge of a cell that begins this much probability from the end of a tail, where the outermost holds
/// `first`. Cells shrink geometrically toward the tail, since quantiles are singular there.
double next_edge(double probability, double first, MessageDelay::Cells cells) {
  if (probability < first) return first;
  if (cells == MessageDelay::Cells::fine && probability >= 0x1p-12)
    return probability + std::min(probability / 12, 0x1p-7);
  return probability < 0x1p-8 ? 4 * probability : std::min(2 * probability, probability + 0.125);
}

}  // namespace

double MessageDelay::Slice::time_at(double probability) const {
  if (!curved) return low + (high - low) * (probability - from) / (to - from);
  const Distribution& shape = *curved->distribution;
  return time_of(*curved, in_lower_half() ? shape.quantile(probability) : shape.upper_quantile(probability));
}

double MessageDelay::Slice::probability_at(double time) const {
  if (!curved) return from + (to - from) * (time - low) / (high - low);
  const double standard = standard_of(*curved, time);
  return in_lower_half() ? curved->distribution->cdf(standard) : curved->distribution->survival(standard);
}

MessageDelay::MessageDelay(const Delay& delay, Cells size) {
  for (const Component& component : delay.components()) origin = std::min(origin, component.shift);
  const Delay from_origin = delay.transformed(1, -origin);
  median = std::min(from_origin.quantile(0.5), 1e299);
  std::vector<Component> straight;
  for (const Component& component : from_origin.components())
    (is_straight(component) ? straight : curved).push_back(component);
  place_marks(straight);
  for (const Component& component : curved) slice_curved(component, size);
  slice_straight(size);
}

void MessageDelay::place_marks(std::span<const Component> straight) {
  std::vector<Mark> all;
  std::vector<const Component*> spreading;
  for (const Component& c : straight) {
    const Distribution& shape = *c.distribution;
    for (const Atom& atom : shape.atoms()) all.push_back({time_of(c, atom.value), c.weight * atom.probability});
    if (shape.name() == "constant" || shape.name() == "samples") continue;
    spreading.push_back(&c);
    for (const double kink : shape.kinks()) all.push_back({time_of(c, kink)});
    for (const double end : {0.0, 1.0}) all.push_back({.value = time_of(c, shape.quantile(end)), .edge = true});
  }
  for (const Component& c : curved) all.push_back({.value = time_of(c, c.distribution->quantile(0)), .edge = true});
  if (spreading.size() + curved.size() > max_continuous_components) refuse("delays", "a mixture of so many delays");
  is_discrete = spreading.empty() && curved.empty();

  // One mark for each distinct time.
  std::ranges::stable_sort(all, {}, &Mark::value);
  for (const Mark& mark : all) {
    if (marks.empty() || marks.back().value != mark.value) marks.push_back({mark.value});
    marks.back().atom += mark.atom;
    marks.back().edge |= mark.edge;
  }
  marks.front().edge = marks.back().edge = true;

  // Each tail is summed from its own end, so that neither is 1 − something.
  for (std::size_t i = 1; i < marks.size(); ++i) {
    Mark& left = marks[i - 1];
    const double width = marks[i].value - left.value;
    for (const Component* c : spreading) {
      left.spread += c->weight * c->distribution->density(standard_of(*c, left.value + width / 2)) * width / c->scale;
    }
    marks[i].below = left.below + left.atom + left.spread;
  }
  for (std::size_t i = marks.size() - 1; i > 0; --i) {
    marks[i - 1].above = marks[i].above + marks[i].atom + marks[i - 1].spread;
  }
}

void MessageDelay::add_cell(double mass, std::size_t terms) {
  cells.push_back({mass, terms, cells.empty() ? 0 : cells.back().first_term + cells.back().terms});
}

void MessageDelay::slice_curved(const Component& component, Cells size) {
  const bool gamma = component.distribution->name() == "gamma";
  cdf_cost += gamma ? gamma_cdf_cost : curved_cdf_cost;
  quantile_cost = std::max(quantile_cost, gamma ? gamma_quantile_cost : curved_quantile_cost);

  const auto edges_from = [size](double first) {
    std::vector<double> edges{0};
    while (edges.back() < 0.5) edges.push_back(std::min(0.5, next_edge(edges.back(), first, size)));
    return edges;
  };
  const auto add_slice = [&](double from, double to) {
    Slice slice{.curved = &component, .from = from, .to = to, .cell = cells.size()};
    Nodes times{};
    for (std::size_t i = 0; i < node_count; ++i) {
      const double probability = std::lerp(from, to, lobatto().fraction(i));
      times[i] = from > to && probability == 0 ? farthest : slice.time_at(probability);
    }
    slice.low = times.front();
    slice.high = std::max(times.front(), times.back());
    slices.push_back(slice);
    quantiles.push_back({times, powers_through(times),
                         slice.high > slice.low ? interpolation_error(times) / (slice.high - slice.low) : 1});
    add_cell(component.weight * std::abs(to - from), smooth_terms);
  };
  const std::vector<double> lower = edges_from(lower_tail_cell);
  for (std::size_t i = 1; i < lower.size(); ++i) add_slice(lower[i - 1], lower[i]);
  const std::vector<double> upper = edges_from(upper_tail_cell);
  for (std::size_t i = upper.size() - 1; i > 0; --i) add_slice(upper[i], upper[i - 1]);
}

void MessageDelay::slice_straight(Cells size) {
  // Measured data has too many marks for a cell each, so light slices share one, up to this mass.
  const double shared_mass = is_measured() ? 1.0 / 96 : 0;
  bool last_is_shared = false;
  // Adds an atom or a spread that has the probability `below` before it.
  const auto add = [&](double mass, double low, double high, double below) {
    if (mass <= 0) return;
    // Shared cells too shrink toward the lower tail.
    const double room = std::min(shared_mass, below / 2);
    if (mass < room) {
      if (!last_is_shared || cells.back().mass + mass > room) add_cell(0, shared_terms);
      slices.push_back({nullptr, 0, mass, low, high, cells.size() - 1, cells.back().mass});
      cells.back().mass += mass;
    }
    last_is_shared = mass < room;
    // A heavy atom gets one cell, and a heavy spread as many as a curved component would.
    for (double from = 0; !last_is_shared && from < mass;) {
      const double to = low == high ? mass : std::min(mass, next_edge(below + from, lower_tail_cell, size) - below);
      const double end = to > from ? to : mass;
      slices.push_back(
          {nullptr, 0, end - from, std::lerp(low, high, from / mass), std::lerp(low, high, end / mass), cells.size()});
      add_cell(end - from, low == high ? atom_terms : smooth_terms);
      from = end;
    }
  };
  for (std::size_t i = 0; i < marks.size(); ++i) {
    const Mark& mark = marks[i];
    add(mark.atom, mark.value, mark.value, mark.below);
    if (i + 1 < marks.size()) add(mark.spread, mark.value, marks[i + 1].value, mark.below + mark.atom);
  }
}

double MessageDelay::reach(double tail) const {
  double time = marks.back().value;
  for (const Component& c : curved) {
    time = std::max(time, time_of(c, c.distribution->upper_quantile(std::min(0.5, tail / c.weight))));
  }
  return std::min(time, 1e299);
}

double MessageDelay::cdf(double time, std::size_t passed) const {
  if (passed == 0) return 0;
  const Mark& left = marks[passed - 1];
  double sum = left.below + left.atom;
  if (left.spread > 0)
    sum += left.spread * std::clamp((time - left.value) / (marks[passed].value - left.value), 0., 1.);
  for (const Component& c : curved) sum += c.weight * (time == never ? 1 : c.distribution->cdf(standard_of(c, time)));
  return sum;
}

double MessageDelay::survival(double time, std::size_t passed) const {
  if (passed == 0) return 1;
  if (time == never) return 0;
  double sum = 0;
  if (passed < marks.size()) {
    const Mark& left = marks[passed - 1];
    const Mark& right = marks[passed];
    sum = right.above + right.atom;
    if (left.spread > 0) sum += left.spread * std::clamp((right.value - time) / (right.value - left.value), 0.0, 1.0);
  }
  for (const Component& c : curved) sum += c.weight * c.distribution->survival(standard_of(c, time));
  return sum;
}

}  // namespace quorumsim::exact
