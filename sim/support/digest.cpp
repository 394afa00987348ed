#include "sim/support/digest.hpp"

#include <fmt/format.h>

#include <bit>

namespace quorumsim {

std::string Digest::hex() const { return fmt::format("{:016x}{:016x}", high, low); }

void Hasher::add_byte(unsigned char byte) {
  constexpr __uint128_t prime = (__uint128_t{1} << 88) + 0x13b;
  state_ = (state_ ^ byte) * prime;
}

Hasher& Hasher::add(std::uint64_t number) {
  for (int shift = 0; shift < 64; shift += 8) add_byte(static_cast<unsigned char>(number >> shift));
  return *this;
}

Hasher& Hasher::add(double number) { return add(std::bit_cast<std::uint64_t>(number)); }

Hasher& Hasher::add(std::span<const double> numbers) {
  constexpr __uint128_t odd = (__uint128_t{0x2360ed051fc65da4} << 64) | 0x4385df649fccf645;
  for (const double number : numbers) {
    // A product carries only upward, so the halves change places at each step.
    state_ = (((state_ << 64) | (state_ >> 64)) ^ std::bit_cast<std::uint64_t>(number)) * odd;
  }
  return add(std::uint64_t{numbers.size()});
}

Hasher& Hasher::add(std::string_view piece) {
  for (const char byte : piece) add_byte(static_cast<unsigned char>(byte));
  return add(std::uint64_t{piece.size()});
}

}  // namespace quorumsim
