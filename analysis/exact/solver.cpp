#include "analysis/exact/solver.hpp"

#include <variant>

#include "analysis/exact/closed_form.hpp"
#include "analysis/exact/counting.hpp"
#include "analysis/exact/refusal.hpp"

namespace quorumsim::exact {
namespace {

bool quorums_overlap(const Scenario& scenario) {
  return scenario.quorum.w + scenario.quorum.r >= scenario.quorum.n + scenario.k;
}

PaperModel require_model(const Scenario& scenario) {
  if (const auto key = scenario.key_outside({"erasure_coding", "read_fanout"})) refuse(*key, *key);
  const auto fit = as_paper_model(scenario, placements(scenario));
  if (const auto* misfit = std::get_if<Misfit>(&fit)) refuse(misfit->key, misfit->what);
  return std::get<PaperModel>(fit);
}

}  // namespace

struct Solver::Tables {};

Solver::Solver(Reference reference) : reference_(reference) {}
Solver::~Solver() = default;

Solution Solver::solve(const Scenario& scenario) {
  const PaperModel model = require_model(scenario);
  const auto printed = reference_ == Reference::published ? published_staleness(model) : std::nullopt;
  Solution solution;
  Curve curve = [](double) { return Value{}; };
  if (quorums_overlap(scenario)) {
    solution.method = "quorum_overlap";
  } else if (printed) {
    solution.method = "published";
    curve = *printed;
  } else {
    solution.method = scenario.k > 1 ? "erasure_chain" : "closed_form";
    curve = scenario.k > 1 ? erasure_staleness(model) : closed_form_staleness(model);
  }
  for (const double t : scenario.times) solution.staleness.push_back(curve(t));
  if (scenario.measure.t_visibility) {
    for (const double target : scenario.targets) {
      solution.t_visibility.push_back(first_time_at_most(curve, 1 - target, 1 / model.write_rate));
    }
  }
  if (scenario.measure.latency) {
    solution.write_latency = closed_form_write_latency(model);
    solution.read_latency = closed_form_read_latency(model);
  }
  if (scenario.measure.quorum_size) solution.quorum_size = closed_form_quorum_size(model, scenario.times);
  return solution;
}

void require_supported(const Scenario& scenario, Reference /*reference*/) { require_model(scenario); }

std::optional<double> static_bound(const Scenario& scenario) {
  const bool plain =
      !scenario.key_outside({"anti_entropy", "erasure_coding", "read_fanout", "faults.loss.write", "faults.loss.ack"});
  if (!plain || !scenario.replicas_alike()) return std::nullopt;
  return chance_of_fewer(scenario.k, scenario.quorum.r, scenario.quorum.w, scenario.quorum.n);
}

}  // namespace quorumsim::exact
