#include "analysis/exact/solver.hpp"

#include <cmath>
#include <deque>
#include <utility>
#include <variant>

#include "analysis/exact/methods.hpp"
#include "analysis/exact/quadrature/cache.hpp"

namespace quorumsim::exact {
namespace {

/// A general method that ends further off than this is refused.
constexpr double max_relative_error = 1e-2;
constexpr double max_relative_error_of_check = 3e-2;
constexpr double max_absolute_error = 1e-4;

enum class Method { quorum_overlap, closed_form, erasure_chain, chain, general };

const Loss& loss_of(const Scenario& scenario) { return scenario.production.faults.loss; }

bool has_loss(const Scenario& scenario) { return loss_of(scenario).write > 0 || loss_of(scenario).ack > 0; }

/// Returns whether some replica may never get the client's write, or its ack may be lost.
bool may_miss(const Scenario& scenario) {
  return has_loss(scenario) || scenario.replicas_written() < scenario.quorum.n;
}

/// Returns the first key in use that no method models. Convergence and traffic are not solved, but they are allowed so
/// that the other metrics of a run can be checked.
std::optional<std::string> unmodelled_key(const Scenario& scenario) {
  return scenario.key_outside({"anti_entropy", "anti_entropy.mode=push", "anti_entropy.mode=pull", "erasure_coding",
                               "read_fanout=quorum", "write_fanout", "quorum.w.mix", "quorum.r.mix",
                               "faults.loss.write", "faults.loss.ack", "measure.convergence", "measure.traffic",
                               "common_random_numbers", "within_versions"});
}

/// Runs `compute`, and returns its refusal instead of throwing it.
std::optional<Unsupported> if_possible(const auto& compute) {
  try {
    compute();
    return std::nullopt;
  } catch (const Unsupported& refusal) {
    return refusal;
  }
}

Method choose_method(const Scenario& scenario, const Misfit* misfit) {
  if (scenario.within_versions > 1 && (misfit || scenario.anti_entropy || may_miss(scenario)))
    refuse("within_versions", "within_versions with " + (misfit ? *misfit : "anti_entropy, loss or write_fanout"));
  if (scenario.anti_entropy) {
    const bool fits = chain_is_small_enough(scenario);
    if (misfit) refuse("anti_entropy", "anti_entropy with " + *misfit);
    if (fits) return Method::chain;
    if (scenario.write_fanout && loss_of(scenario).write == 0)
      refuse("anti_entropy", "anti_entropy and write_fanout with n above 9, or at so large an n on the complete graph");
    refuse("anti_entropy", loss_of(scenario).write > 0
                               ? "anti_entropy with loss and n above 9, or above 50 on the complete graph"
                               : "anti_entropy with n above 12, or above 200 on the complete graph");
  }
  if (!misfit && !may_miss(scenario)) return scenario.k > 1 ? Method::erasure_chain : Method::closed_form;
  if (!misfit && chain_is_small_enough(scenario)) return Method::chain;
  if (scenario.k > 1)
    refuse("erasure_coding", "erasure_coding with " + (misfit ? *misfit : "loss or write_fanout at so large an n"));
  return Method::general;
}

/// Throws Unsupported if the replicas and clients differ in too many ways for a general method. Each Pick of r replicas
/// is a column of its tables.
void require_few_picks(std::span<const Placement> placements, std::size_t r) {
  constexpr double max_picks = 5'000;
  constexpr double max_picks_in_all = 150'000;
  constexpr double max_groups_in_all = 2'000;
  double all_picks = 0;
  double all_groups = 0;
  for (const Placement& placement : placements) {
    const double count = count_picks(placement.counts(), r);
    if (count > max_picks) refuse("replicas", "so many replicas that differ in delays or routes");
    all_picks += count;
    all_groups += static_cast<double>(placement.groups.size());
    if (all_picks > max_picks_in_all || all_groups > max_groups_in_all) {
      refuse("clients", "so many clients and replicas that differ in their routes");
    }
  }
}

/// A scenario with one consistency level for writes and one for reads, and the method that will solve it.
struct Case {
  Case(double share, Scenario own, bool by_general_method) : weight(share), scenario(std::move(own)) {
    if (const auto key = unmodelled_key(scenario)) refuse(*key, *key);
    if (scenario.within_versions > 1 && (has_loss(scenario) || !scenario.quorum.write_mix.empty()))
      refuse("within_versions", "within_versions with loss, or with a mix of levels for writes");
    if (commits(scenario).yes < 1e-100) refuse("faults.loss", "faults.loss so high that no write commits");
    const bool overlap = scenario.quorums_overlap();
    if (const auto refusal = if_possible([&] { placements = exact::placements(scenario); })) {
      if (overlap) return;
      throw Unsupported(*refusal);
    }
    const auto fit = by_general_method ? Misfit("a general method") : as_paper_model(scenario, placements);
    if (const auto* model = std::get_if<PaperModel>(&fit)) paper = *model;
    if (!overlap) method = choose_method(scenario, std::get_if<Misfit>(&fit));
    if (method != Method::general) return;
    placements = split_by_write_fanout(scenario, std::move(placements));
    require_few_picks(placements, scenario.quorum.r);
  }
  /// The placements point into the scenario.
  Case(const Case&) = delete;
  Case& operator=(const Case&) = delete;

  /// The share of all trials that have these levels.
  double weight;
  Scenario scenario;
  Method method = Method::quorum_overlap;
  /// This is empty if they are too many, which only quorum_overlap allows.
  std::vector<Placement> placements;
  /// This is empty unless the delays fit the paper's model.
  std::optional<PaperModel> paper;
};

std::deque<Case> cases_of(const Scenario& scenario, bool by_general_method) {
  std::deque<Case> cases;
  for (auto& [weight, own] : scenario.by_levels()) cases.emplace_back(weight, std::move(own), by_general_method);
  return cases;
}

/// Returns whether the delay has so many atoms, at such odd places, that its sums with another have too many to follow.
bool is_finely_stepped(const Delay& delay) {
  constexpr std::size_t min_atoms = 16;
  // Data in whole units has no more sums than fit in its range, which quadrature can follow exactly.
  constexpr double max_units_in_range = 400;
  return std::ranges::any_of(delay.components(), [](const Delay::Component& part) {
    const std::vector<Atom> atoms = part.distribution->atoms();
    if (atoms.size() < min_atoms) return false;
    double unit = never;
    for (std::size_t i = 1; i < atoms.size(); ++i) unit = std::min(unit, atoms[i].value - atoms[i - 1].value);
    return atoms.back().value - atoms.front().value > max_units_in_range * unit;
  });
}

/// On finely stepped delays, quadrature takes seconds for like replicas, and seldom succeeds for unlike ones.
bool prefers_grid(const Case& one, double max_cost) {
  if (one.placements.empty()) return false;
  const std::vector<Group>& groups = one.placements.front().groups;
  constexpr double like_replicas_cost = 5e9;
  const bool are_alike = one.placements.size() == 1 && groups.size() == 1;
  if (are_alike && max_cost >= like_replicas_cost) return false;
  return std::ranges::any_of(groups, [&](const Group& group) {
    const auto is_fine = [&](DelayName delay_name) { return is_finely_stepped((*group.delays)[delay_name]); };
    return std::ranges::count_if(delay_names, is_fine) >= 2;
  });
}

std::vector<Value> t_visibility(const Scenario& scenario, const Curve& curve) {
  const Delay& write = scenario.delays_of(0).write;
  const double spread = write.quantile(0.9) - write.quantile(0);
  const double scale = spread > 0 && spread < 1e290 ? spread : 1;
  std::vector<Value> times;
  for (const double target : scenario.targets) times.push_back(first_time_at_most(curve, 1 - target, scale));
  return times;
}

/// One attempt to solve a scenario. It uses the given general method for whatever has no formula or chain.
class Attempt {
 public:
  Attempt(const Scenario& scenario, const std::deque<Case>& cases, General general, Cache& cache, Budget& budget)
      : scenario_(scenario), cases_(cases), by_grid_(general == General::grid), cache_(cache), budget_(budget) {}

  Solution solve(Reference reference, Purpose purpose) {
    cache_.begin_scenario();
    Solution solution;
    std::vector<std::pair<double, Curve>> curves;
    for (const Case& one : cases_) {
      const auto [method, curve] = staleness(one, cases_.size() > 1 ? Reference::corrected : reference);
      // The first case has the smallest quorums, and so is the last whose quorums would overlap.
      if (solution.method.empty()) solution.method = method;
      const Chance commit = commits(one.scenario);
      committed_ += curves.emplace_back(one.weight * commit.yes, curve).first;
      if (has_loss(scenario_)) solution.failed_writes += one.weight * with_relative_error(commit.no, 1e-11);
    }
    const Curve curve = [&](double t) {
      Value p;
      for (const auto& [weight, own] : curves) p += weight / committed_ * own(t);
      return p;
    };

    const double allowed = purpose == Purpose::check ? max_relative_error_of_check : max_relative_error;
    for (const double t : scenario_.times) {
      const Value p = solution.staleness.emplace_back(curve(t));
      if (!(p.error <= allowed * p.value + max_absolute_error))
        refuse("delays", "these delays accurately in reasonable time");
    }
    for (std::size_t i = 0; scenario_.within_versions > 1 && i < scenario_.times.size(); ++i) {
      double of_one_write = 0;
      for (const Case& one : cases_) {
        if (one.method == Method::closed_form)
          of_one_write += one.weight * closed_form_staleness(*one.paper)(scenario_.times[i]).value;
      }
      solution.pbs_bound.push_back(std::pow(of_one_write, scenario_.within_versions));
    }
    if (scenario_.measure.t_visibility) {
      // A check that has no budget left for this can still test the staleness.
      const auto refusal = if_possible([&] { solution.t_visibility = t_visibility(scenario_, curve); });
      if (refusal && purpose == Purpose::answer) throw Unsupported(*refusal);
    }
    if (scenario_.measure.latency && !cases_.front().placements.empty()) {
      if_possible([&] {
        solution.read_latency = latency(Operation::read);
        solution.write_latency = latency(Operation::write);
      });
    }
    if (scenario_.measure.quorum_size) if_possible([&] { solution.quorum_size = quorum_size(); });
    return solution;
  }

 private:
  /// Returns the method's name, and its curve.
  std::pair<const char*, Curve> staleness(const Case& one, Reference reference) {
    switch (one.method) {
      case Method::quorum_overlap:
        return {"quorum_overlap", [](double) { return Value{}; }};
      case Method::closed_form:
        if (const auto printed = published_staleness(*one.paper);
            printed && reference == Reference::published && scenario_.within_versions == 1) {
          return {"published", *printed};
        }
        return {"closed_form", closed_form_staleness(*one.paper, scenario_.within_versions)};
      case Method::erasure_chain:
        return {"erasure_chain", erasure_staleness(*one.paper)};
      case Method::chain:
        return {scenario_.anti_entropy ? "gossip_chain" : "loss_chain",
                chain_staleness(*one.paper, one.scenario, budget_)};
      case Method::general:
        break;
    }
    if (by_grid_) return {"grid", grid_staleness(problem_of(one))};
    return {"quadrature", quadrature_staleness(problem_of(one))};
  }

  std::optional<Latency> latency(Operation operation) {
    const Case& first = cases_.front();
    const bool write = operation == Operation::write;
    if (write && first.scenario.quorum.w == 0) return Latency();
    if (cases_.size() == 1 && first.paper && !(write && has_loss(scenario_)))
      return closed_form_latency(*first.paper, operation);
    std::vector<Wait> waits;
    for (const Case& one : cases_) {
      const auto own = waits_of(one.scenario, operation);
      if (!own) return std::nullopt;
      const double share = one.weight * commits(one.scenario).yes / committed_;
      for (const Wait& wait : *own) {
        for (Wait::Case& part : waits.emplace_back(wait).cases) part.weight *= share;
      }
    }
    return (by_grid_ ? grid_latency : quadrature_latency)(problem_of(first), operation, waits);
  }

  std::vector<double> quorum_size() {
    const Case& one = cases_.front();
    if (cases_.size() > 1 || !one.paper || scenario_.within_versions > 1) return {};
    if (!scenario_.anti_entropy && !may_miss(one.scenario)) return closed_form_quorum_size(*one.paper, scenario_.times);
    if (!chain_is_small_enough(one.scenario)) return {};
    return chain_quorum_size(*one.paper, one.scenario, budget_);
  }

  Problem problem_of(const Case& one) { return {one.scenario, one.placements, cache_, budget_}; }

  const Scenario& scenario_;
  const std::deque<Case>& cases_;
  bool by_grid_;
  Cache& cache_;
  Budget& budget_;
  /// The share of all writes that commit.
  double committed_ = 0;
};

}  // namespace

Solver::Solver(Reference reference) : reference_(reference), cache_(std::make_unique<Cache>()) {}
Solver::~Solver() = default;

Solution Solver::solve(const Scenario& scenario, Purpose purpose, double max_cost) {
  if (scenario.production.workload)
    return {.method = "age_formula", .age_of_information = mean_age_of_information(scenario)};
  if (scenario.recording) return replay(scenario, max_cost);
  const std::deque<Case> cases = cases_of(scenario, false);
  const auto solve_with = [&](General general, Budget& budget) {
    return Attempt(scenario, cases, general, *cache_, budget).solve(reference_, purpose);
  };
  const bool grid_first = prefers_grid(cases.front(), max_cost);
  Budget first(max_cost, purpose);
  try {
    return solve_with(grid_first ? General::grid : General::quadrature, first);
  } catch (const Unsupported&) {
    // Where the grid is out of reach of a check, quadrature is much further.
    if (cases.front().method != Method::general || (grid_first && purpose == Purpose::check)) throw;
  }
  Budget second(max_cost - first.spent(), purpose);
  return solve_with(grid_first ? General::quadrature : General::grid, second);
}

Solution Solver::solve_by(General general, const Scenario& scenario) {
  Budget budget(never);
  return Attempt(scenario, cases_of(scenario, true), general, *cache_, budget).solve(reference_, Purpose::answer);
}

std::optional<Unsupported> obstacle(const Scenario& scenario) {
  return if_possible([&] {
    if (scenario.measure.spreading())
      refuse("measure", scenario.measure.convergence ? "the measure convergence" : "the measure traffic");
    if (scenario.production.workload) return require_age_formula(scenario);
    if (scenario.recording) return require_replayable(scenario);
    cases_of(scenario, false);
  });
}

std::optional<double> static_bound(const Scenario& scenario) {
  if (unmodelled_key(scenario) || !scenario.replicas_alike() || scenario.quorum.is_mixed()) return std::nullopt;
  return std::pow(chance_of_fewer(scenario.k, scenario.quorum.r, scenario.quorum.w, scenario.quorum.n),
                  scenario.within_versions);
}

}  // namespace quorumsim::exact
