#pragma once

#include <span>
#include <vector>

#include "analysis/exact/general/round_trip.hpp"

namespace quorumsim::exact {

/// Integrates over U, the w-th ack from outside a pick. If the pick is all stale, that is when the write committed.
class Commit {
 public:
  /// `delivery` is the probability that neither a write nor its ack is lost.
  Commit(RoundTrips acks, std::vector<Pick> picks, std::size_t w, double delivery, double tolerance, Work& work);

  /// The probability that the write commits and a read t later is stale, given the table of stale reads.
  Value stale_after(double t, const Table& stale_reads);

 private:
  /// An atom of U, or what is left beyond the tables.
  struct Jump {
    /// The table is read at both, which are one instant for an atom.
    Span times;
    /// One for each pick.
    std::vector<double> masses;
  };

  struct Panel {
    Span times;
    int depth = 0;
    Nodes nodes{};
    /// One for each pick.
    std::vector<StieltjesRule> rules;
    std::vector<Panel> halves;
  };

  struct Piece {
    Panel* panel = nullptr;
    bool sampled = false;
    Estimate estimate;
  };

  /// For each pick, the probability that U is no later.
  std::vector<Value> committed_by(double time) const;
  Panel make_panel(Span times, int depth);
  Estimate over_jumps(double t, const Table& stale_reads);
  Piece from_ends(Panel& panel, double t, const Table& stale_reads);
  void sample(Piece& piece, double t, const Table& stale_reads);
  std::span<Value> row(std::size_t node) { return {&rows_[node * picks_.size()], picks_.size()}; }

  RoundTrips acks_;
  std::vector<Pick> picks_;
  std::size_t w_;
  double delivery_;
  double tolerance_;
  Work& work_;
  std::vector<Jump> jumps_;
  std::vector<Panel> roots_;
  std::size_t rules_kept_ = 0;
  /// Room for a row of the table at each node.
  std::vector<Value> rows_;
};

}  // namespace quorumsim::exact
