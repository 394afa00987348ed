#pragma once

#include <initializer_list>
#include <string_view>
#include <utility>

#include "sim/support/json.hpp"

/// What a value of a scenario may look like, as JSON Schema. Editors get this as schema/scenario.json, and a Field
/// takes from it the keys, choices, bounds and defaults that it checks.
namespace quorumsim::input::shape {

/// Returns a shape with more keywords, written as the members of a JSON object.
Json with(Json shape, std::string_view keywords);
inline Json of(std::string_view keywords) { return with(Json::object(), keywords); }
Json with_default(Json shape, Json fallback);

Json count(std::uint64_t min, std::optional<std::uint64_t> max = std::nullopt);
/// The names must be in the order of the enumerators that they stand for.
inline Json choice(const Json::Array& names) { return Json::object({{"enum", names}}); }
inline Json any_of(const Json::Array& shapes) { return Json::object({{"anyOf", shapes}}); }
Json list(const Json& item, std::size_t min_items = 0);
Json object(std::initializer_list<std::pair<std::string_view, Json>> keys = {}, const Json::Array& required = {});

inline const Json text = of(R"("type": "string")");
inline const Json flag = of(R"("type": "boolean")");
inline const Json number = of(R"("type": "number")");
inline const Json positive = with(number, R"("exclusiveMinimum": 0)");
inline const Json non_negative = with(number, R"("minimum": 0)");
/// This is a number, or text with a unit.
inline const Json quantity = of(R"("type": ["number", "string"])");
inline const Json flops = with(quantity, R"("minimum": 0, "default": 0)");
inline const Json unit = choice({"ns", "us", "ms", "s"});
inline const Json duration = of(R"("$ref": "#/$defs/duration")");
inline const Json positive_duration = with(duration, R"("exclusiveMinimum": 0)");
inline const Json rate = of(R"("$ref": "#/$defs/rate")");
inline const Json probability = of(R"("$ref": "#/$defs/probability")");
inline const Json delay = of(R"("$ref": "#/$defs/delay")");
inline const Json range = object({{"from", quantity},
                                  {"to", quantity},
                                  {"count", count(1)},
                                  {"scale", with_default(choice({"linear", "log"}), "linear")}},
                                 {"from", "to", "count"});

/// Returns a keyword of a shape, or of the first of its alternatives that has it, or else null.
const Json& keyword(const Json& shape, std::string_view name);
std::vector<std::string> keys_of(const Json& shape);

}  // namespace quorumsim::input::shape
