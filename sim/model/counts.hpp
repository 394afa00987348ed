#pragma once

#include <cstdint>
#include <vector>

#include "sim/support/bytes.hpp"

/// Lists of counters, as tallies hold them.
namespace quorumsim {

/// Adds entry by entry, lengthening `sum` if it must.
inline void add_counts(std::vector<std::uint64_t>& sum, const std::vector<std::uint64_t>& counts) {
  if (sum.size() < counts.size()) sum.resize(counts.size());
  for (std::size_t i = 0; i < counts.size(); ++i) sum[i] += counts[i];
}

inline void write_counts(ByteWriter& writer, const std::vector<std::uint64_t>& counts) {
  writer.integer(counts.size());
  for (const std::uint64_t count : counts) writer.integer(count);
}

inline std::vector<std::uint64_t> read_counts(ByteReader& reader) {
  std::vector<std::uint64_t> counts(reader.length());
  for (std::uint64_t& count : counts) count = reader.integer();
  return counts;
}

}  // namespace quorumsim
