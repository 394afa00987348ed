#include "app/scenario/field.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "app/scenario/scenario.hpp"
#include "app/scenario/shape.hpp"
#include "app/scenario/store_words.hpp"
#include "app/tabular/units.hpp"
#include "sim/model/limits.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

std::string path_of(const std::string& parent, std::string_view key) {
  return parent.empty() ? std::string(key) : fmt::format("{}.{}", parent, key);
}

/// Returns a number as it is, and text as `parse` reads it.
std::optional<double> quantity_of(const Json& json, auto parse) {
  if (json.is_number()) return json.number();
  return json.is_string() ? parse(json.string()) : std::nullopt;
}

double read_between(const Field& field, auto parse, double min, double max, std::string_view expected) {
  const auto value = quantity_of(field.json(), parse);
  if (!value || *value < min || *value > max) field.must_be(expected);
  field.rewrite(*value);
  return *value;
}

/// Collects the dotted paths of the keys with this name, in the sections that lie inside `shape`.
void find_keys(const Json& shape, const std::string& path, const std::string& name, std::vector<std::string>& found) {
  const Json& keys = shape::keyword(shape, "properties");
  if (!keys.is_object()) return;
  for (const Json::Member& key : keys.members()) {
    if (key.key == name) found.push_back(path_of(path, name));
    find_keys(key.value, path_of(path, key.key), name, found);
  }
}

/// Returns the end of the message about an unknown key.
std::string advise_on_key(const std::string& key, const std::vector<std::string>& known) {
  if (const auto advice = advice_on_key(key)) return "; " + std::string(*advice);
  const std::optional<std::string> meant = misspelling_of(key, known);
  std::vector<std::string> elsewhere;
  find_keys(scenario_schema(), "", lower(key), elsewhere);
  // In a short list, as of a delay's parameters, the choices help more than a key of that name elsewhere.
  const bool is_many = known.size() > max_choices_listed;
  const bool is_top_level = elsewhere.size() == 1 && elsewhere[0].find('.') == std::string::npos;
  if (!elsewhere.empty() && meant != lower(key) && (is_many || (is_top_level && !meant))) {
    return is_top_level ? "; it belongs at the top level" : "; did you mean " + join(elsewhere) + "?";
  }
  return meant || !is_many ? suggest(key, known) : "; docs/scenarios.md lists the keys, as does `quorumsim --schema`";
}

}  // namespace

void Field::fail(std::string_view complaint) const {
  fail_at(value_->place, "{} {}", path_.empty() ? "the scenario" : printable(path_), complaint);
}

void Field::must_be(std::string_view expected) const {
  fail("must be {}, but is {}", expected, printable(value_->describe()));
}

void Field::rewrite(Json value) const {
  value.place = value_->place;
  *value_ = std::move(value);
}

double Field::number() const {
  if (!value_->is_number()) must_be("a number");
  return value_->number();
}

double Field::non_negative() const {
  if (number() < 0) must_be("0 or more");
  return number();
}

double Field::probability() const { return read_between(*this, parse_fraction, 0, 1, "a probability from 0 to 1"); }

std::uint64_t Field::count() const {
  const Json& max = shape::keyword(*shape_, "maximum");
  return count(shape::keyword(*shape_, "minimum").integer(), max.is_null() ? ~std::uint64_t{0} : max.integer());
}

std::uint64_t Field::count(std::uint64_t min, std::uint64_t max) const {
  if (!value_->is_number() || number() != std::floor(number())) must_be("a whole number");
  if (number() < static_cast<double>(min)) must_be(fmt::format("at least {}", min));
  const auto count = parse_count(value_->dump());
  if (!count || *count > max) must_be(fmt::format("at most the limit of {}", max));
  rewrite(*count);
  return *count;
}

double Field::rate(TimeUnit unit) const {
  const auto value = quantity_of(*value_, [unit](std::string_view text) { return parse_rate(text, unit); });
  if (!value) must_be(fmt::format("a rate: a number for each {}, or text such as \"1000/s\"", unit.name));
  if (*value <= 0) must_be("above 0");
  rewrite(*value);
  return *value;
}

double Field::duration(TimeUnit unit) const {
  const auto value = quantity_of(*value_, [unit](std::string_view text) { return parse_duration(text, unit); });
  if (!value)
    must_be(fmt::format("a duration: a number of {}, or text such as \"250us\" (ns, us, ms, s, min, h, d)", unit.name));
  if (*value < 0) must_be("0 or more");
  if (*value > limits::duration) must_be(fmt::format("at most the limit of {}", limits::duration));
  rewrite(*value);
  return *value;
}

double Field::signed_duration(TimeUnit unit) const {
  if (value_->is_number() && value_->number() < 0) {
    rewrite(-value_->number());
  } else if (value_->is_string() && trim(value_->string()).starts_with('-')) {
    rewrite(std::string(trim(value_->string()).substr(1)));
  } else {
    return duration(unit);
  }
  rewrite(0 - duration(unit));
  return value_->number();
}

double Field::positive_duration(TimeUnit unit) const {
  if (value_->is_number() && number() < 0) must_be("above 0");
  if (duration(unit) == 0) must_be("above 0");
  return number();
}

double Field::quantity(TimeUnit unit) const {
  const auto is = [&](const Json& kind) { return shape()["$ref"] == kind["$ref"]; };
  if (is(shape::probability)) return probability();
  if (shape() == shape::flops) return flops();
  if (is(shape::rate)) return rate(unit);
  if (is(shape::duration))
    return shape().find("exclusiveMinimum") != nullptr ? positive_duration(unit) : duration(unit);
  if (shape() != shape::number && shape() != shape::positive)
    throw std::logic_error(path_ + " needs a reader, and the mark by_hand");
  if (shape() == shape::positive && number() <= 0) must_be("above 0");
  return number();
}

TimeUnit Field::time_unit() const {
  const auto unit = value_->is_string() ? parse_time_unit(text()) : std::nullopt;
  if (!unit || unit->nanoseconds > seconds.nanoseconds) must_be(R"("ns", "us", "ms" or "s")");
  rewrite(unit->name);
  return *unit;
}

double Field::bytes() const {
  return read_between(*this, parse_bytes, 0, never, R"(a number of bytes, or text such as "4MB")");
}

double Field::flops() const {
  return read_between(*this, parse_flops, 0, 1e100, R"(a number of flops, or text such as "2Mf")");
}

double Field::bandwidth() const {
  return read_between(*this, parse_bandwidth, std::numeric_limits<double>::denorm_min(), never,
                      R"(bytes a second above 0, or text such as "100MB/s" or "1Gbps")");
}

bool Field::flag() const {
  if (!value_->is_bool()) must_be("true or false");
  return value_->boolean();
}

const std::string& Field::text() const {
  if (!value_->is_string()) must_be("text in quotes");
  return value_->string();
}

std::size_t Field::choice() const {
  std::vector<std::string> names;
  for (const Json& name : shape::keyword(*shape_, "enum").items()) names.push_back(name.string());
  if (!value_->is_string()) must_be("one of " + join(names));
  std::string word = lower(trim(text()));
  std::ranges::replace_if(
      word, [](char letter) { return letter == '-' || letter == ' '; }, '_');
  const auto found = std::ranges::find(names, word, [](const std::string& name) { return lower(name); });
  if (found == names.end()) {
    const auto advice = path_.starts_with("quorum.") || path_.starts_with("on_") ? advice_on_level(word) : std::nullopt;
    fail("has the unknown value {}{}", quote(text()), advice ? "; " + std::string(*advice) : suggest(text(), names));
  }
  rewrite(*found);
  return static_cast<std::size_t>(found - names.begin());
}

std::vector<Field> Field::one_or_more() const {
  if (value_->is_number() || value_->is_string()) rewrite(Json::Array(1, *value_));
  return items();
}

std::vector<Field> Field::items(std::size_t min_size) const {
  if (!value_->is_array()) must_be("a list");
  if (value_->items().size() < min_size)
    fail("needs at least {} {}, but has {}", min_size, min_size == 1 ? "entry" : "entries", value_->items().size());
  std::vector<Field> fields;
  fields.reserve(value_->items().size());
  for (Json& item : value_->items())
    fields.emplace_back(item, fmt::format("{}[{}]", path_, fields.size()), shape::keyword(*shape_, "items"));
  return fields;
}

std::vector<double> Field::range(std::uint64_t max_count, const std::function<double(const Field&)>& read_end) const {
  const Section keys = with_shape(shape::range).section();
  const double from = read_end(keys.required("from"));
  const double to = read_end(keys.required("to"));
  const std::uint64_t size = keys.required("count").count(1, max_count);
  const bool logarithmic = keys.get("scale").choice() == 1;
  if (logarithmic && (from <= 0 || to <= 0)) keys.required(from <= 0 ? "from" : "to").must_be("above 0 on a log scale");
  if (size == 1 && from != to) keys.required("count").must_be("at least 2 to reach from one end to the other");

  std::vector<double> values{from};
  for (std::uint64_t i = 1; i + 1 < size; ++i) {
    const double share = static_cast<double>(i) / static_cast<double>(size - 1);
    const double value =
        logarithmic ? std::exp(std::lerp(std::log(from), std::log(to), share)) : std::lerp(from, to, share);
    // Rounding makes a step land on 0.3 or 8, and not beside it.
    values.push_back(round_to_digits(value, 14));
  }
  if (size > 1) values.push_back(to);
  return values;
}

Section Field::section(const std::vector<std::string>& only) const {
  const std::vector<std::string> keys = only.empty() ? shape::keys_of(*shape_) : only;
  const bool has_few_keys = !keys.empty() && keys.size() <= max_choices_listed;
  if (!value_->is_object()) must_be(has_few_keys ? "an object with keys from " + join(keys, " and ") : "an object");
  for (const Json::Member& member : value_->members()) {
    if (std::ranges::find(keys, member.key) != keys.end()) continue;
    fail_at(member.key_place, "unknown key {}{}{}", quote(member.key), path_.empty() ? "" : " in " + printable(path_),
            advise_on_key(member.key, keys));
  }
  // Fields point into the members, so adding a default must not move them.
  value_->members().reserve(keys.size());
  return Section(*this);
}

std::optional<Field> Field::find(std::string_view key) const {
  Json* value = value_->find(key);
  if (!value) return std::nullopt;
  return Field(*value, path_of(path_, key), shape::keyword(*shape_, "properties")[key]);
}

Field Section::required(std::string_view key) const {
  if (auto field = find(key)) return *std::move(field);
  fail_at(json().place, "{} is missing", path_of(path(), key));
}

Field Section::get(std::string_view key) const {
  return get(key, shape::keyword(shape(), "properties")[key]["default"]);
}

Field Section::get(std::string_view key, Json fallback) const {
  if (auto field = find(key)) return *std::move(field);
  fallback.place = json().place;
  json().set(key, std::move(fallback));
  return required(key);
}

std::vector<Field> Section::entries(std::string_view key) const {
  return find(key) ? required(key).items(0) : std::vector<Field>();
}

}  // namespace quorumsim::input
