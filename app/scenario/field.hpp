#pragma once

#include <fmt/core.h>

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "sim/model/time.hpp"
#include "sim/support/error.hpp"
#include "sim/support/json.hpp"

namespace quorumsim::input {

/// Throws InputError("wan.json:7:15: " + cause).
template <class... Args>
[[noreturn]] void fail_at(const Place& place, fmt::format_string<Args...> cause, Args&&... args) {
  throw InputError(place.text() + ": " + fmt::format(cause, std::forward<Args>(args)...));
}

class Section;

/// One value of a scenario. Reading it checks it, and rewrites it in canonical form ("250us" as 0.25, "PUSH" as
/// "push"), so that the document ends up as the resolved scenario.
class Field {
 public:
  /// `shape` is the value's JSON Schema, which supplies its bounds, choices, keys and defaults.
  Field(Json& value, std::string path, const Json& shape = no_shape)
      : value_(&value), path_(std::move(path)), shape_(&shape) {}

  Json& json() const { return *value_; }
  const std::string& path() const { return path_; }
  const Json& shape() const { return *shape_; }
  Field with_shape(const Json& other) const { return {*value_, path_, other}; }

  /// Throws InputError("wan.json:7:15: delays.write.rate " + complaint).
  [[noreturn]] void fail(std::string_view complaint) const;
  template <class... Args>
  [[noreturn]] void fail(fmt::format_string<Args...> complaint, Args&&... args) const {
    fail(fmt::format(complaint, std::forward<Args>(args)...));
  }
  /// Throws InputError("wan.json:7:15: delays.write.rate must be " + expected + ", but is -2").
  [[noreturn]] void must_be(std::string_view expected) const;
  /// Returns what `load` returns. If that throws InputError, this field fails with the same cause.
  auto blame(auto load) const try { return load(); } catch (const InputError& error) {
    fail("cannot be used: {}", error.what());
  }

  double number() const;
  double non_negative() const;
  /// Reads a number from 0 to 1, or a percentage such as "20%".
  double probability() const;
  /// Reads a whole number, which may be written as 1e6, within the bounds of its shape or from `min` to `max`.
  std::uint64_t count() const;
  std::uint64_t count(std::uint64_t min, std::uint64_t max) const;
  /// These return a duration in `unit`. Only a signed one may be negative.
  double duration(TimeUnit unit) const;
  double signed_duration(TimeUnit unit) const;
  double positive_duration(TimeUnit unit) const;
  /// Returns a rate above 0, per `unit`.
  double rate(TimeUnit unit) const;
  /// Reads a duration, a rate, a probability, flops or a plain number, whichever its shape is.
  double quantity(TimeUnit unit) const;
  TimeUnit time_unit() const;
  double bytes() const;
  double flops() const;
  /// Returns bytes per second, above 0.
  double bandwidth() const;
  bool flag() const;
  const std::string& text() const;
  /// Returns the index of one of its shape's choices. Letter case does not matter, and "-" or " " may stand for "_".
  std::size_t choice() const;

  /// Returns the entries of a list that has at least `min_size`.
  std::vector<Field> items(std::size_t min_size = 1) const;
  /// Does the same, but takes a lone number or word for a list of one.
  std::vector<Field> one_or_more() const;
  /// Returns the values of a range, {"from", "to", "count", "scale"}, whose two ends `read_end` reads.
  std::vector<double> range(std::uint64_t max_count, const std::function<double(const Field&)>& read_end) const;
  /// Checks that this is an object with no keys but those of its shape, or but `only` those. The caller must read them
  /// all, since a key that is not read is ignored.
  Section section(const std::vector<std::string>& only = {}) const;
  /// Returns the value of a key, if this is an object that has it.
  std::optional<Field> find(std::string_view key) const;

  /// Replaces the value and keeps its place.
  void rewrite(Json value) const;

 private:
  static inline const Json no_shape;

  Json* value_;
  std::string path_;
  const Json* shape_;
};

/// An object of a scenario whose keys are all known.
class Section : public Field {
 public:
  Field required(std::string_view key) const;
  /// A missing key gets its declared default or `fallback`, which the resolved scenario then shows.
  Field get(std::string_view key) const;
  Field get(std::string_view key, Json fallback) const;
  /// Returns the entries of a list, or none if its key is missing.
  std::vector<Field> entries(std::string_view key) const;

 private:
  friend class Field;
  explicit Section(const Field& field) : Field(field) {}
};

}  // namespace quorumsim::input
