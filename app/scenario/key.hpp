#pragma once

#include <algorithm>
#include <functional>
#include <stdexcept>
#include <string>
#include <vector>

#include "app/scenario/delay.hpp"
#include "app/scenario/fingerprint.hpp"
#include "app/scenario/shape.hpp"

/// How a key of a scenario is declared. The declarations are in keys.cpp.
namespace quorumsim::input {

enum Mark : unsigned {
  required = 1,
  /// The key is an object that may also be written as true or false.
  or_flag = 2,
  /// One of the functions in parts.hpp reads the key. Without this mark, its declaration does.
  by_hand = 4,
  /// No engine has to list the key in order to accept it.
  on_every_engine = 8,
};

/// Gives the effects that a key has in a scenario, which may depend on the other keys.
struct EffectRule {
  EffectRule(Effect fixed) : in([fixed](const Scenario& /*any*/) { return fixed; }) {}
  EffectRule(std::invocable<const Scenario&> auto rule) : in(rule) {}

  std::function<Effect(const Scenario&)> in;
};

/// All that a declaration says besides a key's field and shape. The defaults are the cautious ones: only SimGrid
/// accepts the key, and it rules out every shortcut.
struct KeyTraits {
  /// A choice has a rule for each of its values, in order, and any other key has one. Without a rule, all effects hold.
  std::vector<EffectRule> rules;
  unsigned marks = 0;

  KeyTraits operator|(Mark mark) const { return {rules, marks | mark}; }
  bool has(Mark mark) const { return (marks & mark) != 0; }
};

/// Stands in place of a field if the key is a label, or if its reader folds it into the fields of other keys.
struct NoField {};

/// What a walk through a scenario's fields gathers. A field that has its default leaves no trace, so a key that is
/// added to the format changes nothing for the scenarios that do not use it.
struct Usage {
  const Scenario& scenario;
  /// It is null if the walk is only for the effects.
  Fingerprint* fingerprint = nullptr;
  std::vector<Feature> features;
  Effect effects = Effect::none;

  /// Notes a key that is in use. For a choice, `index` and `value` say which it has.
  void note(const std::string& path, const KeyTraits& traits, std::size_t index = 0, std::string_view value = "") {
    effects = effects | (index < traits.rules.size() ? traits.rules[index].in(scenario) : Effect::all);
    if (fingerprint == nullptr) return;
    fingerprint->add(path);
    const Feature feature{path, value};
    if (!traits.has(on_every_engine) && std::ranges::count(features, feature) == 0) features.push_back(feature);
  }
};

/// Reads a flag, a choice, a count, a delay or a quantity, as its type and its shape say.
template <class Value>
void read_value(const Field& field, Value&& value, Context& context) {
  if constexpr (std::is_same_v<Value, bool&>) {
    value = field.flag();
  } else if constexpr (std::is_reference_v<Value> && std::is_enum_v<std::decay_t<Value>>) {
    value = static_cast<std::decay_t<Value>>(field.choice());
  } else if constexpr (std::is_same_v<Value, std::uint64_t&>) {
    value = field.count();
  } else if constexpr (std::is_same_v<Value, double&>) {
    value = field.quantity(context.time_unit);
  } else if constexpr (std::is_same_v<Value, Delay&>) {
    value = read_delay(field, context);
  } else {
    throw std::logic_error(field.path() + " needs a reader, and the mark by_hand");
  }
}

/// A key of the object that is read into an `Owner`. Its field is a pointer to a member, or a function of the owner.
template <class Owner>
struct Key {
  Key(const char* key, NoField /*none*/, Json form, KeyTraits known = {}, const char* about = nullptr)
      : name(key), shape(std::move(form)), traits(std::move(known)) {
    if (about != nullptr) shape.set("description", about);
  }

  /// Declares a key that has a value. A null shape adds a field that is not read from a key of this name.
  Key(const char* key, std::invocable<const Owner&> auto field, Json form, const KeyTraits& known = {},
      const char* about = nullptr)
      : Key(key, NoField(), std::move(form), known, about) {
    const Owner blank{};
    walk = [field, known, unset = std::invoke(field, blank)](const Owner& owner, const std::string& path,
                                                             Usage& usage) {
      const auto& value = std::invoke(field, owner);
      if (value == unset) return;
      if constexpr (std::is_enum_v<decltype(unset)>) {
        const auto index = static_cast<std::size_t>(value);
        usage.note(path, known, index, name_of(value));
      } else {
        usage.note(path, known);
      }
      if (usage.fingerprint != nullptr) usage.fingerprint->add(value);
    };
    read = [field](const Field& given, Owner& owner, Context& context) {
      read_value(given, std::invoke(field, owner), context);
    };
  }

  /// Declares a key that has keys of its own. The field is a `Part`, an optional one, or a list of them.
  template <class Part>
  Key(const char* key, auto field, const std::vector<Key<Part>>& keys, const KeyTraits& known = {},
      const char* about = nullptr)
      : Key(key, NoField(), object_of(keys), known) {
    constexpr bool is_list = requires(const Owner& any) { std::invoke(field, any).size(); };
    constexpr bool is_optional = requires(const Owner& any) { std::invoke(field, any).has_value(); };
    if (is_list) shape = shape::list(shape);
    if (known.has(or_flag)) shape = shape::any_of({shape::flag, shape});
    if (about != nullptr) shape.set("description", about);
    walk = [field, keys, known](const Owner& owner, const std::string& path, Usage& usage) {
      const auto& value = std::invoke(field, owner);
      const auto walk_present = [&](const Part& part) {
        usage.note(path, known);
        walk_keys(keys, part, path + '.', usage);
      };
      if constexpr (is_optional) {
        if (value) walk_present(*value);
      } else if constexpr (is_list) {
        std::ranges::for_each(value, walk_present);
      } else {
        walk_keys(keys, value, path + '.', usage);
      }
    };
    read = [field, keys](const Field& given, Owner& owner, Context& context) {
      auto&& value = std::invoke(field, owner);
      if constexpr (is_optional) {
        read_keys(keys, given.section(), value.emplace(), context);
      } else if constexpr (is_list) {
        read_value(given, value, context);
      } else {
        read_keys(keys, given.section(), value, context);
      }
    };
  }

  std::string name;
  Json shape;
  KeyTraits traits;
  std::function<void(const Owner&, const std::string& path, Usage&)> walk;
  std::function<void(const Field&, Owner&, Context&)> read;
};

template <class Owner>
using Keys = std::vector<Key<Owner>>;

template <class Owner>
void walk_keys(const Keys<Owner>& keys, const Owner& owner, const std::string& prefix, Usage& usage) {
  for (const Key<Owner>& key : keys) {
    if (key.walk) key.walk(owner, prefix + key.name, usage);
  }
}

/// Reads each key that is not marked `by_hand`. A missing one gets its declared default, if it has one.
template <class Owner>
void read_keys(const Keys<Owner>& keys, const Section& section, Owner& owner, Context& context) {
  for (const Key<Owner>& key : keys) {
    if (!key.read || key.shape.is_null() || key.traits.has(by_hand)) continue;
    if (key.shape.find("default") != nullptr) section.get(key.name);
    if (key.traits.has(required) || section.find(key.name)) key.read(section.required(key.name), owner, context);
  }
}

template <class Owner>
Json object_of(const Keys<Owner>& keys) {
  Json object = shape::object();
  for (const Key<Owner>& key : keys) {
    if (!key.shape.is_null()) object.find("properties")->set(key.name, key.shape);
    if (key.traits.has(required)) object.find("required")->items().emplace_back(key.name);
  }
  return object;
}

}  // namespace quorumsim::input
