#pragma once

#include <concepts>
#include <cstdint>
#include <initializer_list>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <variant>
#include <vector>

namespace quorumsim {

/// Where a value was written: a file with a line and column, or an option of the command line.
struct Place {
  std::shared_ptr<const std::string> source;
  std::uint32_t line = 0;
  std::uint32_t column = 0;

  /// Returns text such as "wan.json:7:15".
  std::string text() const;
};

/// A JSON value that keeps its keys in order and remembers where it was written. nlohmann/json parses it, behind this
/// type because its own cannot hold places and is slow to compile.
class Json {
 public:
  struct Member;
  using Array = std::vector<Json>;
  using Object = std::vector<Member>;
  using ListWatch = void (*)(const Json& list, std::string_view path);

  // Defined out of line, where Member is complete.
  Json();
  Json(std::nullptr_t);
  Json(bool value);
  /// An infinity or a NaN becomes null.
  Json(double value);
  Json(std::uint64_t value);
  template <std::integral Integer>
  Json(Integer value)
      : Json(std::cmp_less(value, 0) ? Json(static_cast<double>(value)) : Json(static_cast<std::uint64_t>(value))) {}
  Json(std::string value);
  Json(std::string_view value);
  Json(const char* value);
  Json(Array items);
  Json(Object members);
  template <class T>
  Json(const std::optional<T>& value) : Json(value ? Json(*value) : Json()) {}
  template <class T>
  Json(const std::vector<T>& items) : Json(Array(items.begin(), items.end())) {}
  Json(const Json& other);
  Json(Json&& other) noexcept;
  Json& operator=(const Json& other);
  Json& operator=(Json&& other) noexcept;
  ~Json();

  /// Builds an object, as in Json::object({{"t", 1}, {"p", 0.5}}).
  static Json object(std::initializer_list<std::pair<std::string_view, Json>> members = {});

  /// Accepts comments and trailing commas. Throws InputError, with `source` and the place, for bad syntax, a repeated
  /// key or nesting deeper than `max_depth`.
  /// `watch` is shown a long list now and then as it grows, with its dotted path, so that it can refuse it early.
  static Json parse(std::string_view text, const std::string& source, std::size_t max_depth = 64,
                    ListWatch watch = nullptr);

  bool is_null() const { return std::holds_alternative<std::monostate>(value_); }
  bool is_bool() const { return std::holds_alternative<bool>(value_); }
  bool is_number() const { return std::holds_alternative<double>(value_) || is_integer(); }
  /// Returns whether it was written as a whole number that is not negative, and so is held exactly.
  bool is_integer() const { return std::holds_alternative<std::uint64_t>(value_); }
  bool is_string() const { return std::holds_alternative<std::string>(value_); }
  bool is_array() const { return std::holds_alternative<Array>(value_); }
  bool is_object() const { return std::holds_alternative<Object>(value_); }

  /// Each throws InputError, with the place, if the value is of another type.
  bool boolean() const;
  double number() const;
  std::uint64_t integer() const;
  const std::string& string() const;
  const Array& items() const;
  Array& items();
  const Object& members() const;
  Object& members();

  /// Returns null if this is no object or lacks the key.
  const Json* find(std::string_view key) const;
  Json* find(std::string_view key);
  /// Returns a null value if there is no such member, so that lookups chain.
  const Json& operator[](std::string_view key) const;
  /// Replaces or appends a member, and returns it.
  Json& set(std::string_view key, Json value);
  void erase(std::string_view key);

  /// Returns a few words for a message, such as `-2`, `"abc"` or `a list`.
  std::string describe() const;
  /// Writes it on one line, with numbers at full precision.
  std::string dump() const;
  /// Writes it indented from `depth`, with each list or object of scalars on one line.
  std::string pretty(std::size_t depth = 0) const;

  /// Places, and the order of keys, do not count.
  bool operator==(const Json& other) const;

  Place place;

 private:
  std::variant<std::monostate, bool, double, std::uint64_t, std::string, Array, Object> value_;
};

/// Writes a value for a person, without quotes or braces. A delay comes out as a scenario would take it, such as
/// pareto(scale=0.6, shape=2.5). Numbers that are not whole have at most so many digits.
std::string short_form(const Json& value, int digits = 6);

struct Json::Member {
  std::string key;
  Json value;
  Place key_place;
};

}  // namespace quorumsim
