#pragma once

#include <map>
#include <span>
#include <utility>
#include <vector>

#include "analysis/exact/curve.hpp"
#include "analysis/exact/markov_chain.hpp"
#include "analysis/exact/paper_model.hpp"
#include "analysis/exact/spread.hpp"

namespace quorumsim::exact {

/// The paper's model with gossip, loss or both. Which replicas are stale is then a Markov chain.
class WriteChain {
 public:
  /// A write that will be lost counts as on its way until it would have arrived, which changes nothing observable.
  struct Stale {
    /// Those whose write is on its way.
    Spread::Set waiting = 0;
    Spread::Set lost = 0;
  };

  WriteChain(const PaperModel& model, const Spread& spread, const Loss& loss);

  static bool is_small_enough(const Quorum& quorum, const Spread& spread, const Loss& loss);

  /// Given that the write commits. The curve lasts as long as this object.
  Curve staleness();
  /// Laid out as Tally::quorum_size is.
  std::vector<double> quorum_size(std::span<const double> times);

 private:
  enum class Cause { delivery, loss, gossip_before_write, gossip_after_loss };

  /// Calls visit(the next state's index, rate, cause).
  template <class Visit>
  void for_each_move(const Stale& stale, Visit visit) const;
  std::size_t index_of(const Stale& stale) const { return index_.at({stale.waiting, stale.lost}); }
  void list_states();
  MarkovChain make_chain();
  MarkovChain::Vector at_commit() const;

  PaperModel model_;
  Spread spread_;
  Loss loss_;
  /// Every move is to a later one.
  std::vector<Stale> states_;
  std::map<std::pair<Spread::Set, Spread::Set>, std::size_t> index_;
  MarkovChain chain_;
  MarkovChain::Vector at_commit_;
};

}  // namespace quorumsim::exact
