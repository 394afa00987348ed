#include "sim/support/bytes.hpp"

#include <bit>

#include "sim/support/error.hpp"

namespace quorumsim {

ByteWriter& ByteWriter::integer(std::uint64_t value) {
  for (; value >= 0x80; value >>= 7) bytes_.push_back(static_cast<char>(value | 0x80));
  bytes_.push_back(static_cast<char>(value));
  return *this;
}

ByteWriter& ByteWriter::number(double value) { return integer(std::bit_cast<std::uint64_t>(value)); }

ByteWriter& ByteWriter::text(std::string_view value) {
  integer(value.size()).bytes_.append(value);
  return *this;
}

std::string_view ByteReader::take(std::size_t count) {
  if (count > rest_.size()) throw RunError("a record ends early");
  const std::string_view taken = rest_.substr(0, count);
  rest_.remove_prefix(count);
  return taken;
}

std::uint64_t ByteReader::integer() {
  std::uint64_t value = 0;
  for (int shift = 0; shift < 64; shift += 7) {
    const auto byte = static_cast<unsigned char>(take(1)[0]);
    value |= std::uint64_t{byte & 0x7fU} << shift;
    if (byte < 0x80) return value;
  }
  throw RunError("a record holds a number of more than 64 bits");
}

std::size_t ByteReader::length() {
  const std::uint64_t count = integer();
  if (count > rest_.size()) throw RunError("a record ends early");
  return count;
}

double ByteReader::number() { return std::bit_cast<double>(integer()); }

std::string_view ByteReader::text() { return take(integer()); }

}  // namespace quorumsim
