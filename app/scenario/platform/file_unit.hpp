#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "sim/model/time.hpp"

namespace quorumsim::input {

/// Works out the unit of a file's bare numbers from the words around them: a title, a heading, an attribute's name.
class FileUnit {
 public:
  /// Notes the units that a text names, as "RTT (µs)", "latency_ms" and "in seconds" do and "US regions" does not.
  /// Returns whether it names any.
  bool observe(std::string_view caption);

  /// The file's unit, else `given` (which is `platform.unit`), else ms. Throws InputError if the two differ, or if the
  /// file leaves a doubt that `given` does not settle.
  TimeUnit settle(std::optional<TimeUnit> given, const std::string& file) const;

 private:
  void note(TimeUnit unit, std::string_view caption);

  std::vector<TimeUnit> named_;
  std::string evidence_;
};

}  // namespace quorumsim::input
