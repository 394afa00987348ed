#include "app/report/json/fields.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "sim/support/error.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::report {

void Fields::refuse(const Json& value, const std::string& cause) {
  throw InputError(value.place.source ? value.place.text() + ": " + cause : cause);
}

void Fields::require(bool met, const Json& json, std::string_view name, std::string_view expected) {
  if (!met) refuse(json, fmt::format("{} must be {}, but is {}", name, expected, json.describe()));
}

std::size_t Fields::index_among(std::span<const std::string_view> names, const Json& json, std::string_view name) {
  const auto found = json.is_string() ? std::ranges::find(names, json.string()) : names.end();
  if (found == names.end()) require(false, json, name, join(std::vector<std::string>(names.begin(), names.end())));
  return static_cast<std::size_t>(found - names.begin());
}

void Fields::read_plain(const Json& json, Plain target, std::string_view name, Range range) {
  if (auto* const* flag = std::get_if<bool*>(&target)) {
    require(json.is_bool(), json, name, "true or false");
    **flag = json.boolean();
  } else if (auto* const* count = std::get_if<std::uint64_t*>(&target)) {
    require(json.is_integer(), json, name, "a whole number, with no decimal point");
    **count = json.integer();
  } else if (auto* const* text = std::get_if<std::string*>(&target)) {
    require(json.is_string(), json, name, "text");
    **text = json.string();
  } else if (auto* const* number = std::get_if<double*>(&target)) {
    const double value = json.is_number() ? json.number() : NAN;
    // A computed probability may be outside its range by a rounding error.
    if (range == Range::probability) require(std::abs(value - 0.5) <= 0.5 + 1e-9, json, name, "a number from 0 to 1");
    if (range == Range::amount) require(value >= 0, json, name, "a number that is not negative");
    require(json.is_number(), json, name, "a number");
    **number = value;
  } else if (auto* const* packed = std::get_if<PackedJson*>(&target)) {
    **packed = PackedJson(json);
  } else {
    *std::get<Json*>(target) = json;
  }
}

std::pair<Fields, std::string_view> Fields::around(std::string_view path) const {
  const std::size_t dot = path.rfind('.');
  if (dot == std::string_view::npos) return {*this, path};
  return {inside(path.substr(0, dot)), path.substr(dot + 1)};
}

Fields Fields::inside(std::string_view path) const {
  const auto [parent, key] = around(path);
  if (reading()) {
    const Json& object = (*parent.in_)[key];
    require(object.is_null() || object.is_object(), object, key, "an object");
    return {nullptr, &object, key};
  }
  Json* object = parent.out_->find(key);
  return {object != nullptr ? object : &parent.out_->set(key, Json::object()), nullptr, key};
}

const Json* Fields::found(std::string_view path) const {
  if (!reading()) return nullptr;
  const auto [parent, key] = around(path);
  return parent.in_->find(key);
}

}  // namespace quorumsim::report
