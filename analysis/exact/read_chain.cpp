#include "analysis/exact/read_chain.hpp"

namespace quorumsim::exact {

double ReadChain::chance_from(const State& state) {
  const Quorum& quorum = model_.quorum;
  const std::size_t may_answer_stale = spread_.size(state.stale[0].all());
  if (state.fresh_answers >= model_.k) return 0;
  if (state.answers == quorum.r) return 1;
  // Too few are left stale to keep k fresh responses out of the r.
  if (state.answers - state.fresh_answers + may_answer_stale + model_.k <= quorum.r) return 0;

  std::uint64_t key = state.answers << 8 | state.fresh_answers;
  for (const Stale& stale : state.stale) key = (key << 12 | stale.waiting) << 12 | stale.lost;
  if (const auto found = known_.find(key); found != known_.end()) return found->second;

  double chance = after_request(state);
  if (!model_.reads_are_instant()) {
    double total_rate = model_.request_rate(state.answers);
    chance *= total_rate;
    chance += after_spreading(state, total_rate);
    chance /= total_rate;
  }
  return known_[key] = chance;
}

double ReadChain::after_request(const State& state) {
  const std::size_t unanswered = model_.quorum.n - state.answers;
  const bool answered_matter = spread_.has_gossip() && !model_.reads_are_instant();
  double sum = 0;
  for (Spread::Set Stale::*kind : {&Stale::waiting, &Stale::lost}) {
    spread_.for_each(state.stale[0].*kind, [&](Spread::Set one, double alike) {
      State next = state;
      ++next.answers;
      next.stale[0].*kind -= one;
      if (answered_matter) next.stale[1].*kind += one;
      sum += alike * chance_from(next);
    });
  }
  const std::size_t fresh = unanswered - spread_.size(state.stale[0].all());
  if (fresh > 0)
    sum += static_cast<double>(fresh) * chance_from({state.stale, state.answers + 1, state.fresh_answers + 1});
  return sum / static_cast<double>(unanswered);
}

double ReadChain::after_spreading(const State& state, double& total_rate) {
  const Spread::Set all = state.stale[0].all() + state.stale[1].all();
  double sum = 0;
  const auto move = [&](const State& next, double rate) {
    total_rate += rate;
    if (rate > 0) sum += rate * chance_from(next);
  };
  for (std::size_t side = 0; side < state.stale.size(); ++side) {
    spread_.for_each(state.stale[side].waiting, [&](Spread::Set one, double alike) {
      State next = state;
      next.stale[side].waiting -= one;
      move(next, alike * (model_.write_rate * (1 - write_loss_) + spread_.rate(one, all)));
      next.stale[side].lost += one;
      move(next, alike * model_.write_rate * write_loss_);
    });
    spread_.for_each(state.stale[side].lost, [&](Spread::Set one, double alike) {
      State next = state;
      next.stale[side].lost -= one;
      move(next, alike * spread_.rate(one, all));
    });
  }
  return sum;
}

}  // namespace quorumsim::exact
