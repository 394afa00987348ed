#include "app/scenario/short_forms.hpp"

#include <fmt/format.h>

#include <string>
#include <vector>

#include "app/scenario/field.hpp"
#include "sim/model/limits.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

void set_places(Json& json, const Place& place) {
  json.place = place;
  if (json.is_array()) {
    for (Json& item : json.items()) set_places(item, place);
  } else if (json.is_object()) {
    for (Json::Member& member : json.members()) set_places(member.value, member.key_place = place);
  }
}

[[noreturn]] void refuse_short_form(std::string_view text, const Place& place, std::string_view cause) {
  fail_at(place, "{} {}", quote(text), cause);
}

/// Returns what lies between the commas of "[…]" or "(…)". Inner brackets and quotes are left whole.
std::vector<std::string_view> entries_of(std::string_view text, const Place& place) {
  std::vector<std::string_view> entries;
  std::string closers;
  bool quoted = false;
  for (std::size_t i = 0, start = 1; i < text.size(); ++i) {
    const char letter = text[i];
    if (quoted || letter == '"') {
      quoted = quoted != (letter == '"');
      i += letter == '\\' ? 1 : 0;
    } else if (const std::size_t kind = std::string_view("([{").find(letter); kind != std::string_view::npos) {
      closers += ")]}"[kind];
      if (closers.size() > limits::nesting)
        refuse_short_form(text, place, fmt::format("nests deeper than the limit of {}", limits::nesting));
    } else if (closers.size() == 1 && (letter == ',' || letter == closers[0])) {
      const std::string_view entry = trim(text.substr(start, i - start));
      if (entry.empty() && letter == ',') refuse_short_form(text, place, "has an empty entry");
      if (!entry.empty()) entries.push_back(entry);
      start = i + 1;
      if (letter == ',') continue;
      if (start < text.size()) refuse_short_form(text, place, fmt::format("goes on after its closing {}", letter));
      return entries;
    } else if (letter == closers.back()) {
      closers.pop_back();
    }
  }
  refuse_short_form(text, place, fmt::format("lacks a closing {}", quoted ? '"' : closers.back()));
}

Json unplaced_value(std::string_view text, const Place& place) {
  const std::string_view bare = trim(text);
  try {
    return Json::parse(text, place.text(), limits::nesting);
  } catch (const InputError&) {
    if (bare.starts_with('{') || bare.starts_with('"')) throw;
  }
  if (!bare.starts_with('[')) return text;
  Json::Array items;
  for (const std::string_view entry : entries_of(bare, place)) items.push_back(unplaced_value(entry, place));
  return items;
}

}  // namespace

Json read_loosely(std::string_view text, const Place& place) {
  Json value = unplaced_value(text, place);
  set_places(value, place);
  return value;
}

void expand_delay(Json& value) {
  if (!value.is_string()) return;
  const std::string text(trim(value.string()));
  const std::size_t open = text.find('(');
  if (open == std::string::npos) return;
  const Place place = value.place;
  value = Json::object({{"type", trim(std::string_view(text).substr(0, open))}});
  for (const std::string_view entry : entries_of(std::string_view(text).substr(open), place)) {
    const std::size_t equals = entry.find('=');
    if (equals == std::string_view::npos)
      refuse_short_form(text, place, "needs a name for each value, as in exponential(mean=1ms)");
    const std::string_view name = trim(entry.substr(0, equals));
    if (value.find(name) != nullptr) refuse_short_form(text, place, fmt::format("gives {} twice", quote(name)));
    value.set(name, unplaced_value(trim(entry.substr(equals + 1)), place));
  }
  set_places(value, place);
}

}  // namespace quorumsim::input
