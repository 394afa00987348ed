#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "sim/model/time.hpp"

/// What the headings, keys and titles of a platform's file mean, in CSV, JSON and GraphML alike.
namespace quorumsim::input {

/// Removes what often differs between a heading and its row's label: letter case, and the kind of spaces.
std::string folded(std::string_view name);

/// Returns whether a heading or a key is one such as "latency", "rtt_ms" or "Ping (ms)".
bool names_latency(std::string_view heading);

/// These recognise words such as "from" or "Source", and "to" or "dst".
bool names_source(std::string_view word);
bool names_destination(std::string_view word);

/// The fields of a list that has one pair of hosts in each record.
struct PairFields {
  std::size_t from = 0;
  std::size_t to = 0;
  /// This is empty unless exactly one field can be the latency.
  std::optional<std::size_t> latency;
  std::optional<std::size_t> unit;
};

/// Returns nothing unless the headings have a source and a destination.
std::optional<PairFields> find_pair_fields(std::span<const std::string> headings);

/// Works out the unit of a file's bare numbers from the words around them: a title, a heading, an attribute's name.
class FileUnit {
 public:
  /// Notes the units that a text names, as "RTT (µs)", "latency_ms" and "in seconds" do and "US regions" does not.
  /// Returns whether it names any.
  bool observe(std::string_view caption);

  /// Returns the file's unit, else `given` (which is `platform.unit`), else ms. Throws InputError if the two differ, or
  /// if the file is ambiguous and there is no `given`.
  TimeUnit settle(std::optional<TimeUnit> given, const std::string& file) const;

 private:
  void note(TimeUnit unit, std::string_view caption);

  std::vector<TimeUnit> named_;
  std::string evidence_;
};

}  // namespace quorumsim::input
