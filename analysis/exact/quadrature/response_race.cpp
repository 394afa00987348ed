#include <algorithm>
#include <cmath>
#include <map>

#include "analysis/exact/quadrature/response_order.hpp"

namespace quorumsim::exact {
namespace {

constexpr std::size_t max_panel_bytes = std::size_t{400} << 20;
/// A scale stays within e^±this, well inside the range of a double.
constexpr double largest_log_scale = 300;

/// The prices of making a panel: for each member of each pick, and for each group in each share.
constexpr std::size_t scale_member_cost = 40;
constexpr std::size_t share_group_cost = 60;
/// The prices of using one: for each group at a node, for a piece, and for a share from its ends or from its nodes.
constexpr double node_group_cost = 20;
constexpr double piece_cost = 100;
constexpr double share_ends_cost = 50;
constexpr double share_nodes_cost = 120;
/// A dot product of expansions reads this many bytes for one unit of cost.
constexpr double bytes_per_cost = 16;

constexpr Nodes ones{1, 1, 1, 1, 1, 1, 1, 1, 1};

/// A product of probabilities at the nodes, beside the same with each factor raised by its error.
struct Product {
  Nodes value = ones;
  Nodes most = ones;

  void multiply(const Product& factor, std::size_t times) {
    multiply_by_power(value, factor.value, times);
    multiply_by_power(most, factor.most, times);
  }

  Sampled sampled() const {
    return sample_nodes([this](std::size_t i) { return Value{value[i], most[i] - value[i]}; });
  }
};

/// A pick is a way to take r replicas. Let V be the rank (see ResponseOrder) of the first response from the others. The
/// read takes the pick and is stale if each member is stale and responds before V. Given V the members are independent,
/// so that is ∫ ∏ P(stale and before v) dP(V ≤ v). Only staleness depends on the read's start, so the panels are kept.
class ResponseRace {
 public:
  ResponseRace(const ReadModel& model, Cache& cache, Budget& budget, Budget& panel_budget)
      : model_(model),
        cache_(cache),
        budget_(budget),
        panel_budget_(panel_budget),
        order_(model, cache, panel_budget),
        picks_(picks(model.counts, model.r)) {
    const std::vector<double> edges = order_.edges();
    for (std::size_t i = 1; i < edges.size(); ++i) tree_.push_back(make_panel({edges[i - 1], edges[i]}));
    for (Panel& panel : tree_) add_roots(panel);
    // Measured data is rough at every scale, and the more there is of it, the more a panel costs and the less it gains.
    const std::size_t marks = model.responses.trip(0).request.marks.size();
    max_pieces_ = roots_.size() + (marks > 20'000 ? 16 : marks > 1'000 ? 64 : 160 + 7 * roots_.size());
  }

  /// Returns, for each pick, the chance that a read which starts at this time takes it and finds it all stale.
  Table::Row all_stale(double start) {
    start_ = start;
    late_.assign(model_.groups.size(), nullptr);
    ++call_;
    std::vector<Piece> pieces;
    pieces.reserve(roots_.size());
    for (Panel* root : roots_) pieces.push_back(from_ends(*root));
    refine(pieces, model_.effort.tolerance / 4, max_pieces_, [this](Piece& piece, std::vector<Piece>& added) {
      if (!piece.sampled) {
        sample(piece);
      } else if (piece.panel->ranks.divisible()) {
        std::vector<Panel>& both = halves(*piece.panel);
        piece = from_ends(both.front());
        added.push_back(from_ends(both.back()));
      }
    });
    Table::Row row(picks_.size());
    for (const Piece& piece : pieces) {
      for (std::size_t i = 0; i < piece.by_share.size(); ++i) {
        const std::size_t pick = piece.panel->shares[i].pick;
        const double value = std::max(0.0, piece.by_share[i].value);
        row[pick] += {value, piece.by_share[i].error + rounding(picks_[pick].log_ways) * value};
      }
    }
    return row;
  }

 private:
  /// One rank.
  struct Node {
    std::vector<ResponseOrder::Before> before;
    /// For each group, the chance that a replica is stale and responds before this rank. It is valid only during the
    /// call of all_stale() whose number is `call`.
    std::vector<Value> stale;
    std::size_t call = 0;
  };

  /// One pick on one panel. With many replicas, the count of ways overflows and the powers of chances underflow. So
  /// each chance is divided by a bound on it over the panel, and the rule is scaled by the count times those bounds.
  struct Share {
    std::size_t pick = 0;
    StieltjesRule rule;
  };

  /// A range of ranks.
  struct Panel {
    Span ranks;
    std::array<Node*, node_count> nodes{};
    /// Only the picks that are not negligible here have a share.
    std::vector<Share> shares;
    /// Whether a scale is too large to work with.
    bool too_wide = false;
    std::vector<Panel> halves;
  };

  /// A panel's part in the integral for one start: from its two ends, or once `sampled`, from all its nodes.
  struct Piece {
    Panel* panel = nullptr;
    bool sampled = false;
    std::vector<Estimate> by_share;
    Estimate estimate;
  };

  /// Nodes are shared among panels, since finding one takes an expansion for each group.
  Panel make_panel(Span ranks) {
    Panel panel{ranks};
    for (std::size_t i = 0; i < node_count; ++i) {
      const double rank = std::lerp(ranks.low, ranks.high, lobatto().fraction(i));
      Node& node = nodes_[rank];
      if (node.before.empty()) {
        node.before = order_.before(rank);
        for (const auto& group : node.before) bytes_ += group.expansion ? group.expansion->bytes() : 0;
      }
      panel.nodes[i] = &node;
    }
    for (std::size_t pick = 0; pick < picks_.size(); ++pick) add_share(panel, pick);
    panel_budget_.add(static_cast<double>(picks_.size() * scale_member_cost * model_.r +
                                          panel.shares.size() * share_group_cost * model_.counts.size()));
    bytes_ += panel.shares.size() * sizeof(Share);
    if (bytes_ > max_panel_bytes) budget_.give_up();
    return panel;
  }

  void add_share(Panel& panel, std::size_t pick) {
    // A member's chance of being stale and before a rank is at most that of responding by the panel's end.
    double log_scale = picks_[pick].log_ways;
    for (const auto& [group, count] : picks_[pick].members) {
      log_scale += static_cast<double>(count) * std::log(panel.nodes.back()->before[group].chance.yes);
    }
    // P(V > rank): none of the others has responded. Its chances are largest at the panel's start.
    Product none_yet;
    for (std::size_t group = 0; group < model_.counts.size() && log_scale > -never; ++group) {
      const std::size_t others = picks_[pick].others[group];
      if (others == 0) continue;
      const double at_first = panel.nodes.front()->before[group].chance.no;
      log_scale += static_cast<double>(others) * std::log(at_first);
      Product factor;
      for (std::size_t i = 0; i < node_count && at_first > 0; ++i) {
        const Chance& chance = panel.nodes[i]->before[group].chance;
        factor.value[i] = std::min(chance.no / at_first, 1.0);
        factor.most[i] = factor.value[i] + chance.error / at_first;
      }
      none_yet.multiply(factor, others);
    }
    if (log_scale < -largest_log_scale) return;
    panel.too_wide |= log_scale > largest_log_scale;
    const double scale = std::exp(std::min(log_scale, largest_log_scale));
    const double error = scale * std::min(1.0, std::ranges::max(none_yet.sampled().errors));
    // Its complement is the CDF of V, of which the rule needs only the rise.
    for (double& value : none_yet.value) value = scale * (1 - value);
    panel.shares.push_back({pick, {none_yet.value, error}});
  }

  std::vector<Panel>& halves(Panel& panel) {
    if (panel.halves.empty()) {
      const double middle = std::lerp(panel.ranks.low, panel.ranks.high, 0.5);
      panel.halves.push_back(make_panel({panel.ranks.low, middle}));
      panel.halves.push_back(make_panel({middle, panel.ranks.high}));
    }
    return panel.halves;
  }

  void add_roots(Panel& panel) {
    double bound = 0;
    for (const Share& share : panel.shares) bound += share.rule.mass();
    // The whole integral is at most 1, so a panel that might hold far more would only be divided every time.
    if ((panel.too_wide || bound > 4) && panel.ranks.divisible()) {
      for (Panel& half : halves(panel)) add_roots(half);
    } else if (!panel.shares.empty()) {
      roots_.push_back(&panel);
    }
  }

  /// Returns the chance that a replica's write arrives after the read's request, and that it responds before some rank.
  Value late_and_before(std::size_t group, const ResponseOrder::Before& before) {
    const Chance& chance = before.chance;
    if (chance.yes + chance.error == 0) return {};
    if (!late_[group]) {
      const MessageDelay& read = model_.responses.trip(group).request;
      late_[group] = cache_.expansion(model_.write_is_late(group, start_), read, model_.effort.tolerance / 16, budget_);
    }
    // Both events grow less likely with the request's delay, so the chance of both lies between their product and the
    // lesser of them. If those are close, the dot product can be spared.
    const Value late = late_[group]->total;
    const double product = late.value * chance.yes;
    const double uncertainty = std::max(0.0, std::min(late.value, chance.yes) - product);
    if (!before.expansion || uncertainty <= model_.effort.tolerance / 16 * product) {
      return {product, uncertainty + late.error * (chance.yes + chance.error) + chance.error * late.value};
    }
    budget_.add(static_cast<double>(before.expansion->bytes()) / bytes_per_cost);
    return joint_probability(*late_[group], *before.expansion);
  }

  const std::vector<Value>& stale_at(Node& node) {
    if (node.call == call_) return node.stale;
    node.call = call_;
    node.stale.clear();
    budget_.add(node_group_cost * static_cast<double>(late_.size()));
    for (std::size_t group = 0; group < late_.size(); ++group) {
      const Chance& chance = node.before[group].chance;
      const Value late = late_and_before(group, node.before[group]);
      // A replica is stale if its write is lost or late.
      const double loss = model_.groups[group].loss;
      node.stale.push_back({std::min(chance.yes, loss * chance.yes + (1 - loss) * late.value),
                            loss * chance.error + late.error + std::max(0.0, late.value - chance.yes)});
    }
    return node.stale;
  }

  Piece from_ends(Panel& panel) {
    const auto all_stale_at = [&](Node& node, const Pick& pick) {
      const std::vector<Value>& stale = stale_at(node);
      const std::vector<ResponseOrder::Before>& bounds = panel.nodes.back()->before;
      return product_over(pick, [&](std::size_t group) { return 1 / bounds[group].chance.yes * stale[group]; });
    };
    Piece piece{&panel};
    piece.by_share.reserve(panel.shares.size());
    for (const auto& [pick, rule] : panel.shares) {
      const Value first = all_stale_at(*panel.nodes.front(), picks_[pick]);
      const Value last = all_stale_at(*panel.nodes.back(), picks_[pick]);
      piece.estimate += piece.by_share.emplace_back(rule.from_ends(first, last));
    }
    budget_.add(piece_cost + share_ends_cost * static_cast<double>(panel.shares.size()));
    return piece;
  }

  void sample(Piece& piece) {
    const Panel& panel = *piece.panel;
    std::vector<Product> factors(late_.size());
    for (std::size_t i = 0; i < node_count; ++i) {
      const std::vector<Value>& stale = stale_at(*panel.nodes[i]);
      for (std::size_t group = 0; group < factors.size(); ++group) {
        const double unit = panel.nodes.back()->before[group].chance.yes;
        if (unit == 0) continue;
        factors[group].value[i] = stale[group].value / unit;
        factors[group].most[i] = (stale[group].value + stale[group].error) / unit;
      }
    }
    // A share whose ends already bound it well enough keeps that estimate.
    const double negligible =
        model_.effort.tolerance / 32 * piece.estimate.value / static_cast<double>(panel.shares.size());
    piece.sampled = true;
    piece.estimate = {};
    for (std::size_t i = 0; i < panel.shares.size(); ++i) {
      if (piece.by_share[i].reducible > negligible) {
        const auto& [pick, rule] = panel.shares[i];
        Product all;
        for (const auto& [group, count] : picks_[pick].members) all.multiply(factors[group], count);
        piece.by_share[i] = rule.from_nodes(all.sampled());
        budget_.add(share_nodes_cost);
      }
      piece.estimate += piece.by_share[i];
    }
  }

  const ReadModel& model_;
  Cache& cache_;
  Budget& budget_;
  Budget& panel_budget_;
  ResponseOrder order_;
  std::vector<Pick> picks_;
  std::map<double, Node> nodes_;
  std::vector<Panel> tree_;
  /// The panels that each integral starts from.
  std::vector<Panel*> roots_;
  std::size_t max_pieces_ = 0;
  std::size_t bytes_ = 0;

  double start_ = 0;
  /// For each group, the event that the write arrives after the read's request. It is null until this call needs it.
  std::vector<std::shared_ptr<const Expansion>> late_;
  std::size_t call_ = 0;
};

}  // namespace

Table::Function with_race(const ReadModel& model, Cache& cache, Budget& budget, Budget& panel_budget) {
  return std::bind_front(&ResponseRace::all_stale, std::make_shared<ResponseRace>(model, cache, budget, panel_budget));
}

}  // namespace quorumsim::exact
