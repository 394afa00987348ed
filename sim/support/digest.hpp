#pragma once

#include <compare>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>

namespace quorumsim {

/// A 128-bit name for some content.
struct Digest {
  std::uint64_t high = 0;
  std::uint64_t low = 0;

  std::string hex() const;
  bool operator==(const Digest&) const = default;
  std::strong_ordering operator<=>(const Digest&) const = default;
};

/// 128-bit FNV-1a. Checkpoints are filed under these digests, so the function must never change.
class Hasher {
 public:
  /// Pieces are delimited, so "ab" then "c" differs from "a" then "bc".
  Hasher& add(std::string_view piece);
  Hasher& add(double number);
  Hasher& add(std::uint64_t number);
  /// This is for millions of numbers. It takes a word a step, so its digest differs from that of adding each.
  Hasher& add(std::span<const double> numbers);
  Digest digest() const { return {static_cast<std::uint64_t>(state_ >> 64), static_cast<std::uint64_t>(state_)}; }

 private:
  void add_byte(unsigned char byte);

  __uint128_t state_ = (__uint128_t{0x6c62272e07bb0142} << 64) | 0x62b821756295c58d;
};

}  // namespace quorumsim
