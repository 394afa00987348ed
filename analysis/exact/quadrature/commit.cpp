#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>

#include "analysis/exact/quadrature/quadrature.hpp"

namespace quorumsim::exact {
namespace {

constexpr std::size_t max_rules_kept = 300'000;

/// The price of a step, which has a fixed part and a part for each pick.
struct Price {
  std::size_t fixed;
  std::size_t per_pick;

  double of(const std::vector<Pick>& picks) const { return static_cast<double>(fixed + per_pick * picks.size()); }
};
/// Keeping a jump is priced far above the time that it takes, so that the budget also bounds the memory.
constexpr Price keep_jump_cost{0, 1000};
/// The prices of reading the table of stale reads at a jump, at the two ends of a panel, and at all its nodes.
constexpr Price jump_cost{60, 15};
constexpr Price ends_cost{100, 30};
constexpr Price nodes_cost{400, 150};

bool differ(std::span<const Value> a, std::span<const Value> b) {
  return !std::ranges::equal(a, b, {}, &Value::value, &Value::value);
}

/// A pick is a way to take the r replicas that answer the read. If all of them are stale, none had acked, so the write
/// committed at U, the w-th ack from the other replicas, which is independent of the pick's own delays. So
/// p(t) = Σ over the picks of ∫ stale_reads(u + t) dP(U ≤ u). Only the table moves with t, so the panels are kept.
class Commit {
 public:
  Commit(WriteModel write, const Table& stale_reads, Budget& budget)
      : write_(std::move(write)), stale_reads_(stale_reads), budget_(budget), rows_(node_count * write_.picks.size()) {
    if (write_.scenario.quorum.w == 0) {
      // The write commits as it starts, so U is always 0.
      jumps_.push_back({{0, 0}, std::vector<double>(write_.picks.size(), 1)});
      return;
    }
    // Walks along the CDF of U. What it gains between two gaps is a jump, and what it gains within one needs a panel.
    std::vector<Value> so_far(write_.picks.size());
    const auto jump_to = [&](Span times) {
      std::vector<Value> after = committed_by(times.high);
      if (differ(so_far, after)) {
        Jump& jump = jumps_.emplace_back(Jump{times});
        for (std::size_t pick = 0; pick < after.size(); ++pick)
          jump.masses.push_back(after[pick].value - so_far[pick].value);
        budget_.add(keep_jump_cost.of(write_.picks));
      }
      so_far = std::move(after);
    };
    const std::vector<Span> gaps = gaps_between(write_.acks.breaks, write_.acks.extent);
    double reached = -never;
    for (const Span& gap : gaps) {
      if (gap.low != reached) jump_to({gap.low, gap.low});
      std::vector<Value> after = committed_by(gap.high);
      // Equal values at both ends prove that nothing lies between only if they are exact.
      const bool unsure = std::ranges::any_of(after, [](const Value& v) { return v.error > 1e-12 * v.value; });
      if (unsure || differ(so_far, after)) roots_.push_back(make_panel(gap));
      so_far = std::move(after);
      reached = gap.high;
    }
    jump_to({reached, never});
  }

  Value stale_after(double t) {
    if (rules_kept_ > max_rules_kept) {
      for (Panel& root : roots_) root.halves.clear();
      rules_kept_ = 0;
    }
    std::vector<Piece> pieces{{.estimate = over_jumps(t)}};
    for (Panel& root : roots_) pieces.push_back(from_ends(root, t));
    const auto improve = [&](Piece& piece, std::vector<Piece>& added) {
      Panel& panel = *piece.panel;
      if (!piece.sampled) {
        sample(piece, t);
      } else if (panel.times.divisible()) {
        if (panel.halves.empty()) {
          const auto [left, right] = panel.times.halves();
          panel.halves.push_back(make_panel(left));
          panel.halves.push_back(make_panel(right));
        }
        piece = from_ends(panel.halves.front(), t);
        added.push_back(from_ends(panel.halves.back(), t));
      }
    };
    const Estimate total = refine(pieces, write_.tolerance / 2, pieces.size() + max_added_pieces, improve);
    return {total.value, total.error + 1e-13 * std::abs(total.value)};
  }

 private:
  /// An atom of U, where `times` is one instant, or all that is left beyond the tables, where it ends at `never`.
  struct Jump {
    Span times;
    /// One for each pick.
    std::vector<double> masses;
  };

  /// A range of U without atoms.
  struct Panel {
    Span times;
    Nodes nodes{};
    /// One for each pick.
    std::vector<StieltjesRule> rules;
    /// Empty until some t needs them.
    std::vector<Panel> halves;
  };

  /// A panel's part in the integral for one t: from the table at its two ends, or once `sampled`, at all its nodes.
  struct Piece {
    Panel* panel = nullptr;
    bool sampled = false;
    Estimate estimate;
  };

  /// Returns, for each pick, the probability that U is at most `time`.
  std::vector<Value> committed_by(double time) const {
    const auto& [scenario, placement, acks, picks, tolerance] = write_;
    std::vector<Chance> back(acks.size());
    for (std::size_t group = 0; group < acks.size(); ++group) back[group] = acks.within(group, time);
    budget_.add(static_cast<double>(picks.size()) * at_least_cost(scenario.quorum.w, picks.front().others));
    return chance_of_commit(scenario, placement, picks, std::move(back));
  }

  Panel make_panel(Span times) {
    Panel panel{times, times.nodes()};
    std::array<std::vector<Value>, node_count> committed;
    for (std::size_t i = 0; i < node_count; ++i) committed[i] = committed_by(panel.nodes[i]);
    for (std::size_t pick = 0; pick < write_.picks.size(); ++pick) {
      const Sampled cdf = sample_nodes([&](std::size_t i) { return committed[i][pick]; });
      panel.rules.emplace_back(cdf.values, std::ranges::max(cdf.errors));
    }
    rules_kept_ += write_.picks.size() + 1;
    return panel;
  }

  Estimate over_jumps(double t) {
    Estimate total;
    stale_reads_.look_up(never, row(1));
    for (const Jump& jump : jumps_) {
      stale_reads_.look_up(jump.times.low + t, row(0));
      // Beyond the tables, the chance of a stale read is known only to lie between its last value and its limit.
      const std::span<const Value> last = row(jump.times.high == never ? 1 : 0);
      for (std::size_t pick = 0; pick < last.size(); ++pick)
        total += trapezoid(jump.masses[pick], row(0)[pick], last[pick]);
    }
    budget_.add(static_cast<double>(jumps_.size()) * jump_cost.of(write_.picks));
    return {total.value, total.error, 0};
  }

  Piece from_ends(Panel& panel, double t) {
    stale_reads_.look_up(panel.times.low + t, row(0));
    stale_reads_.look_up(panel.times.high + t, row(1));
    Piece piece{&panel};
    for (std::size_t pick = 0; pick < write_.picks.size(); ++pick) {
      piece.estimate += panel.rules[pick].from_ends(row(0)[pick], row(1)[pick]);
    }
    budget_.add(ends_cost.of(write_.picks));
    return piece;
  }

  void sample(Piece& piece, double t) {
    for (std::size_t i = 0; i < node_count; ++i) stale_reads_.look_up(piece.panel->nodes[i] + t, row(i));
    piece.sampled = true;
    piece.estimate = {};
    for (std::size_t pick = 0; pick < write_.picks.size(); ++pick) {
      piece.estimate += piece.panel->rules[pick].from_nodes(sample_nodes([&](std::size_t i) { return row(i)[pick]; }));
    }
    budget_.add(nodes_cost.of(write_.picks));
  }

  std::span<Value> row(std::size_t node) { return {&rows_[node * write_.picks.size()], write_.picks.size()}; }

  WriteModel write_;
  const Table& stale_reads_;
  Budget& budget_;
  std::vector<Jump> jumps_;
  std::vector<Panel> roots_;
  /// A measure of the memory that the panels take.
  std::size_t rules_kept_ = 0;
  /// Room for a row of the table at each node.
  std::vector<Value> rows_;
};

}  // namespace

Curve stale_after_commit(WriteModel write, const Table& stale_reads, Budget& budget) {
  return std::bind_front(&Commit::stale_after, std::make_shared<Commit>(std::move(write), stale_reads, budget));
}

}  // namespace quorumsim::exact
