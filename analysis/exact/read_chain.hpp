#pragma once

#include <array>
#include <cstdint>
#include <unordered_map>

#include "analysis/exact/paper_model.hpp"
#include "analysis/exact/spread.hpp"

namespace quorumsim::exact {

/// A read's requests, racing the write and the gossip. For up to 255 replicas, or 12 that are told apart.
class ReadChain {
 public:
  ReadChain(const PaperModel& model, const Spread& spread, double write_loss)
      : model_(model), spread_(spread), write_loss_(write_loss) {}

  /// That the read is stale, given the replicas that are stale as its requests begin to arrive.
  double chance_of_stale(Spread::Stale stale) { return chance_from({{stale, {}}}); }

 private:
  using Stale = Spread::Stale;
  struct State {
    /// Those yet to answer, then those that have: they still gossip once they turn fresh.
    std::array<Stale, 2> stale;
    std::size_t answers = 0;
    std::size_t fresh_answers = 0;
  };

  double chance_from(const State& state);
  /// Given that the next event is a request's arrival.
  double after_request(const State& state);
  /// The sum over all other events of rate × chance. It adds their rates to `total_rate`.
  double after_spreading(const State& state, double& total_rate);

  const PaperModel& model_;
  const Spread& spread_;
  double write_loss_;
  std::unordered_map<std::uint64_t, double> known_;
};

}  // namespace quorumsim::exact
