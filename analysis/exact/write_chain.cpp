#include <algorithm>
#include <array>
#include <cstdint>
#include <functional>
#include <map>
#include <numeric>
#include <unordered_map>

#include "analysis/exact/markov_chain.hpp"
#include "analysis/exact/methods.hpp"
#include "analysis/exact/spread.hpp"
#include "sim/model/tally.hpp"

namespace quorumsim::exact {
namespace {

using Stale = Spread::Stale;

/// One replica turning fresh, or losing its write. The move's rate is the sum of these three parts.
struct StaleMove {
  Stale next;
  /// The rate at which the write itself makes this move, which prompts an ack.
  double delivery = 0;
  /// The rate at which gossip makes it while the write is still on its way.
  double overtaking = 0;
  double other = 0;

  double rate() const { return delivery + overtaking + other; }
};

/// The chain whose state is the set of stale replicas. A write that is not sent counts as lost from the start.
struct WriteChain {
  WriteChain(const PaperModel& paper, const Scenario& scenario)
      : model(paper), spread(scenario), loss(scenario.production.faults.loss) {
    const Spread::Set everyone = spread.everyone();
    const std::size_t unwritten = model.quorum.n - model.written;
    for (Spread::Set waiting = 0; waiting <= everyone; ++waiting) {
      for (Spread::Set lost = 0; lost <= (loss.write > 0 || unwritten > 0 ? everyone - waiting : 0); ++lost) {
        if (spread.size(waiting) > model.written || (loss.write == 0 && spread.size(lost) > unwritten)) continue;
        if (spread.by_number() || (waiting & lost) == 0) states.push_back({waiting, lost});
      }
    }
    const auto moves_left = [&](const Stale& stale) {
      return 2 * spread.size(stale.waiting) + spread.size(stale.lost);
    };
    std::ranges::stable_sort(states, std::greater<>(), moves_left);
    for (const Stale& stale : states) index.emplace(stale, index.size());
  }

  /// Calls visit(move) for each move by a member of `some`, when `all` are the replicas that are stale.
  void for_each_move(const Stale& some, Spread::Set all, const auto& visit) const {
    const auto offer = [&](const StaleMove& move) {
      if (move.rate() > 0) visit(move);
    };
    spread.for_each(some.waiting, [&](Spread::Set one, double alike) {
      const Spread::Set rest = some.waiting - one;
      offer({{rest, some.lost}, alike * model.write_rate * (1 - loss.write), alike * spread.rate(one, all)});
      offer({.next = {rest, some.lost + one}, .other = alike * model.write_rate * loss.write});
    });
    spread.for_each(some.lost, [&](Spread::Set one, double alike) {
      offer({.next = {some.waiting, some.lost - one}, .other = alike * spread.rate(one, all)});
    });
  }

  MarkovChain in_time(Budget& budget) const {
    std::vector<std::vector<MarkovChain::Move>> moves;
    for (const Stale& stale : states) {
      auto& out = moves.emplace_back();
      for_each_move(stale, stale.all(), [&](const StaleMove& move) {
        out.push_back({index.at(move.next), move.rate()});
      });
    }
    return {std::move(moves), budget};
  }

  const PaperModel& model;
  Spread spread;
  Loss loss;
  /// The states are ordered so that every move is to a later one.
  std::vector<Stale> states;
  std::map<Stale, std::size_t> index;
};

/// The chain in which a read's requests race the write and the gossip. A state's code has room for 255 replicas, or for
/// 12 that are told apart.
class ReadChain {
 public:
  ReadChain(const WriteChain& write, Budget& budget)
      : write_(write), model_(write.model), spread_(write.spread), budget_(budget) {}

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

    const double chance = model_.reads_are_instant() ? after_request(state) : after_any_event(state);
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

  /// Returns that chance when the next request races the write and the gossip.
  double after_any_event(const State& state) {
    const Spread::Set all = state.stale[0].all() + state.stale[1].all();
    double total_rate = model_.request_rate(state.answers);
    double sum = total_rate * after_request(state);
    for (std::size_t side = 0; side < state.stale.size(); ++side) {
      write_.for_each_move(state.stale[side], all, [&](const StaleMove& move) {
        State next = state;
        next.stale[side] = move.next;
        total_rate += move.rate();
        sum += move.rate() * chance_from(next);
      });
    }
    return sum / total_rate;
  }

  const WriteChain& write_;
  const PaperModel& model_;
  const Spread& spread_;
  Budget& budget_;
  std::unordered_map<std::uint64_t, double> known_;
};

/// Returns the distribution of the state when the w-th ack is sent, given that it is sent.
MarkovChain::Vector at_commit(const WriteChain& chain) {
  const auto& [model, spread, loss, states, index] = chain;
  // Until the commit, the state also counts the acks, and the writes that gossip has overtaken: their replicas are
  // fresh, but ack only when the write itself arrives.
  const std::size_t w = model.quorum.w;
  const std::size_t width = spread.has_gossip() ? model.written : 1;
  std::vector<double> reached(states.size() * w * width);
  MarkovChain::Vector committed(states.size());
  const auto at = [&](std::size_t state, std::size_t acks, std::size_t overtaken) -> double& {
    return acks == w ? committed[state] : reached[(state * w + acks) * width + overtaken];
  };
  const double unacked = loss.write + (1 - loss.write) * loss.ack;
  for (std::size_t state = 0; state < states.size(); ++state) {
    // Each choice of the replicas that are written is as likely as any other. The sum is brought to 1 at the end.
    if (states[state].all() == spread.everyone() && spread.size(states[state].waiting) == model.written)
      at(state, 0, 0) = 1;
    std::vector<std::pair<std::size_t, StaleMove>> moves;
    double leaving = 0;
    chain.for_each_move(states[state], states[state].all(), [&](const StaleMove& move) {
      moves.emplace_back(chain.index.at(move.next), move);
      leaving += move.rate();
    });
    for (std::size_t overtaken = width; overtaken-- > 0;) {
      const double late_rate = static_cast<double>(overtaken) * model.write_rate;
      for (std::size_t acks = 0; acks < w && leaving + late_rate > 0; ++acks) {
        const double per_rate = at(state, acks, overtaken) / (leaving + late_rate);
        if (per_rate == 0) continue;
        for (const auto& [next, move] : moves) {
          at(next, acks + 1, overtaken) += per_rate * move.delivery * (1 - loss.ack);
          at(next, acks, overtaken) += per_rate * (move.delivery * loss.ack + move.other);
          if (move.overtaking > 0) at(next, acks, overtaken + 1) += per_rate * move.overtaking;
        }
        if (overtaken == 0) continue;
        at(state, acks + 1, overtaken - 1) += per_rate * late_rate * (1 - loss.write) * (1 - loss.ack);
        at(state, acks, overtaken - 1) += per_rate * late_rate * unacked;
      }
    }
  }
  const double total = std::accumulate(committed.begin(), committed.end(), 0.0);
  for (double& probability : committed) probability /= total;
  return committed;
}

}  // namespace

bool chain_is_small_enough(const Scenario& scenario) {
  const std::size_t n = scenario.quorum.n;
  const std::size_t written = scenario.replicas_written();
  const bool lossy = scenario.production.faults.loss.write > 0;
  if (!Spread(scenario).by_number()) return n <= (lossy || written < n ? 9 : 12);
  // This is the number of states that loss makes at n = 50.
  constexpr std::size_t max_states = 1326;
  return lossy ? n <= 50 : n <= 200 && (written + 1) * (n - written + 1) <= max_states;
}

Curve chain_staleness(const PaperModel& model, const Scenario& scenario, Budget& budget) {
  const WriteChain write(model, scenario);
  MarkovChain chain = write.in_time(budget);
  ReadChain read(write, budget);
  MarkovChain::Vector stale_read;
  for (const Stale& stale : write.states) {
    const bool possible = write.spread.size(stale.all()) + model.quorum.w <= model.quorum.n;
    stale_read.push_back(possible ? read.chance_from({{stale, {}}}) : 0);
  }
  return
      [model, mean = chain.expectation(at_commit(write), stale_read)](double t) { return mean(model.head_start(t)); };
}

std::vector<double> chain_quorum_size(const PaperModel& model, const Scenario& scenario, Budget& budget) {
  const Quorum& quorum = model.quorum;
  const WriteChain write(model, scenario);
  MarkovChain chain = write.in_time(budget);
  const MarkovChain::Vector start = at_commit(write);
  std::vector<double> pmfs(Tally::quorum_size_index(quorum, scenario.times.size(), 0, 0));
  for (std::size_t i = 0; i < scenario.times.size(); ++i) {
    MarkovChain::Vector distribution = chain.after(start, scenario.times[i] + model.shift.ack);
    for (std::size_t j = 0; j <= quorum.r; ++j) {
      if (j == 1) distribution = chain.after(distribution, model.shift.read);
      if (j > 0) distribution = chain.after_exponential(distribution, model.request_rate(j - 1));
      for (std::size_t state = 0; state < distribution.size(); ++state) {
        const std::size_t fresh = quorum.n - write.spread.size(write.states[state].all());
        pmfs[Tally::quorum_size_index(quorum, i, j, fresh)] += distribution[state];
      }
    }
  }
  return pmfs;
}

}  // namespace quorumsim::exact
