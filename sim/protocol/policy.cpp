#include "sim/protocol/policy.hpp"

#include "sim/protocol/policies/fixed_level.hpp"
#include "sim/protocol/policies/random_peer.hpp"
#include "sim/protocol/policies/selectors.hpp"
#include "sim/support/error.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::protocol {
namespace {

template <class Concrete, auto... arguments>
std::unique_ptr<Concrete> make(const Scenario& scenario) {
  if constexpr (std::is_constructible_v<Concrete, const Scenario&>)
    return std::make_unique<Concrete>(scenario);
  else
    return std::make_unique<Concrete>(arguments...);
}

template <class Kind>
std::unique_ptr<Kind> make_named(const Registry<Kind>& registry, std::string_view chosen, std::string_view built_in,
                                 const Scenario& scenario) {
  const std::string_view name = chosen.empty() ? built_in : chosen;
  if (const auto found = registry.find(name); found != registry.end()) return found->second(scenario);
  std::vector<std::string> known;
  for (const auto& entry : registry) known.push_back(entry.first);
  throw InputError("no policy is called " + quote(name) + suggest(name, known));
}

std::string_view value_name(auto choice) { return names_of(choice).at(static_cast<std::size_t>(choice)); }

}  // namespace

Policies& registered_policies() {
  using enum AntiEntropy::Mode;
  static Policies policies{.gossip = {{"push", make<RandomPeer, push>},
                                      {"pull", make<RandomPeer, pull>},
                                      {"push_pull", make<RandomPeer, push_pull>}},
                           .selection = {{"uniform", make<UniformSelector>}, {"nearest", make<NearestSelector>}},
                           .level = {{"fixed", make<FixedLevel>}}};
  return policies;
}

std::unique_ptr<GossipRule> make_gossip_rule(const Scenario& scenario) {
  return make_named(registered_policies().gossip, scenario.policies.gossip, value_name(scenario.anti_entropy->mode),
                    scenario);
}

std::unique_ptr<ReplicaSelector> make_replica_selector(const Scenario& scenario) {
  return make_named(registered_policies().selection, scenario.policies.selection,
                    value_name(scenario.production.replica_selection), scenario);
}

std::unique_ptr<LevelChooser> make_level_chooser(const Scenario& scenario) {
  return make_named(registered_policies().level, scenario.policies.level, "fixed", scenario);
}

}  // namespace quorumsim::protocol
