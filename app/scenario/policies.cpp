// Reads `policies`: the name of each, and the parameters that it declares.
#include <fmt/format.h>

#include "app/scenario/parts.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

using policy::Parameter;

/// `kind` is the index of a policy::Definition's factory.
std::size_t find_policy(const Field& name, std::size_t kind, const Context& context) {
  constexpr std::array kinds{"gossip rule", "replica selector", "level chooser"};
  std::vector<std::string> names;
  for (std::size_t i = 0; i < context.policies.size(); ++i) {
    const KnownPolicy& known = context.policies[i];
    if (known.factory.index() != kind) continue;
    if (known.name == name.text()) return i;
    names.push_back(known.name);
  }
  const auto other = std::ranges::find(context.policies, name.text(), &KnownPolicy::name);
  if (other != context.policies.end())
    name.fail("is {}, which is a {} and not a {}", quote(name.text()), kinds.at(other->factory.index()),
              kinds.at(kind));
  name.fail("is {}, but no {} has that name{}", quote(name.text()), kinds.at(kind),
            names.empty() ? "; load its plugin with --plugin FILE" : suggest(name.text(), names));
}

double read_as(Parameter::Type type, const Field& field, TimeUnit unit) {
  // A double holds every whole number up to this.
  constexpr std::uint64_t max_count = std::uint64_t{1} << 53;
  if (type == Parameter::count) return static_cast<double>(field.count(0, max_count));
  if (type == Parameter::probability) return field.probability();
  if (type == Parameter::duration) return field.duration(unit);
  if (type == Parameter::flag) return field.flag() ? 1 : 0;
  return field.number();
}

double read_parameter(const Section& section, const Parameter& parameter, TimeUnit unit) {
  if (const auto& fallback = parameter.default_value)
    section.get(parameter.name, parameter.type == Parameter::flag ? Json(*fallback != 0) : Json(*fallback));
  const Field field = section.required(parameter.name);
  const double value = read_as(parameter.type, field, unit);
  if (value < parameter.min) field.must_be(fmt::format("at least {}", parameter.min));
  if (value > parameter.max) field.must_be(fmt::format("at most {}", parameter.max));
  return value;
}

ChosenPolicy read_policy(const Field& field, std::size_t kind, Context& context, Policies& policies) {
  if (field.json().is_string()) field.rewrite(Json::object({{"name", field.json()}}));
  const auto name = field.find("name");
  if (!name) field.must_be(R"(the name of a policy, or an object with its "name" and its parameters)");
  const std::size_t index = find_policy(*name, kind, context);
  context.policies_in_use.insert(index);
  const KnownPolicy& known = context.policies[index];

  ChosenPolicy chosen{std::make_shared<const policy::Definition>(known), {}, known.plugin};
  std::vector<std::string> keys{"name"};
  for (const Parameter& parameter : known.parameters) keys.push_back(parameter.name);
  const Section section = field.section(keys);
  for (const Parameter& parameter : known.parameters)
    chosen.parameters.push_back(read_parameter(section, parameter, context.time_unit));
  for (const policy::Metric& metric : known.metrics) {
    if (std::ranges::count(policies.metrics, metric.name, &Policies::Metric::name) > 0)
      field.fail("has a metric {}, as another of the policies does; rename one", quote(metric.name));
    policies.metrics.push_back({metric.name, metric.type == policy::Metric::mean, kind == 0});
  }
  return chosen;
}

/// A policy that promises nothing may depend on earlier operations, but it sees those only under a workload.
void warn_of_no_history(const Section& root, const Field& field, const ChosenPolicy& chosen, Context& context) {
  if (chosen.definition->promise != policy::Promise::none || root.find("workload")) return;
  context.warn("{} {} starts afresh for each write; add a workload if it has to learn from earlier operations",
               field.path(), quote(chosen.definition->name));
}

}  // namespace

Policies read_policies(const Section& root, Context& context) {
  Policies policies;
  if (!root.find("policies")) return policies;
  const Section section = root.required("policies").section();
  if (const auto field = section.find("gossip")) {
    policies.gossip = read_policy(*field, 0, context, policies);
    if (!root.find("anti_entropy")) field->fail("needs anti_entropy, whose interval says when the rounds are");
  }
  if (const auto field = section.find("selection")) {
    policies.selection = read_policy(*field, 1, context, policies);
    warn_of_no_history(root, *field, policies.selection, context);
    root.get("read_fanout", "quorum");
  }
  if (const auto field = section.find("level")) {
    policies.level = read_policy(*field, 2, context, policies);
    warn_of_no_history(root, *field, policies.level, context);
  }
  return policies;
}

}  // namespace quorumsim::input
