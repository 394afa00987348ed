#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "sim/model/tally.hpp"

namespace quorumsim::study {

/// A log is a series of records, each this header followed by an encoded Tally. docs/batch.md gives the layout.
struct RecordHeader {
  /// A header starts with this, and then the digit of the folder format that it was written in.
  static constexpr std::string_view magic = "QSWORK0";
  static constexpr std::size_t size = 72;

  /// This identifies the engine and the build. Trials of different origins are never added together.
  std::uint64_t origin = 0;
  /// This is the point's Scenario::digest.
  Digest digest;
  TrialRange trials;
  std::uint64_t tally_size = 0;
  std::uint64_t tally_checksum = 0;
  /// Format 1 stores a tally's fields by position, and later formats tag them.
  bool tagged = true;

  /// Returns nothing unless `bytes` is an intact header.
  static std::optional<RecordHeader> decode(std::string_view bytes);
};

std::string encode_record(std::uint64_t origin, Digest digest, TrialRange trials, const Tally& tally);

/// Returns the CRC-32 of the bytes.
std::uint64_t checksum(std::string_view bytes);

}  // namespace quorumsim::study
