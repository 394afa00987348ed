#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "app/input/csv.hpp"
#include "sim/model/time.hpp"

/// What the words and numbers of a latency table mean, in CSV and JSON alike.
namespace quorumsim::input {

/// A name without what often differs between a heading and its row's label: letter case, and the kind of spaces.
std::string folded(std::string_view name);

/// A cell without the unit that ends it, if one does: "12,5 ms" gives "12,5".
std::string_view number_in(std::string_view cell);

/// A cell's latency in `unit`, or nothing for a gap such as "", "-" or "n/a". Throws std::invalid_argument with a
/// clause such as `is negative: "-3"`.
std::optional<double> read_latency(std::string_view cell, const NumberStyle& style, TimeUnit unit);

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

}  // namespace quorumsim::input
