#include "analysis/exact/general/commit.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace quorumsim::exact {
namespace {

constexpr std::size_t most_rules_kept = 300'000;

bool differ(std::span<const Value> a, std::span<const Value> b) {
  return !std::ranges::equal(a, b, {}, &Value::value, &Value::value);
}

}  // namespace

Commit::Commit(RoundTrips acks, std::vector<Pick> picks, std::size_t w, double delivery, double tolerance, Work& work)
    : acks_(std::move(acks)),
      picks_(std::move(picks)),
      w_(w),
      delivery_(delivery),
      tolerance_(tolerance),
      work_(work),
      rows_(node_count * picks_.size()) {
  std::vector<Value> so_far(picks_.size());
  const auto jump_to = [&](Span times) {
    std::vector<Value> after = committed_by(times.high);
    if (differ(so_far, after)) {
      Jump& jump = jumps_.emplace_back(Jump{times});
      for (std::size_t pick = 0; pick < after.size(); ++pick)
        jump.masses.push_back(after[pick].value - so_far[pick].value);
      work_.add(1000 * static_cast<double>(picks_.size()));  // At a rate that also keeps the memory within bounds.
    }
    so_far = std::move(after);
  };
  const std::vector<Span> gaps = gaps_between(acks_.breaks(), acks_.extent());
  double reached = -never;
  for (const Span& gap : gaps) {
    if (gap.low != reached) jump_to({gap.low, gap.low});
    std::vector<Value> after = committed_by(gap.high);
    const bool unsure = std::ranges::any_of(after, [](const Value& v) { return v.error > 1e-12 * v.value; });
    if (unsure || differ(so_far, after)) roots_.push_back(make_panel(gap, 0));
    so_far = std::move(after);
    reached = gap.high;
  }
  jump_to({reached, never});
}

std::vector<Value> Commit::committed_by(double time) const {
  std::vector<Chance> acked;
  for (std::size_t group = 0; group < acks_.size(); ++group) {
    const Chance back = acks_.within(group, time);
    acked.push_back({delivery_ * back.yes, (1 - delivery_) + delivery_ * back.no, delivery_ * back.error});
  }
  std::vector<Value> committed;
  committed.reserve(picks_.size());
  for (const Pick& pick : picks_) {
    const Chance enough = at_least(w_, pick.others, acked);
    committed.push_back({enough.yes, enough.error});
  }
  work_.add(static_cast<double>(picks_.size()) * at_least_work(w_, picks_.front().others));
  return committed;
}

Commit::Panel Commit::make_panel(Span times, int depth) {
  Panel panel{times, depth, times.nodes()};
  std::array<std::vector<Value>, node_count> committed;
  for (std::size_t i = 0; i < node_count; ++i) committed[i] = committed_by(panel.nodes[i]);
  for (std::size_t pick = 0; pick < picks_.size(); ++pick) {
    Nodes values{};
    double error = 0;
    for (std::size_t i = 0; i < node_count; ++i) {
      values[i] = committed[i][pick].value;
      error = std::max(error, committed[i][pick].error);
    }
    panel.rules.emplace_back(values, error);
  }
  rules_kept_ += picks_.size() + 1;
  return panel;
}

Estimate Commit::over_jumps(double t, const Table& stale_reads) {
  Estimate total;
  const std::span<Value> stale = row(0);
  const std::span<Value> limit = row(1);
  stale_reads.look_up(never, limit);
  for (const Jump& jump : jumps_) {
    stale_reads.look_up(jump.times.low + t, stale);
    for (std::size_t pick = 0; pick < picks_.size(); ++pick) {
      const double mass = jump.masses[pick];
      const double fall = jump.times.high == never ? std::abs(stale[pick].value - limit[pick].value) : 0;
      total.value += mass * (stale[pick].value - fall / 2);
      total.error += std::abs(mass) * (stale[pick].error + fall / 2);
    }
  }
  work_.add(static_cast<double>(jumps_.size() * (60 + 15 * picks_.size())));
  return total;
}

Commit::Piece Commit::from_ends(Panel& panel, double t, const Table& stale_reads) {
  stale_reads.look_up(panel.times.low + t, row(0));
  stale_reads.look_up(panel.times.high + t, row(1));
  Piece piece{&panel};
  for (std::size_t pick = 0; pick < picks_.size(); ++pick) {
    piece.estimate += panel.rules[pick].from_ends(row(0)[pick], row(1)[pick]);
  }
  work_.add(static_cast<double>(100 + 30 * picks_.size()));
  return piece;
}

void Commit::sample(Piece& piece, double t, const Table& stale_reads) {
  for (std::size_t i = 0; i < node_count; ++i) stale_reads.look_up(piece.panel->nodes[i] + t, row(i));
  piece.sampled = true;
  piece.estimate = {};
  for (std::size_t pick = 0; pick < picks_.size(); ++pick) {
    Nodes values{};
    Nodes errors{};
    for (std::size_t i = 0; i < node_count; ++i) {
      values[i] = row(i)[pick].value;
      errors[i] = row(i)[pick].error;
    }
    piece.estimate += piece.panel->rules[pick].from_nodes(values, errors);
  }
  work_.add(static_cast<double>(400 + 150 * picks_.size()));
}

Value Commit::stale_after(double t, const Table& stale_reads) {
  if (rules_kept_ > most_rules_kept) {
    for (Panel& root : roots_) root.halves.clear();
    rules_kept_ = 0;
  }
  std::vector<Piece> pieces{{.estimate = over_jumps(t, stale_reads)}};
  for (Panel& root : roots_) pieces.push_back(from_ends(root, t, stale_reads));
  refine(pieces, tolerance_ / 2, pieces.size() + 600, [&](Piece& piece, std::vector<Piece>& added) {
    Panel& panel = *piece.panel;
    if (!piece.sampled) {
      sample(piece, t, stale_reads);
    } else if (panel.times.divisible()) {
      if (panel.halves.empty()) {
        const auto [left, right] = panel.times.halves(panel.depth);
        panel.halves.push_back(make_panel(left, panel.depth + 1));
        panel.halves.push_back(make_panel(right, panel.depth + 1));
      }
      piece = from_ends(panel.halves.front(), t, stale_reads);
      added.push_back(from_ends(panel.halves.back(), t, stale_reads));
    } else {
      piece.estimate.reducible = 0;
    }
  });
  Estimate total;
  for (const Piece& piece : pieces) total += piece.estimate;
  return {total.value, total.error + 1e-13 * std::abs(total.value)};
}

}  // namespace quorumsim::exact
