#include "analysis/exact/solver.hpp"

#include <tuple>
#include <utility>
#include <variant>

#include "analysis/exact/closed_form.hpp"
#include "analysis/exact/counting.hpp"
#include "analysis/exact/grid/grid.hpp"
#include "analysis/exact/quadrature/quadrature.hpp"
#include "analysis/exact/replay.hpp"
#include "analysis/exact/write_chain.hpp"

namespace quorumsim::exact {
namespace {

/// A general method that ends further off than this is refused.
constexpr double max_relative_error = 1e-2;
constexpr double max_relative_error_of_check = 3e-2;
constexpr double max_absolute_error = 1e-4;

enum class Method { quorum_overlap, closed_form, erasure_chain, gossip_chain, loss_chain, general };

struct Plan {
  Method method = Method::general;
  /// None if they are too many, which only quorum_overlap allows.
  std::vector<Placement> placements;
  /// If the delays fit it.
  std::optional<PaperModel> paper;
};

const Loss& loss_of(const Scenario& scenario) { return scenario.production.faults.loss; }

bool has_loss(const Scenario& scenario) { return loss_of(scenario).write > 0 || loss_of(scenario).ack > 0; }

std::optional<std::string> unmodelled_key(const Scenario& scenario) {
  return scenario.key_outside({"anti_entropy", "anti_entropy.mode=push", "anti_entropy.mode=pull", "erasure_coding",
                               "read_fanout=quorum", "faults.loss.write", "faults.loss.ack"});
}

/// For what a solution can do without. Returns what was in the way.
template <class Compute>
std::optional<Unsupported> if_possible(Compute compute) {
  try {
    compute();
    return std::nullopt;
  } catch (const Unsupported& refusal) {
    return refusal;
  }
}

bool chain_fits(const Scenario& scenario) {
  return WriteChain::is_small_enough(scenario.quorum, Spread(scenario), loss_of(scenario));
}

Method choose_method(const Scenario& scenario, const Misfit* misfit) {
  if (scenario.anti_entropy) {
    const bool fits = chain_fits(scenario);
    if (misfit) refuse("anti_entropy", "anti_entropy with " + misfit->what);
    if (fits) return Method::gossip_chain;
    refuse("anti_entropy", loss_of(scenario).write > 0
                               ? "anti_entropy with loss and n above 9, or above 50 on the complete graph"
                               : "anti_entropy with n above 12, or above 200 on the complete graph");
  }
  if (!misfit && !has_loss(scenario)) return scenario.k > 1 ? Method::erasure_chain : Method::closed_form;
  if (!misfit && chain_fits(scenario)) return Method::loss_chain;
  if (scenario.k > 1)
    refuse("erasure_coding", "erasure_coding with " + (misfit ? misfit->what : "loss at so large an n"));
  return Method::general;
}

Plan make_plan(const Scenario& scenario, bool by_general_method) {
  if (const auto key = unmodelled_key(scenario)) refuse(*key, *key);
  if (commits(scenario).yes < 1e-100) refuse("faults.loss", "faults.loss so high that no write commits");
  Plan plan;
  const bool overlap = scenario.quorums_overlap();
  if (overlap) {
    plan.method = Method::quorum_overlap;
    if_possible([&] { plan.placements = placements(scenario); });
    if (plan.placements.empty()) return plan;
  } else {
    plan.placements = placements(scenario);
  }
  const auto fit = by_general_method ? Misfit{"delays", "a general method"} : as_paper_model(scenario, plan.placements);
  if (const auto* paper = std::get_if<PaperModel>(&fit)) plan.paper = *paper;
  if (!overlap) plan.method = choose_method(scenario, std::get_if<Misfit>(&fit));
  if (plan.method == Method::general) Quadrature::require_small_enough(scenario, plan.placements);
  return plan;
}

/// On finely stepped delays, quadrature takes seconds for like replicas, and seldom succeeds for unlike ones.
bool prefers_grid(const Plan& plan, double max_cost) {
  if (plan.placements.empty()) return false;
  const std::vector<Group>& groups = plan.placements.front().groups;
  constexpr double like_replicas_cost = 5e9;
  const bool are_alike = plan.placements.size() == 1 && groups.size() == 1;
  if (are_alike && max_cost >= like_replicas_cost) return false;
  return std::ranges::any_of(groups, [&](const Group& group) {
    const auto is_fine = [&](DelayName delay_name) { return is_finely_stepped((*group.delays)[delay_name]); };
    return std::ranges::count_if(delay_names, is_fine) >= 2;
  });
}

/// Solves one scenario, building only the parts that it needs.
class Problem {
 public:
  Problem(const Scenario& scenario, const Plan& plan, General general, Cache& cache, Budget& budget)
      : scenario_(scenario), plan_(plan), general_kind_(general), cache_(cache), budget_(budget) {}

  Solution solve(Reference reference, Purpose purpose) {
    Solution solution;
    Curve curve;
    std::tie(solution.method, curve) = staleness(reference);
    const double allowed = purpose == Purpose::check ? max_relative_error_of_check : max_relative_error;
    for (const double t : scenario_.times) {
      const Value p = solution.staleness.emplace_back(curve(t));
      if (!(p.error <= allowed * p.value + max_absolute_error)) {
        refuse("delays", "these delays accurately in reasonable time");
      }
    }
    if (scenario_.measure.t_visibility) {
      // A check that has no budget left for this can still test the staleness.
      const auto refusal = if_possible([&] { solution.t_visibility = t_visibility(curve); });
      if (refusal && purpose == Purpose::answer) throw Unsupported(*refusal);
    }
    if (scenario_.measure.latency && !plan_.placements.empty()) add_latency(solution);
    if (scenario_.measure.quorum_size && plan_.paper) if_possible([&] { solution.quorum_size = quorum_size(); });
    if (has_loss(scenario_)) solution.failed_writes = with_relative_error(commits(scenario_).no, 1e-11);
    return solution;
  }

 private:
  GeneralMethod& general() {
    if (!general_ && general_kind_ == General::grid)
      general_ = std::make_unique<Grid>(scenario_, plan_.placements, budget_);
    if (!general_) general_ = std::make_unique<Quadrature>(scenario_, plan_.placements, cache_, budget_);
    return *general_;
  }

  std::optional<Latency> general_latency(Operation operation) {
    const auto waits = waits_of(scenario_, operation);
    return waits ? std::optional(general().latency(operation, *waits)) : std::nullopt;
  }

  WriteChain& chain() {
    if (!chain_) chain_.emplace(*plan_.paper, Spread(scenario_), loss_of(scenario_), budget_);
    return *chain_;
  }

  /// Returns the method's name, and its curve.
  std::pair<const char*, Curve> staleness(Reference reference) {
    switch (plan_.method) {
      case Method::quorum_overlap:
        return {"quorum_overlap", [](double) { return Value{}; }};
      case Method::closed_form:
        if (const auto printed = published_staleness(*plan_.paper); printed && reference == Reference::published) {
          return {"published", *printed};
        }
        return {"closed_form", closed_form_staleness(*plan_.paper)};
      case Method::erasure_chain:
        return {"erasure_chain", erasure_staleness(*plan_.paper)};
      case Method::gossip_chain:
        return {"gossip_chain", chain().staleness()};
      case Method::loss_chain:
        return {"loss_chain", chain().staleness()};
      case Method::general:
        break;
    }
    return {general().name(), general().staleness()};
  }

  std::vector<Value> t_visibility(const Curve& curve) const {
    const Delay& write = scenario_.delays_of(0).write;
    const double spread = write.quantile(0.9) - write.quantile(0);
    const double scale = spread > 0 && spread < 1e290 ? spread : 1;
    std::vector<Value> times;
    times.reserve(scenario_.targets.size());
    for (const double target : scenario_.targets) times.push_back(first_time_at_most(curve, 1 - target, scale));
    return times;
  }

  void add_latency(Solution& solution) {
    if_possible([&] {
      solution.read_latency = plan_.paper ? closed_form_read_latency(*plan_.paper) : general_latency(Operation::read);
      solution.write_latency = scenario_.quorum.w == 0               ? Latency()
                               : plan_.paper && !has_loss(scenario_) ? closed_form_write_latency(*plan_.paper)
                                                                     : general_latency(Operation::write);
    });
  }

  std::vector<double> quorum_size() {
    if (!scenario_.anti_entropy && !has_loss(scenario_)) return closed_form_quorum_size(*plan_.paper, scenario_.times);
    if (!chain_fits(scenario_)) return {};
    return chain().quorum_size(scenario_.times);
  }

  const Scenario& scenario_;
  const Plan& plan_;
  General general_kind_;
  Cache& cache_;
  Budget& budget_;
  std::unique_ptr<GeneralMethod> general_;
  std::optional<WriteChain> chain_;
};

}  // namespace

Solver::Solver(Reference reference) : reference_(reference), cache_(std::make_unique<Cache>()) {}
Solver::~Solver() = default;

Solution Solver::solve(const Scenario& scenario, Purpose purpose, double max_cost) {
  if (scenario.recording) return replay(scenario, max_cost);
  const Plan plan = make_plan(scenario, false);
  const auto solve_with = [&](General general, Budget& budget) {
    cache_->begin_scenario();
    return Problem(scenario, plan, general, *cache_, budget).solve(reference_, purpose);
  };
  const bool grid_first = prefers_grid(plan, max_cost);
  Budget first(max_cost, purpose);
  try {
    return solve_with(grid_first ? General::grid : General::quadrature, first);
  } catch (const Unsupported&) {
    // Where the grid is out of reach of a check, quadrature is much further.
    if (plan.method != Method::general || (grid_first && purpose == Purpose::check)) throw;
  }
  Budget second(max_cost - first.spent(), purpose);
  return solve_with(grid_first ? General::quadrature : General::grid, second);
}

Solution Solver::solve_by(General general, const Scenario& scenario) {
  cache_->begin_scenario();
  Budget budget(never);
  return Problem(scenario, make_plan(scenario, true), general, *cache_, budget).solve(reference_, Purpose::answer);
}

std::optional<Unsupported> obstacle(const Scenario& scenario) {
  if (scenario.recording) return if_possible([&] { require_replayable(scenario); });
  return if_possible([&] { make_plan(scenario, false); });
}

std::optional<double> static_bound(const Scenario& scenario) {
  if (unmodelled_key(scenario) || !scenario.replicas_alike()) return std::nullopt;
  return chance_of_fewer(scenario.k, scenario.quorum.r, scenario.quorum.w, scenario.quorum.n);
}

}  // namespace quorumsim::exact
