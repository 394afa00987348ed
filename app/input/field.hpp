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
/// "push"), so that the document ends up as the resolved scenario and equal scenarios get equal keys.
class Field {
 public:
  Field(Json& value, std::string path) : value_(&value), path_(std::move(path)) {}

  Json& json() const { return *value_; }
  const std::string& path() const { return path_; }

  /// Throws "wan.json:7:15: delays.write.rate " + complaint.
  [[noreturn]] void fail(std::string_view complaint) const;
  /// Throws "wan.json:7:15: delays.write.rate must be " + expected + ", but is -2".
  [[noreturn]] void must_be(std::string_view expected) const;

  double number() const;
  double positive() const;
  double non_negative() const;
  /// From 0 to 1, also as "20%".
  double probability() const;
  /// A whole number from `min` to `max`, also as 1e6.
  std::uint64_t count(std::uint64_t min, std::uint64_t max) const;
  /// Not negative, in `unit`.
  double duration(TimeUnit unit) const;
  double positive_duration(TimeUnit unit) const;
  /// One of ns, us, ms and s.
  TimeUnit time_unit() const;
  double bytes() const;
  /// Above 0, in bytes a second.
  double bandwidth() const;
  bool flag() const;
  /// As written.
  const std::string& text() const;
  /// The index of one of `names`, whatever its letter case, spaces, or hyphens for underscores.
  std::size_t choice(const std::vector<std::string>& names) const;

  /// The entries of a list that has at least `min_size`.
  std::vector<Field> items(std::size_t min_size = 1) const;
  /// An object with no keys but these. Read every key that you list: one that is listed and not read is ignored.
  Section section(const std::vector<std::string>& keys) const;

  /// Replaces the value and keeps its place.
  void rewrite(Json value) const;

 private:
  Json* value_;
  std::string path_;
};

/// An object of a scenario whose keys are all known.
class Section {
 public:
  const Field& field() const { return field_; }

  std::optional<Field> find(std::string_view key) const;
  Field required(std::string_view key) const;
  /// A missing key gets `fallback`, which the resolved scenario then shows.
  Field get(std::string_view key, Json fallback) const;

 private:
  friend class Field;
  explicit Section(Field field) : field_(std::move(field)) {}

  Field field_;
};

}  // namespace quorumsim::input
