#pragma once

#include <span>
#include <string>
#include <string_view>
#include <type_traits>

#include "sim/support/names.hpp"
#include "sim/support/packed_json.hpp"

namespace quorumsim::report {

/// This restricts a number that is read. An `amount` must not be negative.
enum class Range { amount, probability, any };

/// Writes or reads the members of one JSON object. A type lists its members once, in a function `fields(Fields&,
/// Type&)`, which serves both directions. Reading leaves a missing or null member unchanged and ignores unknown
/// members, so that results of other releases can be read. It throws InputError with the place.
class Fields {
 public:
  template <class T>
  static Json write(const T& value) {
    if constexpr (std::is_same_v<T, PackedJson>) {
      return value.unpack();
    } else if constexpr (std::is_enum_v<T>) {
      return name_of(value);
    } else if constexpr (requires { value.has_value(); }) {
      return value ? write(*value) : Json();
    } else if constexpr (is_list<T>) {
      Json::Array items;
      items.reserve(value.size());
      for (const auto& item : value) items.push_back(write(item));
      return items;
    } else if constexpr (std::is_constructible_v<Json, T>) {
      return value;
    } else {
      Json object = Json::object();
      Fields members(&object, nullptr, "");
      fields(members, const_cast<T&>(value));  // Writing changes nothing.
      return object;
    }
  }

  /// Error messages refer to the value as `name`.
  template <class T>
  static void read(const Json& json, T& value, std::string_view name, Range range = Range::amount) {
    if constexpr (std::is_constructible_v<Plain, T*>) {
      read_plain(json, &value, name, range);
    } else if constexpr (std::is_enum_v<T>) {
      value = static_cast<T>(index_among(names_of(value), json, name));
    } else if constexpr (requires { value.has_value(); }) {
      if (!json.is_null()) read(json, value.emplace(), name, range);
    } else if constexpr (is_list<T>) {
      require(json.is_array(), json, name, "a list");
      const std::string item_name = "each item of " + std::string(name);
      value.resize(json.items().size());
      for (std::size_t i = 0; i < value.size(); ++i) read(json.items()[i], value[i], item_name, range);
    } else {
      require(json.is_object(), json, name, "an object");
      Fields members(nullptr, &json, name);
      fields(members, value);
    }
  }

  /// A path may be dotted, as in "latency.write".
  template <class T>
  void operator()(std::string_view path, T& value, Range range = Range::amount) {
    const auto [parent, key] = around(path);
    if (!reading()) {
      parent.out_->set(key, write(value));
    } else if (!(*parent.in_)[key].is_null()) {
      read((*parent.in_)[key], value, key, range);
    }
  }

  template <class T>
  void required(std::string_view key, T& value, Range range = Range::amount) {
    if (reading() && (*in_)[key].is_null()) refuse(*in_, std::string(name_) + " needs \"" + std::string(key) + '"');
    (*this)(key, value, range);
  }

  /// An empty value is left out.
  template <class T>
  void if_any(std::string_view path, T& value, Range range = Range::amount) {
    if (reading() || !is_empty(value)) (*this)(path, value, range);
  }

  /// An empty value is written as null.
  template <class T>
  void or_null(std::string_view key, T& value, Range range = Range::amount) {
    if (!reading()) out_->set(key, nullptr);
    if_any(key, value, range);
  }

  /// A value is left out if it is the `usual` one, and a missing member is read as that.
  template <class T>
  void unless(std::string_view key, T& value, std::type_identity_t<T> usual) {
    if (reading()) value = usual;
    if (reading() || value != usual) (*this)(key, value);
  }

  /// Returns whether the members that depend on `flag` are there. Reading sets it if the path exists, even as null.
  bool has(std::string_view path, bool& flag) const {
    if (reading()) flag = found(path) != nullptr;
    return flag;
  }
  template <class T>
  bool has(std::string_view path, std::optional<T>& value) const {
    if (found(path) != nullptr) value.emplace();
    return value.has_value();
  }

  /// Names a value that has no member in JSON, but that a run keeps with its points.
  void unpublished(auto& /*value*/) const {}

  bool reading() const { return in_ != nullptr; }
  /// Returns the value being read at a path, even if that is null. Returns nullptr if there is none, or when writing.
  const Json* found(std::string_view path) const;
  /// Returns the object at a path. When writing, it is created if needed, and is valid until this one gains a member.
  Fields inside(std::string_view path) const;
  /// Returns the object that holds a path's last key, and that key.
  std::pair<Fields, std::string_view> around(std::string_view path) const;

  [[noreturn]] static void refuse(const Json& value, const std::string& cause);

 private:
  Fields(Json* out, const Json* in, std::string_view name) : out_(out), in_(in), name_(name) {}

  template <class T>
  static constexpr bool is_list = requires(T list) {
    list.emplace_back();
  };

  template <class T>
  static bool is_empty(const std::optional<T>& value) {
    return !value;
  }
  static bool is_empty(const auto& container) { return container.empty(); }

  static void require(bool met, const Json& json, std::string_view name, std::string_view expected);
  static std::size_t index_among(std::span<const std::string_view> names, const Json& json, std::string_view name);
  using Plain = std::variant<bool*, double*, std::uint64_t*, std::string*, Json*, PackedJson*>;
  static void read_plain(const Json& json, Plain target, std::string_view name, Range range);

  Json* out_;
  const Json* in_;
  std::string_view name_;
};

}  // namespace quorumsim::report
