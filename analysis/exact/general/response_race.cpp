#include "analysis/exact/general/response_race.hpp"

#include <algorithm>
#include <cmath>

namespace quorumsim::exact {
namespace {

constexpr std::size_t most_panel_bytes = std::size_t{400} << 20;

double power(double base, std::size_t exponent) {
  double result = exponent % 2 == 1 ? base : 1;
  while ((exponent /= 2) > 0) {
    base *= base;
    if (exponent % 2 == 1) result *= base;
  }
  return result;
}

/// A product of probabilities at the nodes, beside the same with each factor raised by its error.
struct Product {
  Nodes value;
  Nodes most;

  static Product one() {
    Product product{};
    product.value.fill(1);
    product.most.fill(1);
    return product;
  }

  void multiply(const Product& factor, std::size_t times) {
    for (std::size_t i = 0; i < node_count; ++i) {
      value[i] *= times == 1 ? factor.value[i] : power(factor.value[i], times);
      most[i] *= times == 1 ? factor.most[i] : power(factor.most[i], times);
    }
  }

  Nodes error() const {
    Nodes difference{};
    for (std::size_t i = 0; i < node_count; ++i) difference[i] = most[i] - value[i];
    return difference;
  }
};

Estimate scaled(Estimate estimate, double scale) {
  return {estimate.value * scale, estimate.error * scale, estimate.reducible * scale};
}

}  // namespace

ResponseRace::ResponseRace(const ReadModel& model, Cache& cache, Work& work)
    : model_(model),
      cache_(cache),
      work_(work),
      order_(model, cache, shared_work_),
      picks_(picks(model.counts, model.r)) {
  const std::vector<double> edges = order_.edges();
  for (std::size_t i = 1; i < edges.size(); ++i) tree_.push_back(make_panel({edges[i - 1], edges[i]}));
  for (Panel& panel : tree_) add_roots(panel);
  // Measured data is rough at every scale, and the more there is of it, the more a panel costs and the less it gains.
  const std::size_t marks = model.responses.trip(0).request().marks().size();
  most_pieces_ = roots_.size() + (marks > 20'000 ? 16 : marks > 1'000 ? 64 : 160 + 7 * roots_.size());
}

ResponseRace::Panel ResponseRace::make_panel(Span ranks) {
  Panel panel{ranks};
  for (std::size_t i = 0; i < node_count; ++i) {
    const double rank = std::lerp(ranks.low, ranks.high, (lobatto().position[i] + 1) / 2);
    Node& node = nodes_[rank];
    if (node.before.empty()) {
      node.before = order_.before(rank);
      for (const auto& group : node.before) bytes_ += group.expansion ? group.expansion->bytes() : 0;
    }
    panel.nodes[i] = &node;
  }
  for (std::size_t pick = 0; pick < picks_.size(); ++pick) add_share(panel, pick);
  shared_work_.add(
      static_cast<double>(picks_.size() * 40 * model_.r + panel.shares.size() * 60 * model_.counts.size()));
  bytes_ += panel.shares.size() * sizeof(Share);
  if (bytes_ > most_panel_bytes) Work::give_up();
  return panel;
}

void ResponseRace::add_share(Panel& panel, std::size_t pick) {
  double log_scale = picks_[pick].log_ways;
  for (const auto& [group, count] : picks_[pick].members) {
    log_scale += static_cast<double>(count) * std::log(panel.nodes.back()->before[group].chance.yes);
  }
  Product none_yet = Product::one();
  for (std::size_t group = 0; group < model_.counts.size() && log_scale > -never; ++group) {
    const std::size_t others = picks_[pick].others[group];
    if (others == 0) continue;
    const double at_first = panel.nodes.front()->before[group].chance.no;
    log_scale += static_cast<double>(others) * std::log(at_first);
    Product factor{};
    for (std::size_t i = 0; i < node_count && at_first > 0; ++i) {
      const Chance& chance = panel.nodes[i]->before[group].chance;
      factor.value[i] = std::min(chance.no / at_first, 1.0);
      factor.most[i] = factor.value[i] + chance.error / at_first;
    }
    none_yet.multiply(factor, others);
  }
  if (log_scale < -300) return;
  panel.too_wide |= log_scale > 300;
  const double error = std::min(1.0, std::ranges::max(none_yet.error()));
  for (double& value : none_yet.value) value = -value;
  panel.shares.push_back({pick, std::exp(std::min(log_scale, 300.0)), {none_yet.value, error}});
}

std::vector<ResponseRace::Panel>& ResponseRace::halves(Panel& panel) {
  if (panel.halves.empty()) {
    const double middle = std::lerp(panel.ranks.low, panel.ranks.high, 0.5);
    panel.halves.push_back(make_panel({panel.ranks.low, middle}));
    panel.halves.push_back(make_panel({middle, panel.ranks.high}));
  }
  return panel.halves;
}

void ResponseRace::add_roots(Panel& panel) {
  double bound = 0;
  for (const Share& share : panel.shares) bound += share.scale * share.rule.mass();
  // The whole integral is at most 1, so a panel that might hold far more would only be divided every time.
  if ((panel.too_wide || bound > 4) && panel.ranks.divisible()) {
    for (Panel& half : halves(panel)) add_roots(half);
  } else if (!panel.shares.empty()) {
    roots_.push_back(&panel);
  }
}

Value ResponseRace::late_and_before(std::size_t group, const ResponseOrder::Before& before) {
  const Chance& chance = before.chance;
  if (chance.yes + chance.error == 0) return {};
  if (!late_[group]) {
    const Leg& read = model_.responses.trip(group).request();
    late_[group] = cache_.expansion(model_.write_is_late(group, start_), read, model_.tolerance / 16, work_);
  }
  // Both events grow less likely with the request's delay, so this is between their product and the lesser of them.
  const Value late = late_[group]->total;
  const double product = late.value * chance.yes;
  const double doubt = std::max(0.0, std::min(late.value, chance.yes) - product);
  if (!before.expansion || doubt <= model_.tolerance / 16 * product) {
    return {product, doubt + late.error * (chance.yes + chance.error) + chance.error * late.value};
  }
  work_.add(static_cast<double>(before.expansion->bytes()) / 16);
  return joint_probability(*late_[group], *before.expansion);
}

const std::vector<Value>& ResponseRace::stale_at(Node& node) {
  if (node.call == call_) return node.stale;
  node.call = call_;
  node.stale.clear();
  work_.add(20 * static_cast<double>(late_.size()));
  const double loss = model_.write_loss;
  for (std::size_t group = 0; group < late_.size(); ++group) {
    const Chance& chance = node.before[group].chance;
    const Value late = late_and_before(group, node.before[group]);
    node.stale.push_back({std::min(chance.yes, loss * chance.yes + (1 - loss) * late.value),
                          loss * chance.error + late.error + std::max(0.0, late.value - chance.yes)});
  }
  return node.stale;
}

ResponseRace::Piece ResponseRace::from_ends(Panel& panel) {
  const auto all_stale_at = [&](Node& node, const Pick& pick) {
    const std::vector<Value>& stale = stale_at(node);
    double value = 1;
    double most = 1;
    for (const auto& [group, count] : pick.members) {
      const double unit = 1 / panel.nodes.back()->before[group].chance.yes;
      value *= power(stale[group].value * unit, count);
      most *= power((stale[group].value + stale[group].error) * unit, count);
    }
    return Value{value, most - value};
  };
  Piece piece{&panel};
  piece.by_share.reserve(panel.shares.size());
  for (const auto& [pick, scale, rule] : panel.shares) {
    const Value first = all_stale_at(*panel.nodes.front(), picks_[pick]);
    const Value last = all_stale_at(*panel.nodes.back(), picks_[pick]);
    piece.estimate += piece.by_share.emplace_back(scaled(rule.from_ends(first, last), scale));
  }
  work_.add(100 + 50 * static_cast<double>(panel.shares.size()));
  return piece;
}

void ResponseRace::sample(Piece& piece) {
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
  const double negligible = model_.tolerance / 32 * piece.estimate.value / static_cast<double>(panel.shares.size());
  piece.sampled = true;
  piece.estimate = {};
  for (std::size_t i = 0; i < panel.shares.size(); ++i) {
    if (piece.by_share[i].reducible > negligible) {
      const auto& [pick, scale, rule] = panel.shares[i];
      Product all = Product::one();
      for (const auto& [group, count] : picks_[pick].members) all.multiply(factors[group], count);
      piece.by_share[i] = scaled(rule.from_nodes(all.value, all.error()), scale);
      work_.add(120);
    }
    piece.estimate += piece.by_share[i];
  }
}

std::vector<ResponseRace::Piece> ResponseRace::integrate() {
  std::vector<Piece> pieces;
  pieces.reserve(roots_.size());
  for (Panel* root : roots_) pieces.push_back(from_ends(*root));
  refine(pieces, model_.tolerance / 4, most_pieces_, [this](Piece& piece, std::vector<Piece>& added) {
    if (!piece.sampled) {
      sample(piece);
    } else if (piece.panel->ranks.divisible()) {
      std::vector<Panel>& both = halves(*piece.panel);
      piece = from_ends(both.front());
      added.push_back(from_ends(both.back()));
    } else {
      piece.estimate.reducible = 0;
    }
  });
  return pieces;
}

Table::Row ResponseRace::all_stale(double start) {
  start_ = start;
  late_.assign(model_.groups.size(), nullptr);
  ++call_;
  Table::Row row(picks_.size());
  for (const Piece& piece : integrate()) {
    for (std::size_t i = 0; i < piece.by_share.size(); ++i) {
      const std::size_t pick = piece.panel->shares[i].pick;
      const double value = std::max(0.0, piece.by_share[i].value);
      row[pick].value += value;
      row[pick].error += piece.by_share[i].error + 1e-15 * (10 + picks_[pick].log_ways) * value;
    }
  }
  return row;
}

}  // namespace quorumsim::exact
