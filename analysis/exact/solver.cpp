#include "analysis/exact/solver.hpp"

#include <cmath>
#include <deque>
#include <tuple>
#include <utility>
#include <variant>

#include "analysis/exact/age.hpp"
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

/// Returns whether some replica may never get the client's write, or its ack may be lost.
bool may_miss(const Scenario& scenario) {
  return has_loss(scenario) || scenario.replicas_written() < scenario.quorum.n;
}

/// A solution leaves out convergence and traffic, but can check all else that such a run measures.
std::optional<std::string> unmodelled_key(const Scenario& scenario) {
  return scenario.key_outside({"anti_entropy", "anti_entropy.mode=push", "anti_entropy.mode=pull", "erasure_coding",
                               "read_fanout=quorum", "write_fanout", "quorum.w.mix", "quorum.r.mix",
                               "faults.loss.write", "faults.loss.ack", "measure.convergence", "measure.traffic",
                               "common_random_numbers", "within_versions"});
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

bool chain_fits(const Scenario& scenario) { return WriteChain::is_small_enough(scenario, Spread(scenario)); }

Method choose_method(const Scenario& scenario, const Misfit* misfit) {
  if (scenario.within_versions > 1 && (misfit || scenario.anti_entropy || may_miss(scenario)))
    refuse("within_versions", "within_versions with " + (misfit ? misfit->what : "anti_entropy, loss or write_fanout"));
  if (scenario.anti_entropy) {
    const bool fits = chain_fits(scenario);
    if (misfit) refuse("anti_entropy", "anti_entropy with " + misfit->what);
    if (fits) return Method::gossip_chain;
    if (scenario.write_fanout && loss_of(scenario).write == 0)
      refuse("anti_entropy", "anti_entropy and write_fanout with n above 9, or at so large an n on the complete graph");
    refuse("anti_entropy", loss_of(scenario).write > 0
                               ? "anti_entropy with loss and n above 9, or above 50 on the complete graph"
                               : "anti_entropy with n above 12, or above 200 on the complete graph");
  }
  if (!misfit && !may_miss(scenario)) return scenario.k > 1 ? Method::erasure_chain : Method::closed_form;
  if (!misfit && chain_fits(scenario)) return Method::loss_chain;
  if (scenario.k > 1)
    refuse("erasure_coding",
           "erasure_coding with " + (misfit ? misfit->what : "loss or write_fanout at so large an n"));
  return Method::general;
}

Plan make_plan(const Scenario& scenario, bool by_general_method) {
  if (const auto key = unmodelled_key(scenario)) refuse(*key, *key);
  if (scenario.within_versions > 1 && (has_loss(scenario) || !scenario.quorum.write_mix.empty()))
    refuse("within_versions", "within_versions with loss, or with a mix of levels for writes");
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
  if (plan.method != Method::general) return plan;
  plan.placements = split_by_write_fanout(scenario, std::move(plan.placements));
  Quadrature::require_small_enough(scenario, plan.placements);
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

/// A scenario with one level for writes and one for reads, which is all or part of the scenario to be solved.
struct Case {
  Case(double share, Scenario own, bool by_general_method)
      : weight(share), scenario(std::move(own)), plan(make_plan(scenario, by_general_method)) {}
  Case(const Case&) = delete;
  Case& operator=(const Case&) = delete;

  /// This is the share of all trials that have its levels.
  double weight;
  Scenario scenario;
  Plan plan;
};

std::deque<Case> cases_of(const Scenario& scenario, bool by_general_method) {
  std::deque<Case> cases;
  for (auto& [weight, own] : scenario.by_levels()) cases.emplace_back(weight, std::move(own), by_general_method);
  return cases;
}

/// Solves one case, building only the parts that it needs.
class Problem {
 public:
  Problem(const Case& own, General general, Cache& cache, Budget& budget)
      : scenario_(own.scenario), plan_(own.plan), general_kind_(general), cache_(cache), budget_(budget) {}

  GeneralMethod& general() {
    if (!general_ && general_kind_ == General::grid)
      general_ = std::make_unique<Grid>(scenario_, plan_.placements, budget_);
    if (!general_) general_ = std::make_unique<Quadrature>(scenario_, plan_.placements, cache_, budget_);
    return *general_;
  }

  /// Returns the method's name, and its curve.
  std::pair<const char*, Curve> staleness(Reference reference) {
    switch (plan_.method) {
      case Method::quorum_overlap:
        return {"quorum_overlap", [](double) { return Value{}; }};
      case Method::closed_form:
        if (const auto printed = published_staleness(*plan_.paper);
            printed && reference == Reference::published && scenario_.within_versions == 1) {
          return {"published", *printed};
        }
        return {"closed_form", closed_form_staleness(*plan_.paper, scenario_.within_versions)};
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

  void add_latency(Solution& solution) {
    solution.read_latency = plan_.paper ? closed_form_read_latency(*plan_.paper) : general_latency(Operation::read);
    solution.write_latency = scenario_.quorum.w == 0               ? Latency()
                             : plan_.paper && !has_loss(scenario_) ? closed_form_write_latency(*plan_.paper)
                                                                   : general_latency(Operation::write);
  }

  std::vector<double> quorum_size() {
    if (!plan_.paper || scenario_.within_versions > 1) return {};
    if (!scenario_.anti_entropy && !may_miss(scenario_)) return closed_form_quorum_size(*plan_.paper, scenario_.times);
    if (!chain_fits(scenario_)) return {};
    return chain().quorum_size(scenario_.times);
  }

 private:
  WriteChain& chain() {
    if (!chain_) chain_.emplace(*plan_.paper, Spread(scenario_), loss_of(scenario_), budget_);
    return *chain_;
  }

  std::optional<Latency> general_latency(Operation operation) {
    const auto waits = waits_of(scenario_, operation);
    return waits ? std::optional(general().latency(operation, *waits)) : std::nullopt;
  }

  const Scenario& scenario_;
  const Plan& plan_;
  General general_kind_;
  Cache& cache_;
  Budget& budget_;
  std::unique_ptr<GeneralMethod> general_;
  std::optional<WriteChain> chain_;
};

std::vector<Value> t_visibility(const Scenario& scenario, const Curve& curve) {
  const Delay& write = scenario.delays_of(0).write;
  const double spread = write.quantile(0.9) - write.quantile(0);
  const double scale = spread > 0 && spread < 1e290 ? spread : 1;
  std::vector<Value> times;
  times.reserve(scenario.targets.size());
  for (const double target : scenario.targets) times.push_back(first_time_at_most(curve, 1 - target, scale));
  return times;
}

/// Returns the latency of an operation that draws its level. `committed` is the share of writes that commit.
std::optional<Latency> mixed_latency(const std::deque<Case>& cases, double committed, Operation operation,
                                     GeneralMethod& general) {
  if (operation == Operation::write && cases.front().scenario.quorum.w == 0) return Latency();
  std::vector<Wait> waits;
  for (const Case& one : cases) {
    const auto own = waits_of(one.scenario, operation);
    if (!own) return std::nullopt;
    for (Wait wait : *own) {
      for (Wait::Case& part : wait.cases) part.weight *= one.weight * commits(one.scenario).yes / committed;
      waits.push_back(std::move(wait));
    }
  }
  return general.latency(operation, waits);
}

Solution solve_cases(const Scenario& scenario, const std::deque<Case>& cases, General general, Reference reference,
                     Purpose purpose, Cache& cache, Budget& budget) {
  cache.begin_scenario();
  Solution solution;
  std::deque<Problem> problems;
  std::vector<std::pair<double, Curve>> curves;
  double committed = 0;
  for (const Case& one : cases) {
    const auto [method, curve] = problems.emplace_back(one, general, cache, budget)
                                     .staleness(cases.size() > 1 ? Reference::corrected : reference);
    // The first case has the smallest quorums, and so is the last whose quorums would overlap.
    if (solution.method.empty()) solution.method = method;
    const Chance commit = commits(one.scenario);
    committed += curves.emplace_back(one.weight * commit.yes, curve).first;
    if (has_loss(scenario)) solution.failed_writes += one.weight * with_relative_error(commit.no, 1e-11);
  }
  const Curve curve = [&](double t) {
    Value p;
    for (const auto& [weight, own] : curves) p += weight / committed * own(t);
    return p;
  };

  const double allowed = purpose == Purpose::check ? max_relative_error_of_check : max_relative_error;
  for (const double t : scenario.times) {
    const Value p = solution.staleness.emplace_back(curve(t));
    if (!(p.error <= allowed * p.value + max_absolute_error))
      refuse("delays", "these delays accurately in reasonable time");
  }
  for (std::size_t i = 0; scenario.within_versions > 1 && i < scenario.times.size(); ++i) {
    double of_one_write = 0;
    for (const Case& one : cases) {
      if (one.plan.method == Method::closed_form)
        of_one_write += one.weight * closed_form_staleness(*one.plan.paper)(scenario.times[i]).value;
    }
    solution.pbs_bound.push_back(std::pow(of_one_write, scenario.within_versions));
  }
  if (scenario.measure.t_visibility) {
    // A check that has no budget left for this can still test the staleness.
    const auto refusal = if_possible([&] { solution.t_visibility = t_visibility(scenario, curve); });
    if (refusal && purpose == Purpose::answer) throw Unsupported(*refusal);
  }
  Problem& first = problems.front();
  if (scenario.measure.latency && !cases.front().plan.placements.empty()) {
    if_possible([&] {
      if (cases.size() == 1) return first.add_latency(solution);
      solution.read_latency = mixed_latency(cases, committed, Operation::read, first.general());
      solution.write_latency = mixed_latency(cases, committed, Operation::write, first.general());
    });
  }
  if (scenario.measure.quorum_size && cases.size() == 1)
    if_possible([&] { solution.quorum_size = first.quorum_size(); });
  return solution;
}

}  // namespace

Solver::Solver(Reference reference) : reference_(reference), cache_(std::make_unique<Cache>()) {}
Solver::~Solver() = default;

Solution Solver::solve(const Scenario& scenario, Purpose purpose, double max_cost) {
  if (scenario.production.workload)
    return {.method = "age_formula", .age_of_information = mean_age_of_information(scenario)};
  if (scenario.recording) return replay(scenario, max_cost);
  const std::deque<Case> cases = cases_of(scenario, false);
  const auto solve_with = [&](General general, Budget& budget) {
    return solve_cases(scenario, cases, general, reference_, purpose, *cache_, budget);
  };
  const Plan& plan = cases.front().plan;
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
  Budget budget(never);
  return solve_cases(scenario, cases_of(scenario, true), general, reference_, Purpose::answer, *cache_, budget);
}

std::optional<Unsupported> obstacle(const Scenario& scenario) {
  if (scenario.measure.spreading()) {
    return if_possible(
        [&] { refuse("measure", scenario.measure.convergence ? "the measure convergence" : "the measure traffic"); });
  }
  if (scenario.production.workload) return if_possible([&] { require_age_formula(scenario); });
  if (scenario.recording) return if_possible([&] { require_replayable(scenario); });
  return if_possible([&] { cases_of(scenario, false); });
}

std::optional<double> static_bound(const Scenario& scenario) {
  if (unmodelled_key(scenario) || !scenario.replicas_alike() || scenario.quorum.is_mixed()) return std::nullopt;
  return std::pow(chance_of_fewer(scenario.k, scenario.quorum.r, scenario.quorum.w, scenario.quorum.n),
                  scenario.within_versions);
}

}  // namespace quorumsim::exact
