#pragma once

#include <algorithm>
#include <functional>

#include "app/scenario/fingerprint.hpp"
#include "app/scenario/shape.hpp"

/// How a key of a scenario is declared. The declarations are in keys.cpp.
namespace quorumsim::input {

enum KeyTraits : unsigned {
  /// An engine that does not list this key refuses any scenario that uses it.
  feature = 0,
  /// Every engine that models the key around it, or for a top-level key every engine, models this one.
  basic = 1,
  required = 2,
  /// An object that may also be written as true or false.
  or_flag = 4,
};

/// In place of a field: the key is a label, or its reader folds it into the fields of other keys.
struct NoField {};

/// What a walk through a scenario's fields gathers. A field that has its default leaves no trace, so a key that is
/// added to the format changes nothing for the scenarios that do not use it.
struct Usage {
  Fingerprint fingerprint;
  std::vector<std::string> features;

  void note(const std::string& path, unsigned traits) {
    fingerprint.add(path);
    if ((traits & basic) == 0 && std::ranges::count(features, path) == 0) features.push_back(path);
  }
};

/// A key of the object that is read into an `Owner`. Its field is a pointer to a member, or a function of the owner.
template <class Owner>
struct Key {
  Key(const char* key, NoField /*none*/, Json form, unsigned marks = feature, const char* about = nullptr)
      : name(key), shape(std::move(form)), traits(marks) {
    if (about != nullptr) shape.set("description", about);
  }

  /// With a value. A null shape gives a second field to a key that is declared already.
  Key(const char* key, std::invocable<const Owner&> auto field, Json form, unsigned marks = feature,
      const char* about = nullptr)
      : Key(key, NoField(), std::move(form), marks, about) {
    walk = [field, marks, fallback = std::invoke(field, Owner())](const Owner& owner, const std::string& path,
                                                                  Usage& usage) {
      if (std::invoke(field, owner) == fallback) return;
      usage.note(path, marks);
      usage.fingerprint.add(std::invoke(field, owner));
    };
  }

  /// With keys of its own. The field is a `Part`, an optional one, or a list of them.
  template <class Part>
  Key(const char* key, auto field, const std::vector<Key<Part>>& keys, unsigned marks = feature,
      const char* about = nullptr)
      : Key(key, NoField(), object_of(keys), marks) {
    constexpr bool is_list = requires { std::invoke(field, Owner()).size(); };
    if (is_list) shape = shape::list(shape);
    if ((marks & or_flag) != 0) shape = shape::any_of({shape::flag, shape});
    if (about != nullptr) shape.set("description", about);
    walk = [field, keys, marks](const Owner& owner, const std::string& path, Usage& usage) {
      const auto& value = std::invoke(field, owner);
      const auto walk_present = [&](const Part& part) {
        usage.note(path, marks);
        walk_keys(keys, part, path + '.', usage);
      };
      if constexpr (requires { value.has_value(); }) {
        if (value) walk_present(*value);
      } else if constexpr (is_list) {
        std::ranges::for_each(value, walk_present);
      } else {
        walk_keys(keys, value, path + '.', usage);
      }
    };
  }

  std::string name;
  Json shape;
  unsigned traits;
  std::function<void(const Owner&, const std::string& path, Usage&)> walk;
};

template <class Owner>
using Keys = std::vector<Key<Owner>>;

template <class Owner>
void walk_keys(const Keys<Owner>& keys, const Owner& owner, const std::string& prefix, Usage& usage) {
  for (const Key<Owner>& key : keys) {
    if (key.walk) key.walk(owner, prefix + key.name, usage);
  }
}

template <class Owner>
Json object_of(const Keys<Owner>& keys) {
  Json object = shape::object();
  for (const Key<Owner>& key : keys) {
    if (!key.shape.is_null()) object.find("properties")->set(key.name, key.shape);
    if ((key.traits & required) != 0) object.find("required")->items().emplace_back(key.name);
  }
  return object;
}

}  // namespace quorumsim::input
