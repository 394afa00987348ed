#pragma once

#include <map>
#include <memory>
#include <vector>

#include "analysis/exact/general/response_order.hpp"

namespace quorumsim::exact {

/// Integrates over V, the first response from outside a pick. The pick is taken and is all stale if each of its
/// members is stale and responds before V.
class ResponseRace {
 public:
  ResponseRace(const ReadModel& model, Cache& cache, Work& work);

  /// A value for each pick, for a read that starts at this time.
  Table::Row all_stale(double start);
  /// What went into the panels, which all starts share. It is not added to `work`.
  double shared_work() const { return shared_work_.spent(); }

 private:
  struct Node {
    std::vector<ResponseOrder::Before> before;
    /// For each group, that a replica is stale and responds before this rank, as of call number `call`.
    std::vector<Value> stale;
    std::size_t call = 0;
  };

  /// What a pick needs on a panel. The integrand is scaled to at most 1 there, as the count of ways can overflow.
  struct Share {
    std::size_t pick = 0;
    double scale = 0;
    StieltjesRule rule;
  };

  /// A range of ranks.
  struct Panel {
    Span ranks;
    std::array<Node*, node_count> nodes{};
    std::vector<Share> shares;
    /// Whether a scale is too large to work with.
    bool too_wide = false;
    std::vector<Panel> halves;
  };

  struct Piece {
    Panel* panel = nullptr;
    bool sampled = false;
    std::vector<Estimate> by_share;
    Estimate estimate;
  };

  Panel make_panel(Span ranks);
  void add_share(Panel& panel, std::size_t pick);
  std::vector<Panel>& halves(Panel& panel);
  void add_roots(Panel& panel);

  /// That a replica's write arrives after the read's request, and that it responds before some rank.
  Value late_and_before(std::size_t group, const ResponseOrder::Before& before);
  const std::vector<Value>& stale_at(Node& node);
  Piece from_ends(Panel& panel);
  void sample(Piece& piece);
  std::vector<Piece> integrate();

  const ReadModel& model_;
  Cache& cache_;
  Work& work_;
  Work shared_work_;
  ResponseOrder order_;
  std::vector<Pick> picks_;
  std::map<double, Node> nodes_;
  std::vector<Panel> tree_;
  /// The panels that each integral starts from.
  std::vector<Panel*> roots_;
  std::size_t most_pieces_ = 0;
  std::size_t bytes_ = 0;

  double start_ = 0;
  /// For each group, that the write arrives after the read's request. Null until this call needs it.
  std::vector<std::shared_ptr<const Expansion>> late_;
  std::size_t call_ = 0;
};

}  // namespace quorumsim::exact
