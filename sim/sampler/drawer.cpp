#include "sim/sampler/drawer.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <string_view>
#include <utility>

#include "sim/model/delays/samples.hpp"
#include "sim/model/delays/table.hpp"

namespace quorumsim::sampler {
namespace {

using Kind = Drawer::Kind;

/// Rows are drawn in pieces of this length, which stay in the first-level cache from one kernel to the next.
constexpr std::size_t piece = 512;
/// Up to this many components, it is quicker to draw them all than to sort the columns by component.
constexpr std::size_t max_blended = 48;

/// The scratch rows, by what they hold.
enum Scratch : std::size_t { choices, shared_exponentials, component, candidates, scratch_rows };

Kind kind_of(const Distribution& distribution) {
  // These are in the order of Kind, and any other name gives the one that follows them, Kind::unknown.
  constexpr auto names = std::to_array<std::string_view>(
      {"constant", "uniform", "exponential", "pareto", "weibull", "lognormal", "gamma", "samples", "table"});
  static_assert(static_cast<Kind>(names.size()) == Kind::unknown);
  return static_cast<Kind>(std::ranges::find(names, distribution.name()) - names.begin());
}

bool comes_from_exponentials(Kind kind) {
  return kind == Kind::exponential || kind == Kind::pareto || kind == Kind::weibull;
}

/// Returns the same distribution, in a form from which a draw costs the same however many knots there are.
SegmentTable segment_table_of(const QuantileTable& quantiles) {
  SegmentTable table;
  const auto knots = quantiles.knots();
  for (std::size_t i = 1; i < knots.size(); ++i) {
    const double probability = knots[i].probability - knots[i - 1].probability;
    if (probability == 0) continue;
    table.keep.push_back(probability);
    table.start.insert(table.start.end(), 2, knots[i - 1].value);
    table.width.insert(table.width.end(), 2, knots[i].value - knots[i - 1].value);
  }

  // Vose's construction: each cell that is under-full is topped up from one that is over-full. Those left at the end
  // are full but for rounding, and stay their own aliases.
  std::vector<std::size_t> under;
  std::vector<std::size_t> over;
  for (std::size_t cell = 0; cell < table.keep.size(); ++cell) {
    table.keep[cell] *= static_cast<double>(table.keep.size());
    (table.keep[cell] < 1 ? under : over).push_back(cell);
  }
  while (!under.empty() && !over.empty()) {
    const std::size_t cell = under.back();
    const std::size_t donor = over.back();
    under.pop_back();
    table.start[2 * cell + 1] = table.start[2 * donor];
    table.width[2 * cell + 1] = table.width[2 * donor];
    table.keep[donor] -= 1 - table.keep[cell];
    if (table.keep[donor] < 1) {
      over.pop_back();
      under.push_back(donor);
    }
  }
  return table;
}

/// Weights the density of a part's standard distribution by x. Most families stay within the vectorised ones.
Drawer::Part length_biased(Drawer::Part part) {
  if (part.kind == Kind::exponential || part.kind == Kind::gamma) {
    part.shape = part.kind == Kind::gamma ? part.shape + 1 : 2;
    part.kind = Kind::gamma;
  } else if (part.kind == Kind::pareto) {
    part.shape -= 1;
  } else if (part.kind == Kind::lognormal) {
    part.affine.scale *= std::exp(part.shape * part.shape);
  } else {
    part.kind = Kind::unknown_biased;
  }
  return part;
}

}  // namespace

bool is_continuous(const Delay& delay) {
  return std::all_of(delay.components().begin(), delay.components().end(), [](const Delay::Component& source) {
    const Kind kind = kind_of(*source.distribution);
    return comes_from_exponentials(kind) || kind == Kind::uniform || kind == Kind::lognormal || kind == Kind::gamma;
  });
}

Drawer::Drawer(Target target, const Random& random)
    : kernels_(kernels_for(target)), random_(random), generator_(random_), scratch_(scratch_rows, piece) {}

void Drawer::restart(const Random& random) {
  random_ = random;
  generator_ = Generator(random_);
}

Drawer::Plan Drawer::prepare(const Delay& delay, double offset) {
  Plan plan;
  double threshold = 0;
  for (const Delay::Component& source : delay.components()) {
    const Distribution& distribution = *source.distribution;
    Part part{kind_of(distribution), {source.shift + offset, source.scale}, threshold, &distribution, nullptr,
              distribution.shape()};
    if (part.kind == Kind::table) {
      const auto [entry, is_new] = tables_.try_emplace(&distribution);
      if (is_new) entry->second = segment_table_of(static_cast<const QuantileTable&>(distribution));
      part.table = &entry->second;
    }
    plan.push_back(part);
    threshold += source.weight;
  }
  return plan;
}

// Weighting shift + scale × X by its size splits it in two: X as it is, for the shift, and X weighted by its own.
Drawer::Plan Drawer::prepare_length_biased(const Delay& delay) {
  const Plan plain = prepare(delay);
  const double mean = delay.mean();
  Plan plan;
  double threshold = 0;
  const auto add = [&](Part part, double share_of_mean) {
    if (share_of_mean == 0) return;
    part.threshold = std::exchange(threshold, threshold + share_of_mean / mean);
    plan.push_back(part);
  };
  for (std::size_t i = 0; i < plain.size(); ++i) {
    const Delay::Component& source = delay.components()[i];
    add(plain[i], source.weight * source.shift);
    add(length_biased(plain[i]), source.weight * source.scale * source.distribution->mean());
  }
  return plan;
}

void Drawer::lose(double chance, Row delays) {
  for (std::size_t first = 0; chance > 0 && first < delays.size(); first += piece) {
    const Row uniforms = scratch_.row(choices).first(std::min(piece, delays.size() - first));
    uniform(uniforms);
    kernels_.fill_where_below(uniforms, chance, lost, delays.subspan(first, uniforms.size()));
  }
}

void Drawer::draw(const Plan& plan, Row out) {
  for (std::size_t first = 0; first < out.size(); first += piece) {
    const Row row = out.subspan(first, std::min(piece, out.size() - first));
    if (plan.size() == 1) {
      draw_part(plan.front(), row);
    } else if (plan.size() <= max_blended) {
      draw_blended(plan, row);
    } else {
      draw_grouped(plan, row);
    }
  }
}

void Drawer::invert(const Delay& delay, const Plan& plan, bool are_scores, Row values) {
  const Part& part = plan.front();
  const Kind kind = plan.size() == 1 ? part.kind : Kind::unknown;
  if (kind == Kind::constant) return draw_part(part, values);
  if (delay.is_measured()) {
    if (!are_scores) kernels_.normal_scores(values);
    for (double& value : values) value = delay.at_normal_score(value);
    return;
  }
  if (kind == Kind::lognormal) {
    if (!are_scores) kernels_.normal_scores(values);
    kernels_.exp(values, part.shape, values);
    return kernels_.transform(values, part.affine, values);
  }
  if (are_scores) {
    kernels_.normal_hazards(values);
  } else {
    kernels_.log(values, values);
    kernels_.transform(values, {0, -1}, values);
  }
  if (comes_from_exponentials(kind))
    return kernels_.transform(from_exponentials(part, values, values), part.affine, values);

  // One step against the true hazard removes nearly all of the table's error, except at a jump, which it has exactly.
  const HazardTable& table = hazards_.try_emplace(&delay, delay).first->second;
  for (double& value : values) {
    const double error = value - cumulative_hazard(delay, table.value_at(value));
    value = table.value_at(std::abs(error) < 1e-4 * std::min(value, 1.0) ? value + error : value);
  }
}

void Drawer::draw_part(const Part& part, Row out) {
  if (part.kind == Kind::exponential) return kernels_.exponential(generator_, part.affine, out);
  if (part.kind == Kind::constant) return std::fill(out.begin(), out.end(), part.affine.shift);
  draw_standard(part, out);
  kernels_.transform(out, part.affine, out);
}

// Draws every component in every column, and keeps the chosen one. As only one is kept, they can share their variates.
void Drawer::draw_blended(const Plan& plan, Row out) {
  const Row uniforms = scratch_.row(choices).first(out.size());
  const Row exponentials = scratch_.row(shared_exponentials).first(out.size());
  const Row values = scratch_.row(component).first(out.size());
  uniform(uniforms);
  if (std::any_of(plan.begin(), plan.end(), [](const Part& part) { return comes_from_exponentials(part.kind); })) {
    kernels_.exponential(generator_, {}, exponentials);
  }
  for (const Part& part : plan) {
    ConstRow standard = values;
    if (comes_from_exponentials(part.kind)) {
      standard = from_exponentials(part, exponentials, values);
    } else {
      draw_standard(part, values);
    }
    kernels_.transform_where(uniforms, part.threshold, standard, part.affine, out);
  }
}

// Draws each component only for the columns that chose it.
void Drawer::draw_grouped(const Plan& plan, Row out) {
  const Row uniforms = scratch_.row(choices).first(out.size());
  uniform(uniforms);
  std::array<std::size_t, piece> columns{};
  const auto end = columns.begin() + static_cast<std::ptrdiff_t>(out.size());
  std::iota(columns.begin(), end, 0);
  std::stable_sort(columns.begin(), end, [&](std::size_t a, std::size_t b) { return uniforms[a] < uniforms[b]; });
  for (auto first = columns.begin(); first != end;) {
    const auto next = std::partition_point(plan.begin(), plan.end(),
                                           [&](const Part& part) { return part.threshold < uniforms[*first]; });
    const double limit = next == plan.end() ? 1 : next->threshold;
    const auto last = std::find_if(first, end, [&](std::size_t column) { return uniforms[column] > limit; });
    const Row values = scratch_.row(component).first(round_up_to_lanes(static_cast<std::size_t>(last - first)));
    draw_part(*(next - 1), values);
    for (std::size_t i = 0; first != last; ++first, ++i) out[*first] = values[i];
  }
}

void Drawer::draw_standard(const Part& part, Row out) {
  switch (part.kind) {
    case Kind::constant:
      return std::fill(out.begin(), out.end(), 0.0);
    case Kind::uniform:
      return uniform(out);
    case Kind::exponential:
    case Kind::pareto:
    case Kind::weibull:
      kernels_.exponential(generator_, {}, out);
      from_exponentials(part, out, out);
      return;
    case Kind::lognormal:
      kernels_.normal(generator_, out);
      return kernels_.exp(out, part.shape, out);
    case Kind::gamma:
      return draw_gamma(part.shape, out);
    case Kind::samples:
      uniform(out);
      return kernels_.pick(out, static_cast<const Samples*>(part.distribution)->values(), out);
    case Kind::table:
      return kernels_.segments(generator_, *part.table, out);
    case Kind::unknown:
      for (double& value : out) value = part.distribution->draw(random_);
      return;
    case Kind::unknown_biased:
      for (double& value : out) value = part.distribution->draw_length_biased(random_);
  }
}

// Returns the row that holds the result: one of the two given.
ConstRow Drawer::from_exponentials(const Part& part, ConstRow exponentials, Row scratch) const {
  if (part.kind == Kind::exponential) return exponentials;
  if (part.kind == Kind::weibull) kernels_.log(exponentials, scratch);
  kernels_.exp(part.kind == Kind::weibull ? scratch : exponentials, 1 / part.shape, scratch);
  return scratch;
}

void Drawer::draw_gamma(double shape, Row out) {
  for (std::size_t filled = 0; filled < out.size();) {
    const std::size_t missing = out.size() - filled;
    const Row tried = scratch_.row(candidates).first(round_up_to_lanes(missing));
    kernels_.gamma(generator_, shape < 1 ? shape + 1 : shape, tried);
    const std::size_t accepted = std::min(missing, copy_above(tried, 0, tried, tried).size());
    std::copy_n(tried.begin(), accepted, &out[filled]);
    filled += accepted;
  }
  if (shape >= 1) return;
  // Gamma(a) is Gamma(a + 1) × uniform^(1/a).
  const Row factors = scratch_.row(candidates).first(out.size());
  kernels_.exponential(generator_, {}, factors);
  kernels_.exp(factors, -1 / shape, factors);
  kernels_.multiply(factors, out);
}

}  // namespace quorumsim::sampler
