#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "app/scenario/platform/file_unit.hpp"
#include "app/scenario/platform/matrix.hpp"
#include "app/tabular/csv.hpp"

/// What the words and numbers of a latency table mean, in CSV and JSON alike.
namespace quorumsim::input {

/// A name without what often differs between a heading and its row's label: letter case, and the kind of spaces.
std::string folded(std::string_view name);

/// A cell without the unit that ends it, if one does: "12,5 ms" gives "12,5".
std::string_view number_in(std::string_view cell);

/// Whether a heading or a key is one such as "latency", "rtt_ms" or "Ping (ms)".
bool names_latency(std::string_view heading);

/// Whether a word is one such as "from" or "Source", and one such as "to" or "dst".
bool names_source(std::string_view word);
bool names_destination(std::string_view word);

/// The fields of a list that has one pair of hosts in each record.
struct PairFields {
  std::size_t from = 0;
  std::size_t to = 0;
  /// Nothing unless exactly one field can be the latency.
  std::optional<std::size_t> latency;
  std::optional<std::size_t> unit;
};

/// Nothing unless the headings have a source and a destination.
std::optional<PairFields> find_pair_fields(std::span<const std::string> headings);

/// A matrix in the making, with what its file has shown so far of its unit and of its style of numbers.
class MatrixReader {
 protected:
  MatrixReader(const std::string& file, std::optional<TimeUnit> given_unit, NumberStyle style);

  /// Notes what a title or a heading says of the unit, and of round trips.
  void observe_caption(std::string_view caption);
  /// Call it after the last caption, and before the first add().
  void settle_unit() { matrix_.unit = unit_.settle(given_unit_, matrix_.file); }

  /// Enters a cell, unless it is a gap such as null, "" or "n/a". Returns what is wrong with it, if anything is, for
  /// the caller to give a place.
  [[nodiscard]] std::optional<std::string> add(std::size_t from, std::size_t to, const Json& cell,
                                               std::optional<TimeUnit> own_unit);

  Matrix matrix_;
  FileUnit unit_;
  NumberStyle style_;

 private:
  std::optional<TimeUnit> given_unit_;
};

}  // namespace quorumsim::input
