#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "sim/model/time.hpp"
#include "sim/support/json.hpp"

namespace quorumsim::input {

class Section;

/// One value of a scenario. Reading it checks it, and rewrites it in canonical form ("250us" as 0.25, "PUSH" as
/// "push"), so that the document ends up as the resolved scenario.
class Field {
 public:
  /// Without a shape, it can be read only by the functions that need none.
  Field(Json& value, std::string path, const Json& shape = no_shape)
      : value_(&value), path_(std::move(path)), shape_(&shape) {}

  Json& json() const { return *value_; }
  const std::string& path() const { return path_; }
  /// As its key is declared.
  const Json& shape() const { return *shape_; }

  /// Throws "wan.json:7:15: delays.write.rate " + complaint.
  [[noreturn]] void fail(std::string_view complaint) const;
  /// Throws "wan.json:7:15: delays.write.rate must be " + expected + ", but is -2".
  [[noreturn]] void must_be(std::string_view expected) const;

  double number() const;
  double positive() const;
  double non_negative() const;
  /// From 0 to 1, also as "20%".
  double probability() const;
  /// A whole number, also as 1e6, within the bounds of its shape or from `min` to `max`.
  std::uint64_t count() const;
  std::uint64_t count(std::uint64_t min, std::uint64_t max) const;
  /// Not negative, in `unit`.
  double duration(TimeUnit unit) const;
  /// Likewise, but it may have a minus sign.
  double signed_duration(TimeUnit unit) const;
  double positive_duration(TimeUnit unit) const;
  /// Above 0, for each `unit`.
  double rate(TimeUnit unit) const;
  /// Reads a duration, a rate or a probability, whichever its shape is.
  double quantity(TimeUnit unit) const;
  /// One of ns, us, ms and s.
  TimeUnit time_unit() const;
  double bytes() const;
  double flops() const;
  /// Above 0, in bytes a second.
  double bandwidth() const;
  bool flag() const;
  /// As written.
  const std::string& text() const;
  /// The index of one of its shape's choices, whatever its letter case, spaces, or hyphens for underscores.
  std::size_t choice() const;

  /// The entries of a list that has at least `min_size`.
  std::vector<Field> items(std::size_t min_size = 1) const;
  /// Likewise, but a lone number or word stands for a list of one.
  std::vector<Field> one_or_more() const;
  /// An object with no keys but those of its shape, or but `only` those. Read them all: one that is not read is
  /// ignored.
  Section section(const std::vector<std::string>& only = {}) const;
  /// One value of an object, whatever other keys it has.
  std::optional<Field> member(std::string_view key) const;

  /// Replaces the value and keeps its place.
  void rewrite(Json value) const;

 private:
  static inline const Json no_shape;

  Json* value_;
  std::string path_;
  const Json* shape_;
};

/// An object of a scenario whose keys are all known.
class Section {
 public:
  const Field& field() const { return field_; }

  std::optional<Field> find(std::string_view key) const { return field_.member(key); }
  Field required(std::string_view key) const;
  /// A missing key gets its declared default or `fallback`, which the resolved scenario then shows.
  Field get(std::string_view key) const;
  Field get(std::string_view key, Json fallback) const;

 private:
  friend class Field;
  explicit Section(Field field) : field_(std::move(field)) {}

  Field field_;
};

}  // namespace quorumsim::input
