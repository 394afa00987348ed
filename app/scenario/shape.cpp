#include "app/scenario/shape.hpp"

namespace quorumsim::input::shape {

Json with(Json shape, std::string_view keywords) {
  const Json more = Json::parse("{" + std::string(keywords) + "}", "a shape");
  for (const Json::Member& member : more.members()) shape.set(member.key, member.value);
  return shape;
}

Json with_default(Json shape, Json fallback) {
  shape.set("default", std::move(fallback));
  return shape;
}

Json count(std::uint64_t min, std::optional<std::uint64_t> max) {
  Json shape = Json::object({{"type", "integer"}, {"minimum", min}});
  if (max) shape.set("maximum", max);
  return shape;
}

Json list(const Json& item, std::size_t min_items) {
  return Json::object({{"type", "array"}, {"items", item}, {"minItems", min_items}});
}

Json object(std::initializer_list<std::pair<std::string_view, Json>> keys, const Json::Array& required) {
  return Json::object({{"type", "object"},
                       {"properties", Json::object(keys)},
                       {"required", required},
                       {"additionalProperties", false}});
}

const Json& keyword(const Json& shape, std::string_view name) {
  if (shape.find(name) != nullptr || shape.find("anyOf") == nullptr) return shape[name];
  for (const Json& alternative : shape["anyOf"].items()) {
    if (const Json* found = alternative.find(name)) return *found;
  }
  return shape[name];
}

std::vector<std::string> keys_of(const Json& shape) {
  std::vector<std::string> keys;
  for (const Json::Member& member : keyword(shape, "properties").members()) keys.push_back(member.key);
  return keys;
}

}  // namespace quorumsim::input::shape
