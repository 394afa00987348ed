#include "analysis/exact/solver.hpp"
#include "analysis/exact/solution.hpp"

#include <utility>
#include <variant>

#include "analysis/exact/closed_form.hpp"
#include "analysis/exact/counting.hpp"
#include "analysis/exact/general/quadrature.hpp"
#include "analysis/exact/replay.hpp"
#include "analysis/exact/write_chain.hpp"

namespace quorumsim::exact {
namespace {

/// Quadrature that ends further off than this is refused. It takes measured data with very many steps.
constexpr double worst_relative_error = 1e-2;
constexpr double worst_absolute_error = 1e-4;

enum class Method { quorum_overlap, closed_form, erasure_chain, gossip_chain, loss_chain, quadrature };

struct Plan {
  Method method = Method::quadrature;
  /// None if they are too many, which only quorum_overlap allows.
  std::vector<Placement> placements;
  /// If the delays fit it.
  std::optional<PaperModel> paper;
};

const Loss& loss_of(const Scenario& scenario) { return scenario.production.faults.loss; }

bool has_loss(const Scenario& scenario) { return loss_of(scenario).write > 0 || loss_of(scenario).ack > 0; }

std::optional<std::string> unmodelled_key(const Scenario& scenario) {
  return scenario.key_outside(
      {"anti_entropy", "erasure_coding", "read_fanout", "faults.loss.write", "faults.loss.ack"});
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
  return Method::quadrature;
}

Plan make_plan(const Scenario& scenario, bool by_quadrature) {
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
  const auto fit = by_quadrature ? Misfit{"delays", "quadrature"} : as_paper_model(scenario, plan.placements);
  if (const auto* paper = std::get_if<PaperModel>(&fit)) plan.paper = *paper;
  if (!overlap) plan.method = choose_method(scenario, std::get_if<Misfit>(&fit));
  if (plan.method == Method::quadrature) Quadrature::require_small_enough(scenario, plan.placements);
  return plan;
}

/// Solves one scenario, building only the parts that it needs.
class Problem {
 public:
  Problem(const Scenario& scenario, Plan plan, Cache& cache)
      : scenario_(scenario), plan_(std::move(plan)), cache_(cache) {}

  Solution solve(Reference reference) {
    Solution solution;
    const Curve curve = staleness(reference, solution.method);
    for (const double t : scenario_.times) {
      const Value p = solution.staleness.emplace_back(curve(t));
      if (!(p.error <= worst_relative_error * p.value + worst_absolute_error)) {
        refuse("delays", "these delays accurately in reasonable time");
      }
    }
    if (scenario_.measure.t_visibility) solution.t_visibility = t_visibility(curve);
    if (scenario_.measure.latency && !plan_.placements.empty()) add_latency(solution);
    if (scenario_.measure.quorum_size && plan_.paper) if_possible([&] { solution.quorum_size = quorum_size(); });
    if (has_loss(scenario_)) solution.failed_writes = with_relative_error(commits(scenario_).no, 1e-11);
    return solution;
  }

 private:
  Quadrature& quadrature() {
    if (!quadrature_) quadrature_.emplace(scenario_, plan_.placements, cache_);
    return *quadrature_;
  }

  WriteChain& chain() {
    if (!chain_) chain_.emplace(*plan_.paper, Spread(scenario_), loss_of(scenario_));
    return *chain_;
  }

  Curve staleness(Reference reference, std::string& method) {
    const auto named = [&method](const char* name, Curve curve) {
      method = name;
      return curve;
    };
    switch (plan_.method) {
      case Method::quorum_overlap:
        return named("quorum_overlap", [](double) { return Value{}; });
      case Method::closed_form:
        if (const auto printed = published_staleness(*plan_.paper); printed && reference == Reference::published) {
          return named("published", *printed);
        }
        return named("closed_form", closed_form_staleness(*plan_.paper));
      case Method::erasure_chain:
        return named("erasure_chain", erasure_staleness(*plan_.paper));
      case Method::gossip_chain:
        return named("gossip_chain", chain().staleness());
      case Method::loss_chain:
        return named("loss_chain", chain().staleness());
      case Method::quadrature:
        break;
    }
    return named("quadrature", quadrature().staleness());
  }

  std::vector<Value> t_visibility(const Curve& curve) const {
    const Delay& write = scenario_.legs(0).write;
    const double spread = write.quantile(0.9) - write.quantile(0);
    const double scale = spread > 0 && spread < 1e290 ? spread : 1;
    std::vector<Value> times;
    times.reserve(scenario_.targets.size());
    for (const double target : scenario_.targets) times.push_back(first_time_at_most(curve, 1 - target, scale));
    return times;
  }

  void add_latency(Solution& solution) {
    if_possible([&] {
      solution.read_latency = plan_.paper ? closed_form_read_latency(*plan_.paper) : quadrature().read_latency();
      solution.write_latency = scenario_.quorum.w == 0               ? Latency()
                               : plan_.paper && !has_loss(scenario_) ? closed_form_write_latency(*plan_.paper)
                                                                     : quadrature().write_latency();
    });
  }

  std::vector<double> quorum_size() {
    if (!scenario_.anti_entropy && !has_loss(scenario_)) return closed_form_quorum_size(*plan_.paper, scenario_.times);
    if (!chain_fits(scenario_)) return {};
    return chain().quorum_size(scenario_.times);
  }

  const Scenario& scenario_;
  Plan plan_;
  Cache& cache_;
  std::optional<Quadrature> quadrature_;
  std::optional<WriteChain> chain_;
};

}  // namespace

struct Solver::Tables {
  Cache cache;
};

Solver::Solver(Reference reference) : reference_(reference), tables_(std::make_unique<Tables>()) {}
Solver::~Solver() = default;

Solution Solver::solve(const Scenario& scenario) {
  if (scenario.recording) return replay(scenario);
  tables_->cache.begin_scenario();
  return Problem(scenario, make_plan(scenario, false), tables_->cache).solve(reference_);
}

Solution Solver::solve_by_quadrature(const Scenario& scenario) {
  tables_->cache.begin_scenario();
  return Problem(scenario, make_plan(scenario, true), tables_->cache).solve(reference_);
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
