#include "app/scenario/delay.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>

#include "app/import/latency_file.hpp"
#include "app/scenario/delay_types.hpp"
#include "app/scenario/fingerprint.hpp"
#include "app/scenario/shape.hpp"
#include "app/scenario/short_forms.hpp"
#include "sim/model/limits.hpp"

namespace quorumsim::input {
namespace {

constexpr std::array families{
    Family{"uniform", {"min", shape::duration}, {"max", shape::duration}, uniform_delay},
    Family{"pareto", {"scale", shape::positive_duration}, {"shape", shape::positive}, pareto_delay},
    Family{"lognormal", {"mu", shape::number}, {"sigma", shape::positive}, lognormal_delay},
    Family{"weibull", {"scale", shape::positive_duration}, {"shape", shape::positive}, weibull_delay},
    Family{"gamma", {"scale", shape::positive_duration}, {"shape", shape::positive}, gamma_delay}};

struct DelayType {
  std::string name;
  /// This has only the keys that are particular to the type.
  Json shape;
  std::function<Delay(const DelaySection&)> read;
};

Delay read_in(const Field& field, TimeUnit unit, Context& context, bool weighted);

Coordinated read_coordinator(const Section& delay) {
  const auto field = delay.find("coordinator");
  if (!field) return {};
  const Section section = field->section();
  const std::size_t of = section.required("of").count();
  const Field waited_for = section.required("waited_for");
  if (waited_for.count() > of) waited_for.must_be(fmt::format("at most the {} that were asked", of));
  return {waited_for.count(), of};
}

Delay read_constant(const DelaySection& section) {
  return Delay::constant(section.required("value").duration(section.unit));
}

Delay read_mixture(const DelaySection& section) {
  const Field components = section.required("components");
  std::vector<std::pair<double, Delay>> parts;
  double total = 0;
  for (const Field& component : components.items()) {
    expand_delay(component.json());
    if (!component.json().is_object()) {
      component.must_be(R"(a delay with a weight, such as {"weight": 0.5, "type": "constant", "value": 2})");
    }
    const Delay delay = read_in(component, section.unit, section.context, true);
    const auto weight = component.find("weight");
    if (!weight) component.fail("needs a weight");
    parts.emplace_back(weight->non_negative(), delay);
    total += parts.back().first;
  }
  if (!std::isnormal(total)) components.fail("must have weights whose sum is above 0 and finite");
  if (std::abs(total - 1) > 1e-6) {
    section.context.warn("the weights of {} sum to {:.6g}, not 1, so each is taken as its share of that",
                         components.path(), total);
  }
  return Delay::mixture(parts);
}

std::vector<DelayType> list_types() {
  using namespace shape;
  const Json coordinator =
      object({{"waited_for", count(1, limits::replicas)}, {"of", count(1, limits::replicas)}}, {"waited_for", "of"});
  // A delay that has no percentile and no other stand-in has to meet the shape `otherwise`.
  const auto with_percentiles = [&](Json own, const std::string& stand_ins, const std::string& otherwise) {
    own.find("properties")->set("coordinator", coordinator);
    own.set("patternProperties", Json::object({{"^(p[0-9.]+|median)$", duration}}));
    return with(own, R"x("if": {"propertyNames": {"not": {"pattern": "^(p[0-9.]+|median)x" + stand_ins +
                         R"x()$"}}}, "then": {)x" + otherwise + "}");
  };
  const Json exponential = object({{"rate", rate}, {"mean", positive_duration}});
  const std::string rate_or_mean = R"("oneOf": [{"required": ["rate"]}, {"required": ["mean"]}])";
  const Json component = of(R"("if": {"type": "string"}, "then": {"$ref": "#/$defs/short_delay"},
                              "else": {"$ref": "#/$defs/distribution", "required": ["weight"]})");
  const Json column = of(R"("type": ["string", "integer"], "minimum": 1)");
  const Json values = Json::object({{"type", "object"}, {"additionalProperties", duration}, {"minProperties", 2}});
  std::vector<DelayType> types{
      {"constant", object({{"value", duration}}, {"value"}), read_constant},
      {"exponential", with_percentiles(exponential, "", rate_or_mean),
       [](const DelaySection& section) { return read_exponential(section, /*is_shifted=*/false); }},
      {"shifted_exponential", with_percentiles(exponential, "", rate_or_mean + R"(, "required": ["shift"])"),
       [](const DelaySection& section) { return read_exponential(section, /*is_shifted=*/true); }},
      {"mixture", object({{"components", list(component, 1)}}, {"components"}), read_mixture},
      {"empirical",
       with(object({{"samples", list(duration, 1)},
                    {"file", text},
                    {"select", column},
                    {"rows", choice(Json::Array(row_names.begin(), row_names.end()))},
                    {"coordinator", coordinator}}),
            R"("oneOf": [{"required": ["samples"]}, {"required": ["file"]}])"),
       read_empirical},
      {"percentiles", with_percentiles(object({{"values", values}}), "", R"("required": ["values"])"),
       read_percentiles},
  };
  for (const Family& family : families) {
    const auto& [type, first, second, make] = family;
    const Json own = object({{first.name, first.shape}, {second.name, second.shape}, {"mean", positive_duration}});
    types.push_back(
        {std::string(type),
         with_percentiles(own, "|mean", fmt::format(R"("required": ["{}", "{}"])", first.name, second.name)),
         std::bind_front(read_family, family)});
  }
  return types;
}

const std::vector<DelayType>& delay_types() {
  static const std::vector<DelayType> types = list_types();
  return types;
}

const DelayType& type_of(const Field& field) {
  if (const auto name = field.with_shape(distribution_shape()).find("type")) return delay_types()[name->choice()];
  // A misspelt "type" is better reported as that than as missing.
  std::vector<std::string> any_key = shape::keys_of(distribution_shape());
  for (const DelayType& type : delay_types())
    std::ranges::move(shape::keys_of(type.shape), std::back_inserter(any_key));
  field.section(any_key);
  field.fail(R"(needs a type, such as "type": "exponential")");
}

/// Returns the delay in `outer_unit`. Only a mixture's component is `weighted`.
Delay read_in(const Field& field, TimeUnit outer_unit, Context& context, bool weighted) {
  expand_delay(field.json());
  if (field.json().is_number() || field.json().is_string()) return Delay::constant(field.duration(outer_unit));
  if (!field.json().is_object()) field.must_be("a duration or an object with a type");
  const DelayType& type = type_of(field);
  std::vector<std::string> keys = shape::keys_of(type.shape);
  std::ranges::move(shape::keys_of(distribution_shape()), std::back_inserter(keys));
  if (!weighted) std::erase(keys, "weight");
  if (type.shape.find("patternProperties") != nullptr)
    std::ranges::move(percentile_keys(field.json()), std::back_inserter(keys));
  const Section section = field.with_shape(type.shape).section(keys);

  const auto own_unit = section.find("unit");
  const TimeUnit unit = own_unit ? own_unit->time_unit() : outer_unit;
  const Delay drawn = type.read({section, unit, read_coordinator(section), context});
  // The parameters that were worked out for a coordinator's percentiles are already those of one replica.
  if (!drawn.is_measured()) field.json().erase("coordinator");
  const auto factor = section.find("factor");
  const auto shift = section.find("shift");
  return drawn.transformed(unit.in(outer_unit, factor ? factor->non_negative() : 1),
                           unit.in(outer_unit, shift ? shift->duration(unit) : 0));
}

/// Draws that overflow, or underflow to 0, would tie where the model says that they do not.
void require_representable(const Delay& delay, const Field& field) {
  for (const Delay::Component& component : delay.components()) {
    const Distribution& standard = *component.distribution;
    const double highest = component.shift + component.scale * standard.upper_quantile(0x1p-63);
    const bool fits = std::isnormal(component.scale) && highest < 1e300 &&
                      standard.cdf(1e-300 / std::min(component.scale, 1.0)) - standard.cdf(0) < 1e-6;
    if (!fits)
      field.fail("has values beyond the range 1e-300 to 1e300, which is the limit; its parameters are too extreme");
  }
}

}  // namespace

const Json& distribution_shape() {
  static const Json whole = [] {
    Json::Array names;
    for (const DelayType& type : delay_types()) names.emplace_back(type.name);
    Json common = shape::object({{"type", shape::choice(names)},
                                 {"factor", shape::non_negative},
                                 {"shift", shape::duration},
                                 {"unit", shape::unit},
                                 {"weight", shape::non_negative}},
                                {"type"});
    Json::Array by_type;
    for (DelayType type : delay_types()) {
      for (const std::string& key : shape::keys_of(common)) type.shape.find("properties")->set(key, true);
      by_type.push_back(shape::of(R"("if": {"properties": {"type": {"const": ")" + type.name + R"("}}})"));
      by_type.back().set("then", type.shape);
    }
    common.set("allOf", by_type);
    return shape::with(common,
                       R"("additionalProperties": true, "description": "The delay is shift + factor × a draw.")");
  }();
  return whole;
}

Delay read_delay(const Field& field, Context& context) {
  const Delay delay = read_in(field, context.time_unit, context, false);
  require_representable(delay, field);
  // Engines treat equal delays together, so two that differ only by a rounding must be equal.
  Fingerprint fingerprint(context);
  fingerprint.add(delay);
  return context.delays.emplace(fingerprint.digest(), delay).first->second;
}

MessageDelays read_message_delays(const Field& field, Context& context, MessageDelays delays) {
  const Section section = field.section();
  for (const DelayName name : delay_names) {
    if (const auto given = section.find(name_of(name))) delays[name] = read_delay(*given, context);
  }
  return delays;
}

std::vector<const Delay*> delays_named(DelayName name, const Scenario& scenario) {
  std::vector<const Delay*> delays{&scenario.delays_of(0)[name]};
  for (std::size_t i = 1; i < scenario.replicas.size(); ++i) delays.push_back(&scenario.delays_of(i)[name]);
  return delays;
}

}  // namespace quorumsim::input
