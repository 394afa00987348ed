#include "sim/protocol/policy_host.hpp"

#include <fmt/core.h>

#include <cmath>
#include <numeric>

#include "sim/protocol/policies/levels.hpp"
#include "sim/protocol/policies/random_peers.hpp"
#include "sim/protocol/policies/rumor_mongering.hpp"
#include "sim/protocol/policies/selectors.hpp"
#include "sim/support/error.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::protocol {
namespace {

template <class Policy>
policy::Definition built_in(const char* name, Promise promise, auto... arguments) {
  return {.name = name,
          .factory = [=](const policy::Setup&) { return std::make_unique<Policy>(arguments...); },
          .promise = promise};
}

}  // namespace

policy::Definition gossip_rule_of(const Scenario& scenario) {
  if (const auto& named = scenario.policies.gossip.definition) return *named;
  const AntiEntropy& gossip = *scenario.anti_entropy;
  if (!gossip.rumor) return built_in<RandomPeers>("random_peers", Promise::stateless, gossip.fanout);
  return built_in<RumorMongering>("rumor", Promise::rumor, *gossip.rumor, gossip.fanout, scenario.quorum.n);
}

policy::Definition replica_selector_of(const Scenario& scenario) {
  if (const auto& named = scenario.policies.selection.definition) return *named;
  if (scenario.production.replica_selection == ReplicaSelection::uniform)
    return built_in<UniformSelector>("uniform", Promise::stateless);
  const bool keeps_order = scenario.production.habits.fixed_replica_order;
  return built_in<NearestSelector>("nearest", keeps_order ? Promise::none : Promise::stateless,
                                   std::make_shared<Distances>(scenario), keeps_order);
}

policy::Definition level_chooser_of(const Scenario& scenario) {
  if (const auto& named = scenario.policies.level.definition) return *named;
  return built_in<ScenarioLevels>("levels", Promise::stateless, std::cref(scenario));
}

std::string mention_of_policies(const Scenario& scenario) {
  std::vector<std::string> names;
  for (const auto& [key, chosen] : scenario.policies.by_key()) {
    if (chosen->definition) names.push_back(quote(chosen->definition->name));
  }
  return names.empty()
             ? ""
             : fmt::format(", while it ran the {} {}", names.size() > 1 ? "policies" : "policy", join(names, " and "));
}

bool has_code_of_policies(const Scenario& scenario) {
  return std::ranges::all_of(scenario.policies.by_key(), [](const auto& entry) {
    const auto& definition = entry.second->definition;
    return !definition || std::visit([](const auto& factory) { return factory != nullptr; }, definition->factory);
  });
}

PolicyContext::PolicyContext(const Scenario& scenario, policy::Definition definition, std::vector<double> parameters,
                             Outbox* outbox)
    : definition_(std::move(definition)),
      setup_{scenario.quorum.n, Roster(scenario).size, level_of(scenario.quorum.write()),
             level_of(scenario.quorum.read()), nullptr},
      scenario_(scenario),
      outbox_(outbox) {
  setup_.parameter = [this, values = std::move(parameters)](std::string_view name) {
    const auto found = std::ranges::find(definition_.parameters, name, &policy::Parameter::name);
    if (found == definition_.parameters.end())
      fail("asked for the parameter " + quote(name) + ", which it does not declare");
    return values[static_cast<std::size_t>(found - definition_.parameters.begin())];
  };
}

void PolicyContext::record(std::string_view metric, double value) {
  const auto declared = std::ranges::find(definition_.metrics, metric, &policy::Metric::name);
  if (declared == definition_.metrics.end())
    fail("recorded the metric " + quote(metric) + ", which it does not declare");
  // Above this size, the squares of a run's sums could overflow.
  constexpr double max_size = 1e100;
  if (!(std::abs(value) <= max_size)) fail(fmt::format("recorded {} for the metric {}", value, quote(metric)));
  if (outbox_ == nullptr || now_ < 0) return;
  const auto& all = scenario_.policies.metrics;
  outbox_->record(static_cast<std::size_t>(std::ranges::find(all, metric, &Policies::Metric::name) - all.begin()),
                  value);
}

void PolicyContext::fail(const std::string& complaint) const {
  throw PolicyError(fmt::format("the policy {} {}", quote(definition_.name), complaint));
}

void PolicyContext::fail_with_exception() const try { throw; } catch (const PolicyError&) {
  throw;
} catch (const std::exception& error) {
  fail("threw an exception: " + printable(error.what()));
} catch (...) {
  fail("threw something that is not a std::exception");
}

void rank_replicas(PolicyHost<policy::ReplicaSelector>& selector, std::vector<Node>& order, std::size_t replicas,
                   Node coordinator, double now, Random& random) {
  order.resize(replicas);
  std::iota(order.begin(), order.end(), Node{0});
  selector.call(now, random, &policy::ReplicaSelector::rank, std::span(order), coordinator);
  // The top bit of entry i notes that replica i is in the list, so that the check needs no memory of its own.
  constexpr Node listed = Node{1} << 31;
  for (const Node replica : order) {
    if (replica >= replicas) selector.fail(fmt::format("ranked replica {}, but there are only {}", replica, replicas));
  }
  for (const Node entry : order) {
    const Node replica = entry & ~listed;
    if ((order[replica] & listed) != 0) selector.fail(fmt::format("ranked replica {} twice", replica));
    order[replica] |= listed;
  }
  for (Node& entry : order) entry &= ~listed;
}

}  // namespace quorumsim::protocol
