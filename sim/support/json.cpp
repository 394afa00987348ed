#include "sim/support/json.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "sim/support/error.hpp"

namespace quorumsim {
namespace {

template <class Wanted, class Variant>
auto& as(Variant& value, const Json& json, std::string_view expected) {
  if (auto* held = std::get_if<Wanted>(&value)) return *held;
  throw InputError(fmt::format("{}: expected {}, but found {}", json.place.text(), expected, json.describe()));
}

}  // namespace

std::string Place::text() const {
  const std::string name = source ? *source : "input";
  return line == 0 ? name : fmt::format("{}:{}:{}", name, line, column);
}

Json::Json() = default;
Json::Json(std::nullptr_t) {}
Json::Json(bool value) : value_(value) {}
Json::Json(std::uint64_t value) : value_(value) {}
Json::Json(std::string value) : value_(std::move(value)) {}
Json::Json(std::string_view value) : Json(std::string(value)) {}
Json::Json(const char* value) : Json(std::string(value)) {}
Json::Json(double value) {
  // Adding 0 turns −0 into 0.
  if (std::isfinite(value)) value_ = value + 0.0;
}
Json::Json(Array items) : value_(std::move(items)) {}
Json::Json(Object members) : value_(std::move(members)) {}
Json::Json(const Json& other) = default;
Json::Json(Json&& other) noexcept = default;
Json& Json::operator=(const Json& other) = default;
Json& Json::operator=(Json&& other) noexcept = default;
Json::~Json() = default;

Json Json::object(std::initializer_list<std::pair<std::string_view, Json>> members) {
  Object object;
  object.reserve(members.size());
  for (const auto& [key, value] : members) object.push_back({std::string(key), value, {}});
  return {std::move(object)};
}

bool Json::boolean() const { return as<bool>(value_, *this, "true or false"); }
double Json::number() const {
  return is_integer() ? static_cast<double>(integer()) : as<double>(value_, *this, "a number");
}
std::uint64_t Json::integer() const { return as<std::uint64_t>(value_, *this, "a whole number"); }
const std::string& Json::string() const { return as<std::string>(value_, *this, "text"); }
const Json::Array& Json::items() const { return as<Array>(value_, *this, "a list"); }
Json::Array& Json::items() { return as<Array>(value_, *this, "a list"); }
const Json::Object& Json::members() const { return as<Object>(value_, *this, "an object"); }
Json::Object& Json::members() { return as<Object>(value_, *this, "an object"); }

const Json* Json::find(std::string_view key) const {
  if (!is_object()) return nullptr;
  const auto found = std::ranges::find(members(), key, &Member::key);
  return found == members().end() ? nullptr : &found->value;
}

Json* Json::find(std::string_view key) { return const_cast<Json*>(std::as_const(*this).find(key)); }

const Json& Json::operator[](std::string_view key) const {
  static const Json missing;
  const Json* found = find(key);
  return found ? *found : missing;
}

Json& Json::set(std::string_view key, Json value) {
  if (Json* found = find(key)) return *found = std::move(value);
  const Place key_place = value.place;
  members().push_back({std::string(key), std::move(value), key_place});
  return members().back().value;
}

void Json::erase(std::string_view key) {
  std::erase_if(members(), [key](const Member& member) { return member.key == key; });
}

std::string Json::describe() const {
  if (is_array()) return items().empty() ? "an empty list" : "a list";
  if (is_object()) return "an object";
  constexpr std::size_t longest = 60;
  return is_string() && string().size() > longest ? Json(string().substr(0, longest) + "...").dump() : dump();
}

bool Json::operator==(const Json& other) const {
  if (is_integer() && other.is_integer()) return integer() == other.integer();
  if (is_number()) return other.is_number() && number() == other.number();
  if (value_.index() != other.value_.index()) return false;
  if (is_bool()) return boolean() == other.boolean();
  if (is_string()) return string() == other.string();
  if (is_array()) return items() == other.items();
  if (is_null()) return true;
  return members().size() == other.members().size() && std::ranges::all_of(members(), [&](const Member& member) {
           const Json* twin = other.find(member.key);
           return twin && *twin == member.value;
         });
}

}  // namespace quorumsim
