#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "sim/support/json.hpp"

namespace quorumsim::input {

/// The path to one value of a scenario: "delays.write.rate", "replicas.2.host" or "replicas[2].host".
class Path {
 public:
  /// Expands a short path: "quorum.w" for "w", and "sweep.delays.write.mean" for "sweep.write.mean".
  static std::string spelt_out(std::string_view text);

  /// `place` is where the path was written, for messages. Throws InputError if it is malformed.
  Path(std::string_view text, Place place);

  const std::string& text() const { return text_; }
  const std::string& first() const { return steps_.front(); }
  /// Returns whether this leads to a key that must be the same at every point of a study.
  bool is_shared_by_all_points() const;
  /// Returns whether `other` is this path, or leads into its value.
  bool covers(const Path& other) const;

  /// Sets the value, making any object on the way. Null removes the key instead.
  void assign(Json& document, Json value) const;

  /// Returns null if the document has nothing there.
  Json value_in(const Json& document) const;
  /// Returns the deepest value on the path that the document has.
  const Json& nearest(const Json& document) const;

 private:
  [[noreturn]] void fail(std::string_view cause) const;

  std::string text_;
  Place place_;
  std::vector<std::string> steps_;
};

}  // namespace quorumsim::input
