#include "analysis/exact/write_chain.hpp"

#include <algorithm>
#include <array>
#include <cstdint>
#include <functional>
#include <numeric>
#include <tuple>
#include <unordered_map>

#include "sim/model/tally.hpp"

namespace quorumsim::exact {
namespace {

/// The chain in which a read's requests race the write and the gossip. A state's code has room for 255 replicas, or for
/// 12 that are told apart.
class ReadChain {
 public:
  ReadChain(const PaperModel& model, const Spread& spread, double write_loss, Budget& budget)
      : model_(model), spread_(spread), write_loss_(write_loss), budget_(budget) {}

  using Stale = Spread::Stale;
  struct State {
    /// The stale replicas that have yet to answer, then those that have, which still gossip once they turn fresh.
    std::array<Stale, 2> stale;
    std::size_t answers = 0;
    std::size_t fresh_answers = 0;
  };

  /// Returns the chance that the read ends up stale.
  double chance_from(const State& state) {
    const Quorum& quorum = model_.quorum;
    const std::size_t may_answer_stale = spread_.size(state.stale[0].all());
    if (state.fresh_answers >= model_.k) return 0;
    if (state.answers == quorum.r) return 1;
    // Too few are left stale to keep k fresh responses out of the r.
    if (state.answers - state.fresh_answers + may_answer_stale + model_.k <= quorum.r) return 0;

    std::uint64_t code = state.answers << 8 | state.fresh_answers;
    for (const Stale& stale : state.stale) code = (code << 12 | stale.waiting) << 12 | stale.lost;
    constexpr double look_up_cost = 150;
    budget_.add(look_up_cost);
    if (const auto found = known_.find(code); found != known_.end()) return found->second;

    double chance = after_request(state);
    if (!model_.reads_are_instant()) {
      double total_rate = model_.request_rate(state.answers);
      chance *= total_rate;
      chance += after_spreading(state, total_rate);
      chance /= total_rate;
    }
    return known_[code] = chance;
  }

 private:
  /// Returns that chance given that the next event is the arrival of a request.
  double after_request(const State& state) {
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

  /// Returns the sum of rate × chance over all other events, and adds their rates to `total_rate`.
  double after_spreading(const State& state, double& total_rate) {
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

  const PaperModel& model_;
  const Spread& spread_;
  double write_loss_;
  Budget& budget_;
  std::unordered_map<std::uint64_t, double> known_;
};

}  // namespace

bool WriteChain::is_small_enough(const Scenario& scenario) {
  const std::size_t n = scenario.quorum.n;
  const std::size_t written = scenario.replicas_written();
  const bool lossy = scenario.production.faults.loss.write > 0;
  if (!Spread(scenario).by_number()) return n <= (lossy || written < n ? 9 : 12);
  // This is the number of states that loss makes at n = 50.
  constexpr std::size_t max_states = 1326;
  return lossy ? n <= 50 : n <= 200 && (written + 1) * (n - written + 1) <= max_states;
}

WriteChain::WriteChain(const PaperModel& model, const Spread& spread, const Loss& loss, Budget& budget)
    : model_(model), spread_(spread), loss_(loss), budget_(budget), chain_(make_chain()), at_commit_(at_commit()) {}

void WriteChain::for_each_move(const Stale& stale, const auto& visit) const {
  const auto move = [&](const Stale& next, double rate, Cause cause) {
    if (rate > 0) visit(index_.at(next), rate, cause);
  };
  spread_.for_each(stale.waiting, [&](Spread::Set one, double alike) {
    const Spread::Set rest = stale.waiting - one;
    move({rest, stale.lost}, alike * model_.write_rate * (1 - loss_.write), Cause::delivery);
    move({rest, stale.lost + one}, alike * model_.write_rate * loss_.write, Cause::loss);
    move({rest, stale.lost}, alike * spread_.rate(one, stale.all()), Cause::gossip_before_write);
  });
  spread_.for_each(stale.lost, [&](Spread::Set one, double alike) {
    move({stale.waiting, stale.lost - one}, alike * spread_.rate(one, stale.all()), Cause::gossip_after_loss);
  });
}

MarkovChain WriteChain::make_chain() {
  const Spread::Set everyone = spread_.everyone();
  const std::size_t unwritten = model_.quorum.n - model_.written;
  for (Spread::Set waiting = 0; waiting <= everyone; ++waiting) {
    for (Spread::Set lost = 0; lost <= (loss_.write > 0 || unwritten > 0 ? everyone - waiting : 0); ++lost) {
      if (spread_.size(waiting) > model_.written || (loss_.write == 0 && spread_.size(lost) > unwritten)) continue;
      if (spread_.by_number() || (waiting & lost) == 0) states_.push_back({waiting, lost});
    }
  }
  const auto moves_left = [this](const Stale& stale) {
    return 2 * spread_.size(stale.waiting) + spread_.size(stale.lost);
  };
  std::ranges::stable_sort(states_, std::greater<>(), moves_left);
  for (const Stale& stale : states_) index_.emplace(stale, index_.size());

  std::vector<std::vector<MarkovChain::Move>> moves(states_.size());
  for (std::size_t state = 0; state < states_.size(); ++state) {
    for_each_move(states_[state], [&](std::size_t next, double rate, Cause) { moves[state].push_back({next, rate}); });
  }
  return {std::move(moves), budget_};
}

MarkovChain::Vector WriteChain::at_commit() const {
  // Until the commit, the state also counts the acks, and the writes that gossip has overtaken: their replicas are
  // fresh, but ack only when the write itself arrives.
  const std::size_t w = model_.quorum.w;
  const std::size_t width = spread_.has_gossip() ? model_.written : 1;
  std::vector<double> reached(states_.size() * w * width);
  MarkovChain::Vector committed(states_.size());
  const auto at = [&](std::size_t state, std::size_t acks, std::size_t overtaken) -> double& {
    return acks == w ? committed[state] : reached[(state * w + acks) * width + overtaken];
  };
  const double unacked = loss_.write + (1 - loss_.write) * loss_.ack;
  for (std::size_t state = 0; state < states_.size(); ++state) {
    // Each choice of the replicas that are written is as likely as any other. The sum is brought to 1 at the end.
    if (states_[state].all() == spread_.everyone() && spread_.size(states_[state].waiting) == model_.written)
      at(state, 0, 0) = 1;
    std::vector<std::tuple<std::size_t, double, Cause>> moves;
    double leaving = 0;
    for_each_move(states_[state], [&](std::size_t next, double rate, Cause cause) {
      moves.emplace_back(next, rate, cause);
      leaving += rate;
    });
    for (std::size_t overtaken = width; overtaken-- > 0;) {
      const double late_rate = static_cast<double>(overtaken) * model_.write_rate;
      for (std::size_t acks = 0; acks < w && leaving + late_rate > 0; ++acks) {
        const double per_rate = at(state, acks, overtaken) / (leaving + late_rate);
        if (per_rate == 0) continue;
        for (const auto& [next, rate, cause] : moves) {
          const bool delivered = cause == Cause::delivery;
          if (delivered) at(next, acks + 1, overtaken) += per_rate * rate * (1 - loss_.ack);
          at(next, acks, overtaken + (cause == Cause::gossip_before_write ? 1 : 0)) +=
              per_rate * rate * (delivered ? loss_.ack : 1);
        }
        if (overtaken == 0) continue;
        at(state, acks + 1, overtaken - 1) += per_rate * late_rate * (1 - loss_.write) * (1 - loss_.ack);
        at(state, acks, overtaken - 1) += per_rate * late_rate * unacked;
      }
    }
  }
  const double total = std::accumulate(committed.begin(), committed.end(), 0.0);
  for (double& probability : committed) probability /= total;
  return committed;
}

Curve WriteChain::staleness() {
  ReadChain read(model_, spread_, loss_.write, budget_);
  MarkovChain::Vector stale_read;
  for (const Stale& stale : states_) {
    const bool possible = spread_.size(stale.all()) + model_.quorum.w <= model_.quorum.n;
    stale_read.push_back(possible ? read.chance_from({{stale, {}}}) : 0);
  }
  return [this, expected = chain_.expectation(at_commit_, stale_read)](double t) {
    return expected(model_.head_start(t));
  };
}

std::vector<double> WriteChain::quorum_size(std::span<const double> times) {
  const Quorum& quorum = model_.quorum;
  std::vector<double> pmfs(Tally::quorum_size_index(quorum, times.size(), 0, 0));
  for (std::size_t i = 0; i < times.size(); ++i) {
    MarkovChain::Vector distribution = chain_.after(at_commit_, times[i] + model_.shift.ack);
    for (std::size_t j = 0; j <= quorum.r; ++j) {
      if (j == 1) distribution = chain_.after(distribution, model_.shift.read);
      if (j > 0) distribution = chain_.after_exponential(distribution, model_.request_rate(j - 1));
      for (std::size_t state = 0; state < states_.size(); ++state) {
        const std::size_t fresh = quorum.n - spread_.size(states_[state].all());
        pmfs[Tally::quorum_size_index(quorum, i, j, fresh)] += distribution[state];
      }
    }
  }
  return pmfs;
}

}  // namespace quorumsim::exact
