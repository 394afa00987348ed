#include "app/scenario/delay.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>

#include "app/scenario/fingerprint.hpp"
#include "app/scenario/measured.hpp"
#include "app/scenario/parameters.hpp"
#include "app/scenario/shape.hpp"
#include "app/scenario/short_forms.hpp"
#include "app/tabular/python_data.hpp"
#include "sim/model/delays/families.hpp"
#include "sim/model/delays/samples.hpp"
#include "sim/model/limits.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

/// A delay object being read. Its numbers, and the delay that is returned for it, are in `unit`.
struct Reading {
  const Section& section;
  TimeUnit unit;
  Context& context;
};

struct DelayType {
  std::string name;
  /// Of its own keys.
  Json shape;
  std::function<Delay(const Reading&)> read;
};

Delay read_in(const Field& field, TimeUnit unit, Context& context, bool weighted);

Delay read_constant(const Reading& reading) {
  return Delay::constant(reading.section.required("value").duration(reading.unit));
}

/// Returns the keys of a delay that are percentiles, such as "p99.9".
std::vector<std::string> percentile_keys(const Json& delay) {
  std::vector<std::string> keys;
  for (const Json::Member& member : delay.members()) {
    if ((member.key.starts_with('p') || member.key == "median") && probability_of_percentile(member.key))
      keys.push_back(member.key);
  }
  return keys;
}

/// Notes that a delay was worked out from percentiles, and is assumed beyond the probability `measured`.
Delay extrapolated(const Reading& reading, const Delay& delay, double measured) {
  if (measured > 0)
    reading.context.extrapolated[delay.components()[0].distribution] = {1 - measured,
                                                                        read_coordinator(reading.section).of > 1};
  return delay;
}

/// Replaces a delay's percentiles, and its mean if that is no parameter, with the parameters that they come to. Returns
/// the highest of their probabilities, or 0 without any.
double resolve_percentiles(const Family& family, const Reading& reading, Parameters given) {
  const Field& field = reading.section.field();
  const Coordinated coordinator = read_coordinator(reading.section);
  std::vector<std::string> keys = percentile_keys(field.json());
  std::vector<Constraint> constraints;
  double highest = 0;
  for (const std::string& key : keys) {
    const double probability = probability_of_percentile(key).value_or(0);
    if (probability <= 0 || probability >= 1)
      reading.section.required(key).fail("must be a percentile above 0 and below 100");
    constraints.push_back(
        {coordinator.of_one_replica(probability), reading.section.required(key).positive_duration(reading.unit)});
    highest = std::max(highest, coordinator.of_one_replica(probability));
  }
  const auto mean = reading.section.find("mean");
  if (const auto unused = reading.section.find("coordinator"); unused && (keys.empty() || mean))
    unused->fail("needs a delay that is given by percentiles or a file, and not by a mean");
  if (mean && family.second.name != "mean") {
    constraints.push_back({std::nullopt, mean->positive_duration(reading.unit)});
    keys.emplace_back("mean");
  }
  if (constraints.empty()) return 0;

  const auto missing = static_cast<std::size_t>(std::count(given.begin(), given.end(), std::nullopt));
  if (constraints.size() != missing) {
    field.fail(fmt::format(
        "gives {} in place of {} missing {}; the {} family needs one percentile or mean for each that is missing{}",
        join(keys, " and "), missing, missing == 1 ? "parameter" : "parameters", family.type,
        constraints.size() > missing ? ". To keep more percentiles, use percentiles(p50=..., p90=..., p99=...)" : ""));
  }
  try {
    const auto [first, second] = fit_parameters(family, given, constraints);
    for (const std::string& key : keys) field.json().erase(key);
    if (!given[0]) reading.section.get(family.first.name, first);
    if (!given[1]) reading.section.get(family.second.name, second);
  } catch (const std::invalid_argument& error) {
    field.fail(fmt::format("fits no member of the {} family: {}", family.type, error.what()));
  }
  return highest;
}

/// Reads an exponential delay. Only in a shifted one can a percentile stand for the shift, and does it include it.
Delay read_exponential(const Reading& reading, bool is_shifted) {
  using enum Family::Kind;
  const Family family{is_shifted ? "shifted_exponential" : "exponential",
                      {"shift", duration},
                      {"mean", positive_duration},
                      [](double shift, double mean) { return exponential_delay(mean).transformed(1, shift); }};
  Parameters given{is_shifted ? std::nullopt : std::optional(0.0), std::nullopt};
  if (const auto shift = reading.section.find("shift"); shift && is_shifted) given[0] = shift->duration(reading.unit);
  if (const auto rate = reading.section.find("rate")) given[1] = 1 / rate->rate(reading.unit);
  if (const auto mean = reading.section.find("mean")) given[1] = mean->positive_duration(reading.unit);
  const double measured = resolve_percentiles(family, reading, given);
  if (is_shifted) reading.section.required("shift");

  const auto rate = reading.section.find("rate");
  const auto mean = reading.section.find("mean");
  if (rate && mean) reading.section.field().fail("has both a rate and a mean; give only one");
  if (!rate && !mean) reading.section.field().fail("needs a rate or a mean");
  return extrapolated(reading,
                      exponential_delay(rate ? 1 / rate->rate(reading.unit) : mean->positive_duration(reading.unit)),
                      measured);
}

Delay read_mixture(const Reading& reading) {
  const Field components = reading.section.required("components");
  std::vector<std::pair<double, Delay>> parts;
  double total = 0;
  for (const Field& component : components.items()) {
    expand_delay(component.json());
    if (!component.json().is_object()) {
      component.must_be(R"(a delay with a weight, such as {"weight": 0.5, "type": "constant", "value": 2})");
    }
    const Delay delay = read_in(component, reading.unit, reading.context, true);
    const auto weight = component.member("weight");
    if (!weight) component.fail("needs a weight");
    parts.emplace_back(weight->non_negative(), delay);
    total += parts.back().first;
  }
  if (!std::isnormal(total)) components.fail("must have weights whose sum is above 0 and finite");
  if (std::abs(total - 1) > 1e-6) {
    reading.context.warn(fmt::format("the weights of {} sum to {:.6g}, not 1, so each is taken as its share of that",
                                     components.path(), total));
  }
  return Delay::mixture(parts);
}

Delay read_empirical(const Reading& reading) {
  const Section& section = reading.section;
  const auto samples = section.find("samples");
  if (samples.has_value() == section.find("file").has_value()) section.field().fail("needs either samples or a file");
  if (!samples) {
    const bool is_declared = section.find("unit") || is_python_data(section.required("file").text());
    const auto declared = is_declared ? std::optional(reading.unit) : std::nullopt;
    const Delay delay = read_latency_file(section, declared, reading.unit, reading.context);
    return extrapolated(reading, delay, 1 - delay.unmeasured_tail());
  }
  for (const char* key : {"select", "rows", "coordinator"}) {
    if (const auto given = section.find(key)) given->fail("applies only to a file");
  }
  std::vector<double> values;
  for (const Field& sample : samples->items()) values.push_back(sample.duration(reading.unit));
  return Delay(std::make_shared<Samples>(std::move(values)));
}

Delay read_listed_percentiles(const Reading& reading) {
  Json& delay = reading.section.field().json();
  for (const std::string& key : percentile_keys(delay)) {
    const Field values = reading.section.get("values", Json::object());
    if (!values.json().is_object() || values.member(key)) values.fail("cannot be combined with " + key);
    values.json().set(key, delay[key]);
    delay.erase(key);
  }
  const Delay table =
      read_percentiles(reading.section.required("values"), reading.unit, read_coordinator(reading.section));
  return extrapolated(reading, table, 1 - table.unmeasured_tail());
}

double read_parameter(const Reading& reading, const Family::Parameter& parameter) {
  const Field field = reading.section.required(parameter.name);
  if (parameter.kind == Family::Kind::duration) return field.duration(reading.unit);
  if (parameter.kind == Family::Kind::positive_duration) return field.positive_duration(reading.unit);
  return parameter.kind == Family::Kind::positive ? field.positive() : field.number();
}

Delay read_family(const Family& family, const Reading& reading) {
  const auto if_given = [&](const Family::Parameter& parameter) {
    return reading.section.find(parameter.name) ? std::optional(read_parameter(reading, parameter)) : std::nullopt;
  };
  const double measured = resolve_percentiles(family, reading, {if_given(family.first), if_given(family.second)});
  const double first = read_parameter(reading, family.first);
  const double second = read_parameter(reading, family.second);
  try {
    return extrapolated(reading, family.make(first, second), measured);
  } catch (const std::invalid_argument& error) {
    reading.section.field().fail(fmt::format("is not a valid {} delay: {}", family.type, error.what()));
  }
}

std::vector<DelayType> list_types() {
  using namespace shape;
  const auto either = [](const Json& object, const char* one, const char* other) {
    return with(object, fmt::format(R"("oneOf": [{{"required": ["{}"]}}, {{"required": ["{}"]}}])", one, other));
  };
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
       [](const Reading& reading) { return read_exponential(reading, /*is_shifted=*/false); }},
      {"shifted_exponential", with_percentiles(exponential, "", rate_or_mean + R"(, "required": ["shift"])"),
       [](const Reading& reading) { return read_exponential(reading, /*is_shifted=*/true); }},
      {"mixture", object({{"components", list(component, 1)}}, {"components"}), read_mixture},
      {"empirical",
       either(object({{"samples", list(duration, 1)},
                      {"file", text},
                      {"select", column},
                      {"rows", rows_shape()},
                      {"coordinator", coordinator}}),
              "samples", "file"),
       read_empirical},
      {"percentiles", with_percentiles(object({{"values", values}}), "", R"("required": ["values"])"),
       read_listed_percentiles},
  };
  const auto declared = [](const Family::Parameter& parameter) {
    const std::array by_kind{duration, positive_duration, positive, number};
    return std::pair(parameter.name, by_kind.at(static_cast<std::size_t>(parameter.kind)));
  };
  for (const Family& family : families()) {
    types.push_back(
        {std::string(family.type),
         with_percentiles(object({declared(family.first), declared(family.second), {"mean", positive_duration}}),
                          "|mean", fmt::format(R"("required": ["{}", "{}"])", family.first.name, family.second.name)),
         [&family](const Reading& reading) { return read_family(family, reading); }});
  }
  return types;
}

const std::vector<DelayType>& delay_types() {
  static const std::vector<DelayType> types = list_types();
  return types;
}

const DelayType& type_of(const Field& field) {
  if (const auto name = Field(field.json(), field.path(), distribution_shape()).member("type"))
    return delay_types()[name->choice()];
  // A misspelt "type" is better reported as that than as missing.
  std::vector<std::string> any_key = shape::keys_of(distribution_shape());
  for (const DelayType& type : delay_types())
    std::ranges::move(shape::keys_of(type.shape), std::back_inserter(any_key));
  field.section(any_key);
  field.fail(R"(needs a type, such as "type": "exponential")");
}

/// The result is in `outer_unit`. Only a mixture's component is `weighted`.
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
  const Section section = Field(field.json(), field.path(), type.shape).section(keys);

  const auto own_unit = section.find("unit");
  const TimeUnit unit = own_unit ? own_unit->time_unit() : outer_unit;
  const Delay drawn = type.read({section, unit, context});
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

}  // namespace quorumsim::input
