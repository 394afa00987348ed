#pragma once

#include <map>
#include <span>
#include <vector>

#include "analysis/exact/markov_chain.hpp"
#include "analysis/exact/paper_model.hpp"
#include "analysis/exact/spread.hpp"

namespace quorumsim::exact {

/// The paper's model with gossip, loss, or a write that goes to only some replicas. Which replicas are stale is then a
/// Markov chain, in which a write that is not sent counts as lost from the start.
class WriteChain {
 public:
  WriteChain(const PaperModel& model, const Spread& spread, const Loss& loss, Budget& budget);

  static bool is_small_enough(const Scenario& scenario);

  /// Returns the staleness given that the write commits. The curve lasts as long as this object.
  Curve staleness();
  /// Returns probabilities laid out as Tally::quorum_size is.
  std::vector<double> quorum_size(std::span<const double> times);

 private:
  using Stale = Spread::Stale;
  enum class Cause { delivery, loss, gossip_before_write, gossip_after_loss };

  /// Calls visit(the next state's index, rate, cause).
  void for_each_move(const Stale& stale, const auto& visit) const;
  MarkovChain make_chain();
  /// The distribution of the state when the w-th ack is sent, given that it is.
  MarkovChain::Vector at_commit() const;

  PaperModel model_;
  Spread spread_;
  Loss loss_;
  Budget& budget_;
  /// The states are ordered so that every move is to a later one.
  std::vector<Stale> states_;
  std::map<Stale, std::size_t> index_;
  MarkovChain chain_;
  MarkovChain::Vector at_commit_;
};

}  // namespace quorumsim::exact
