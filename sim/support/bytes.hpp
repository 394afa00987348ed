#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <utility>

namespace quorumsim {

/// Encodes values for a pipe or a file, in the same way on every machine.
class ByteWriter {
 public:
  /// Writes LEB128, so that small counts take one byte.
  ByteWriter& integer(std::uint64_t value);
  ByteWriter& number(double value);
  ByteWriter& text(std::string_view value);
  std::string take() { return std::move(bytes_); }

 private:
  std::string bytes_;
};

/// Reads what a ByteWriter wrote. Throws RunError if the bytes end early.
class ByteReader {
 public:
  explicit ByteReader(std::string_view bytes) : rest_(bytes) {}

  std::uint64_t integer();
  /// Reads the length of a list whose items take at least a byte each, so a corrupt length cannot exhaust memory.
  std::size_t length();
  double number();
  std::string_view text();
  bool done() const { return rest_.empty(); }

 private:
  std::string_view take(std::size_t count);

  std::string_view rest_;
};

}  // namespace quorumsim
