#include "app/study/checkpoint/record.hpp"

#include <zlib.h>

#include "sim/model/limits.hpp"

namespace quorumsim::study {
namespace {

constexpr std::size_t word_size = 8;

void append_word(std::string& bytes, std::uint64_t word) {
  for (std::size_t i = 0; i < word_size; ++i) bytes += static_cast<char>(word >> (8 * i));
}

std::uint64_t word_at(std::string_view bytes, std::size_t index) {
  std::uint64_t word = 0;
  for (std::size_t i = 0; i < word_size; ++i) {
    word |= std::uint64_t{static_cast<unsigned char>(bytes[index * word_size + i])} << (8 * i);
  }
  return word;
}

}  // namespace

std::optional<RecordHeader> RecordHeader::decode(std::string_view bytes) {
  if (bytes.size() != size || !bytes.starts_with(magic)) return std::nullopt;
  const char format = bytes[magic.size()];
  if (format != '1' && format != '2') return std::nullopt;
  const auto word = [&](std::size_t index) { return word_at(bytes, index); };
  if (word(8) != checksum(bytes.substr(0, size - word_size))) return std::nullopt;
  if (word(4) > limits::trials || word(5) > limits::trials || word(5) == 0) return std::nullopt;
  return RecordHeader{word(1), {word(2), word(3)}, {word(4), word(5)}, word(6), word(7), format == '2'};
}

std::string encode_record(std::uint64_t origin, Digest digest, TrialRange trials, const Tally& tally) {
  ByteWriter writer;
  tally.write(writer);
  const std::string body = writer.take();
  std::string bytes = std::string(RecordHeader::magic) + '2';
  for (const std::uint64_t word :
       {origin, digest.high, digest.low, trials.first, trials.count, std::uint64_t{body.size()}, checksum(body)}) {
    append_word(bytes, word);
  }
  append_word(bytes, checksum(bytes));
  return bytes + body;
}

std::uint64_t checksum(std::string_view bytes) {
  return crc32_z(0, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size());
}

}  // namespace quorumsim::study
