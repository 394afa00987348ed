#include "app/scenario/path.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "app/scenario/field.hpp"
#include "app/scenario/short_forms.hpp"
#include "sim/model/limits.hpp"
#include "sim/model/message_delays.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

template <class Value>
Value* child_of(Value& parent, const std::string& step) {
  if (!parent.is_array()) return parent.find(step);
  const auto index = parse_count(step);
  return index && *index < parent.items().size() ? &parent.items()[*index] : nullptr;
}

}  // namespace

std::string Path::spelt_out(std::string_view text) {
  text = trim(text);
  const std::string sweep = text.starts_with("sweep.") ? "sweep." : "";
  text.remove_prefix(sweep.size());
  const std::string_view first = text.substr(0, text.find_first_of(".["));
  const bool is_size = first == "n" || first == "w" || first == "r";
  const bool is_delay = std::ranges::any_of(delay_names, [&](DelayName name) { return name_of(name) == first; });
  return sweep + (is_size ? "quorum." : is_delay ? "delays." : "") + std::string(text);
}

Path::Path(std::string_view text, Place place) : text_(spelt_out(text)), place_(std::move(place)), steps_(1) {
  for (const char letter : text_) {
    // Two keys hold dots of their own: a percentile such as "99.9", and a path inside the sweep.
    const bool literal = steps_.size() >= 2 && (steps_[steps_.size() - 2] == "values" || steps_[0] == "sweep");
    // A family's "p99.9" is one key as well.
    const bool is_decimal_point =
        letter == '.' && steps_.size() > 1 && steps_.back().starts_with('p') && parse_count(steps_.back().substr(1));
    if (!literal && !is_decimal_point && (letter == '.' || letter == '[')) {
      steps_.emplace_back();
    } else if (literal || letter != ']') {
      steps_.back() += letter;
    }
    if (steps_.size() > limits::nesting) fail(fmt::format("it nests deeper than the limit of {}", limits::nesting));
  }
  if (std::ranges::any_of(steps_, &std::string::empty)) fail("a path is keys joined by dots, such as quorum.w");
}

void Path::fail(std::string_view cause) const { fail_at(place_, "cannot set {}: {}", quote(text_), cause); }

bool Path::is_shared_by_all_points() const {
  constexpr std::array shared{"$schema",   "version", "name",   "description",
                              "time_unit", "sweep",   "points", "common_random_numbers"};
  return std::ranges::count(shared, first()) > 0;
}

bool Path::covers(const Path& other) const {
  return steps_.size() <= other.steps_.size() && std::equal(steps_.begin(), steps_.end(), other.steps_.begin());
}

void Path::assign(Json& document, Json value) const {
  Json* at = &document;
  for (std::size_t i = 0; i < steps_.size(); ++i) {
    const std::string& step = steps_[i];
    const bool last = i + 1 == steps_.size();
    expand_delay(*at);
    if (last && value.is_null() && at->is_object()) return at->erase(step);
    if (Json* child = child_of(*at, step)) {
      at = child;
      continue;
    }
    const std::string parent = i == 0 ? "the scenario" : quote(steps_[i - 1]);
    if (at->is_array()) fail(fmt::format("{} is a list of {}, numbered from 0", parent, at->items().size()));
    if (!at->is_object()) fail(fmt::format("{} is {}, which has no keys", parent, printable(at->describe())));
    if (value.is_null()) return;
    Json made = Json::object();
    made.place = place_;
    at = &at->set(step, std::move(made));
  }
  *at = std::move(value);
}

Json Path::value_in(const Json& document) const {
  const Json* at = &document;
  for (const std::string& step : steps_) at = at ? child_of(*at, step) : nullptr;
  return at ? *at : Json();
}

const Json& Path::nearest(const Json& document) const {
  const Json* at = &document;
  for (const std::string& step : steps_) {
    const Json* child = child_of(*at, step);
    if (!child) break;
    at = child;
  }
  return *at;
}

}  // namespace quorumsim::input
