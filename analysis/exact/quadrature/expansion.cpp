#include "analysis/exact/quadrature/expansion.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace quorumsim::exact {
namespace {

/// The price of cutting out one part of a slice, and of refining one piece. Both are higher for an expansion.
struct Prices {
  double cut;
  double piece;
};
constexpr Prices probability_cost{15, 80};
constexpr Prices expansion_cost{30, 200};
/// The price of evaluating the Legendre polynomials at the nodes of one part.
constexpr double polynomials_cost = 80;
/// A straight line needs no more polynomials than these.
constexpr std::size_t straight_terms = 2;

/// One end of a piece: the given delay's probability there (as in MessageDelay::Slice), its value z, and the event's
/// chance at z.
struct End {
  double probability;
  double time;
  double chance;
};

/// Part of a slice of the given delay, on which the event's chance is smooth.
struct Piece {
  const MessageDelay::Slice* slice;
  /// The marks that the event's delay has passed; see MessageDelay::cdf(). Pieces end at marks, so it is constant.
  std::size_t passed;
  End first;
  End last;
  int depth = 0;
  /// Until the nodes are sampled, the chance is taken to be straight between the ends.
  bool sampled = false;
  Nodes chances{};
  Estimate estimate{};

  double mass() const { return slice->weight() * std::abs(last.probability - first.probability); }
  bool is_whole() const { return first.probability == slice->from && last.probability == slice->to; }
};

/// Builds an Expansion: adds up ∫ chance × each Legendre polynomial over the pieces, cell by cell.
class Moments {
 public:
  explicit Moments(const MessageDelay& given) : cells_(given.cells) {
    result_.terms.resize(cells_.back().first_term + cells_.back().terms);
    result_.uncertainties.resize(cells_.size());
  }

  /// Adds a piece whose chance is a straight line. The first two moments have a formula. The higher ones are 0 if the
  /// piece fills its cell, and otherwise need the nodes.
  void add_straight(const MessageDelay::Slice& slice, const End& first, const End& last, double mass, double error) {
    const MessageDelay::Cell& cell = cells_[slice.cell];
    if (cell.terms > straight_terms && mass != cell.mass) {
      Nodes chances{};
      for (std::size_t i = 0; i < node_count; ++i) {
        chances[i] = first.chance + (last.chance - first.chance) * (lobatto().position[i] + 1) / 2;
      }
      add_nodes(slice, first, mass, chances, error);
      return;
    }
    const double mean = (first.chance + last.chance) / 2;
    const double slope = (last.chance - first.chance) / 2;
    result_.terms[cell.first_term] += mass * mean;
    if (cell.terms > 1) {
      const double half_width = mass / cell.mass;
      result_.terms[cell.first_term + 1] += mass * (mean * (start(slice, first) + half_width) + slope * half_width / 3);
    }
    add_error(slice, mass * (mean * mean + slope * slope / 3), error, first.chance);
  }

  void add_nodes(const MessageDelay::Slice& slice, const End& first, double mass, const Nodes& chances, double error) {
    const MessageDelay::Cell& cell = cells_[slice.cell];
    const Lobatto& rule = lobatto();
    const double from = start(slice, first);
    double square = 0;
    Nodes sums{};
    for (std::size_t i = 0; i < node_count; ++i) {
      const double share = mass * rule.weight[i] * chances[i];
      const Nodes polynomials = legendre(from + mass / cell.mass * (rule.position[i] + 1));
      for (std::size_t k = 0; k < node_count - 1; ++k) sums[k] += share * polynomials[k];
      square += share * chances[i];
    }
    for (std::size_t k = 0; k < cell.terms; ++k) result_.terms[cell.first_term + k] += sums[k];
    add_error(slice, square, error, first.chance);
  }

  /// Makes the terms orthonormal. By Parseval, what their squares lack of ∫ chance² is the square of the residual.
  Expansion finish(Value total) {
    for (std::size_t c = 0; c < cells_.size(); ++c) {
      double left_out = result_.uncertainties[c].residual;
      for (std::size_t k = 0; k < cells_[c].terms; ++k) {
        double& term = result_.terms[cells_[c].first_term + k];
        if (term != 0) term *= std::sqrt(static_cast<double>(2 * k + 1) / cells_[c].mass);
        left_out -= term * term;
      }
      result_.uncertainties[c].residual = cells_[c].terms == 1 ? 0 : std::sqrt(std::abs(left_out));
    }
    result_.total = total;
    return std::move(result_);
  }

 private:
  /// Returns where in its cell a piece begins, on −1 … 1.
  double start(const MessageDelay::Slice& slice, const End& first) const {
    return 2 * (slice.before + slice.weight() * std::abs(first.probability - slice.from)) / cells_[slice.cell].mass - 1;
  }

  /// Until finish(), the residual holds the integral of the square.
  void add_error(const MessageDelay::Slice& slice, double square, double error, double largest) {
    Expansion::Uncertainty& uncertainty = result_.uncertainties[slice.cell];
    uncertainty.residual += square;
    uncertainty.error += error;
    uncertainty.largest = std::max(uncertainty.largest, largest);
  }

  std::span<const MessageDelay::Cell> cells_;
  Expansion result_;
};

/// Integrates an event's chance over the quantiles of the given delay, so that atoms and tails need no special care.
/// Each slice is cut where the event's own delay has a mark, and the pieces are then refined. `moments` may be null.
class Integral {
 public:
  Integral(const Event& event, const MessageDelay& given, Moments* moments)
      : event_(event),
        given_(given),
        marks_(event.delay->marks),
        direction_(event.kind == Event::Kind::outlasts ? 1 : -1),
        moments_(moments),
        prices_(moments ? expansion_cost : probability_cost) {}

  Value run(double tolerance, Budget& budget) {
    tolerance_ = tolerance;
    for (const MessageDelay::Slice& slice : given_.slices) cut(slice);
    if (moments_) stress_early_cells();
    const Estimate total = refine(
        pieces_, tolerance, 2 * pieces_.size() + max_added_pieces,
        [this](Piece& piece, std::vector<Piece>& added) { piece.sampled ? divide(piece, added) : sample(piece); });
    for (const Piece& piece : pieces_) {
      if (!moments_ || piece.slice == nullptr) continue;
      if (piece.sampled) {
        moments_->add_nodes(*piece.slice, piece.first, piece.mass(), piece.chances, piece.estimate.error);
      } else {
        moments_->add_straight(*piece.slice, piece.first, piece.last, piece.mass(), piece.estimate.error);
      }
    }
    budget.add(cost_ + static_cast<double>(pieces_.size()) * prices_.piece);
    return {total.value, total.error + 1e-14 * total.value};
  }

 private:
  /// Returns where the CDF of the event's delay is read, when z is `time`.
  double argument(double time) const { return event_.time + direction_ * time; }

  double chance(double argument, std::size_t passed) {
    cost_ += event_.delay->cdf_cost;
    return event_.kind == Event::Kind::sum_within ? event_.delay->cdf(argument, passed)
                                                  : event_.delay->survival(argument, passed);
  }

  /// Returns the number of marks up to `argument`, which is usually close to `guess`.
  std::size_t marks_passed(double argument, std::size_t guess) const {
    for (int step = 0; step < 8; ++step) {
      if (guess > 0 && marks_[guess - 1].value > argument) {
        --guess;
      } else if (guess < marks_.size() && marks_[guess].value <= argument) {
        ++guess;
      } else {
        return guess;
      }
    }
    return static_cast<std::size_t>(std::ranges::upper_bound(marks_, argument, {}, &MessageDelay::Mark::value) -
                                    marks_.begin());
  }

  /// Slices mostly begin where the one before ended, so the last answer is kept.
  void move_to(double time) {
    if (time == time_) return;
    time_ = time;
    passed_ = marks_passed(argument(time), passed_);
    chance_ = chance(argument(time), passed_);
  }

  /// Each mark is evaluated on both of its sides: as the end of one piece, and as the start of the next.
  void cut(const MessageDelay::Slice& slice) {
    move_to(slice.low);
    End first{slice.from, slice.low, chance_};
    std::size_t passed = passed_;
    move_to(slice.high);
    while (passed != passed_) {
      const double mark = marks_[direction_ > 0 ? passed : passed - 1].value;
      const double time = std::clamp(direction_ * (mark - event_.time), first.time, slice.high);
      const double probability = std::clamp(slice.probability_at(time), std::min(first.probability, slice.to),
                                            std::max(first.probability, slice.to));
      add(slice, passed, first, {probability, time, chance(mark, passed)});
      passed = direction_ > 0 ? passed + 1 : passed - 1;
      first = {probability, time, chance(mark, passed)};
      cost_ += given_.cdf_cost;
    }
    add(slice, passed, first, {slice.to, slice.high, chance_});
  }

  void add(const MessageDelay::Slice& slice, std::size_t passed, const End& first, const End& last) {
    const double mass = slice.weight() * std::abs(last.probability - first.probability);
    cost_ += prices_.cut;
    if (mass == 0 || (first.chance == 0 && last.chance == 0)) return;
    if (first.chance != last.chance && (slice.curved || !event_.delay->curved.empty())) {
      pieces_.push_back(from_ends(slice, passed, first, last, 0));
      return;
    }
    // The chance is constant or straight here, so the mean of its ends is exact.
    pieces_.front().estimate.value += mass * (first.chance + last.chance) / 2;
    if (!moments_) return;
    moments_->add_straight(slice, first, last, mass, 0);
    if (given_.cells[slice.cell].terms > straight_terms) cost_ += polynomials_cost;
  }

  Piece from_ends(const MessageDelay::Slice& slice, std::size_t passed, const End& first, const End& last,
                  int depth) const {
    Piece piece{&slice, passed, first, last, depth};
    const double error = piece.mass() * std::abs(last.chance - first.chance) / 2;
    piece.estimate = {piece.mass() * (first.chance + last.chance) / 2, error, error * stress(piece)};
    return piece;
  }

  /// An expansion will be multiplied by another, which may be 0 for all but the smallest z. So the cells there must be
  /// accurate for their own small mass, and their errors are made to count for more.
  void stress_early_cells() {
    double total = 0;
    for (const Piece& piece : pieces_) total += piece.estimate.value;
    move_to(0);
    typical_share_ = total > 0 ? std::min(1.0, total / chance_) : 0;
    for (Piece& piece : pieces_) {
      if (piece.slice) piece.estimate.reducible *= stress(piece);
    }
  }

  double stress(const Piece& piece) const {
    const MessageDelay::Slice& slice = *piece.slice;
    return slice.curved && slice.in_lower_half() ? std::max(1.0, typical_share_ / std::max(slice.to, 1e-2)) : 1;
  }

  /// Returns a point inside a piece. Rounding must not take its chance outside those of the ends.
  End end_at(const Piece& piece, double probability, double time) {
    const double value = chance(argument(time), piece.passed);
    const auto [least, most] = std::minmax(piece.first.chance, piece.last.chance);
    return {probability, time, std::clamp(value, least, most)};
  }

  End end_at(const Piece& piece, double probability) {
    const MessageDelay::Slice& slice = *piece.slice;
    // Measured data cuts a slice into very many pieces, and is solved to few digits, so interpolated quantiles will do.
    if (slice.curved && event_.delay->is_measured() && given_.quantiles[slice.cell].error < 1e-5) {
      const double y = 2 * (probability - slice.from) / (slice.to - slice.from) - 1;
      return end_at(piece, probability, evaluate(given_.quantiles[slice.cell].powers, y));
    }
    cost_ += given_.quantile_cost;
    return end_at(piece, probability, piece.slice->time_at(probability));
  }

  /// Measured data makes pieces so short that one point inside may show them to be as good as straight.
  bool settle_as_straight(Piece& piece) {
    const double most = std::max(piece.first.chance, piece.last.chance);
    const double change = piece.last.chance - piece.first.chance;
    if (!(given_.is_measured() || event_.delay->is_measured()) || std::abs(change) > most / 64) return false;
    constexpr double share = 0.4;  // Not the middle, which a symmetric curve would pass through.
    const End inside = end_at(piece, std::lerp(piece.first.probability, piece.last.probability, share));
    const double bulge = std::abs(inside.chance - piece.first.chance - share * change);
    if (bulge > tolerance_ * most) return false;
    piece.estimate = {piece.estimate.value, 2 * bulge * piece.mass(), 0};
    return true;
  }

  void sample(Piece& piece) {
    if (settle_as_straight(piece)) return;
    const bool known_times = piece.slice->curved && piece.is_whole();
    piece.sampled = true;
    piece.chances.front() = piece.first.chance;
    piece.chances.back() = piece.last.chance;
    for (std::size_t i = 1; i + 1 < node_count; ++i) {
      const double at =
          piece.first.probability + lobatto().fraction(i) * (piece.last.probability - piece.first.probability);
      piece.chances[i] =
          (known_times ? end_at(piece, at, given_.quantiles[piece.slice->cell].at_nodes[i]) : end_at(piece, at)).chance;
    }
    const double change = std::abs(piece.last.chance - piece.first.chance);
    const double error = piece.mass() * std::min(mean_error(piece.chances), change);
    // Rounding the argument adds noise, which no finer piece removes.
    const double grain = 1e-15 * (std::abs(event_.time) + piece.first.time);
    const bool noise = error * (piece.last.time - piece.first.time) <= grain * change * piece.mass();
    piece.estimate = {piece.mass() * dot(lobatto().weight, piece.chances), error, noise ? 0 : error * stress(piece)};
  }

  void divide(Piece& piece, std::vector<Piece>& added) {
    const auto [least, most] = std::minmax(piece.first.probability, piece.last.probability);
    double middle = (least + most) / 2;
    // In a tail the cut is geometric, and next to 0 ever closer to it, to reach any scale in a few cuts.
    if (most > 8 * least) middle = least > 0 ? std::sqrt(least) * std::sqrt(most) : std::ldexp(most, -2 - piece.depth);
    if (middle <= least || middle >= most) return;
    const End cut = end_at(piece, middle);
    added.push_back(from_ends(*piece.slice, piece.passed, cut, piece.last, piece.depth + 1));
    piece = from_ends(*piece.slice, piece.passed, piece.first, cut, piece.depth + 1);
  }

  const Event& event_;
  const MessageDelay& given_;
  std::span<const MessageDelay::Mark> marks_;
  /// 1 if argument() rises with z, and −1 if it falls.
  double direction_;
  Moments* moments_;
  Prices prices_;

  /// The last time z that was visited, and what was found there.
  double time_ = -1;
  std::size_t passed_ = 0;
  double chance_ = 0;

  /// The first piece has no slice. It sums the exact parts, which count because the tolerance is a share of the whole.
  std::vector<Piece> pieces_{Piece{}};
  double tolerance_ = 0;
  /// The event's mean chance as a share of its largest, which is at z = 0. It stays 0 unless this is an expansion.
  double typical_share_ = 0;
  double cost_ = 0;
};

}  // namespace

Value probability(const Event& event, const MessageDelay& given, double tolerance, Budget& budget) {
  return Integral(event, given, nullptr).run(tolerance, budget);
}

Expansion expand(const Event& event, const MessageDelay& given, double tolerance, Budget& budget) {
  Moments moments(given);
  const Value total = Integral(event, given, &moments).run(tolerance, budget);
  return moments.finish(total);
}

Value joint_probability(const Expansion& first, const Expansion& second) {
  // Unlike inner_product, this adds in any order, so that no addition waits for the one before.
  const double value =
      std::max(0.0, std::transform_reduce(first.terms.begin(), first.terms.end(), second.terms.begin(), 0.0));

  // By Cauchy–Schwarz, the parts left out can add no more than the product of their norms.
  double error = 1e-14 * value;
  for (std::size_t cell = 0; cell < first.uncertainties.size(); ++cell) {
    const Expansion::Uncertainty& a = first.uncertainties[cell];
    const Expansion::Uncertainty& b = second.uncertainties[cell];
    error += a.residual * b.residual + a.error * b.largest + b.error * a.largest;
  }
  return {value, error};
}

Expansion blend(const Expansion& first, const Expansion& second, double share) {
  const auto mix = [share](double a, double b) { return (1 - share) * a + share * b; };
  Expansion result = first;
  result.total = {mix(first.total.value, second.total.value), mix(first.total.error, second.total.error)};
  for (std::size_t i = 0; i < result.terms.size(); ++i) result.terms[i] = mix(first.terms[i], second.terms[i]);
  for (std::size_t cell = 0; cell < result.uncertainties.size(); ++cell) {
    const Expansion::Uncertainty& a = first.uncertainties[cell];
    const Expansion::Uncertainty& b = second.uncertainties[cell];
    result.uncertainties[cell] = {mix(a.residual, b.residual), mix(a.error, b.error), mix(a.largest, b.largest)};
  }
  return result;
}

}  // namespace quorumsim::exact
