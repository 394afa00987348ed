#include "app/study/checkpoint/record.hpp"

#include <zlib.h>

#include <boost/endian/conversion.hpp>

#include "sim/model/limits.hpp"

namespace quorumsim::study {
namespace {

/// A header is nine little-endian words: the magic and the format, seven fields, and the checksum of those eight.
constexpr std::size_t word_size = 8;

void append_word(std::string& bytes, std::uint64_t word) {
  boost::endian::native_to_little_inplace(word);
  bytes.append(reinterpret_cast<const char*>(&word), word_size);
}

}  // namespace

std::optional<RecordHeader> RecordHeader::decode(std::string_view bytes) {
  if (bytes.size() != size || !bytes.starts_with(magic)) return std::nullopt;
  const char format = bytes[magic.size()];
  if (format != '1' && format != '2') return std::nullopt;
  const auto word = [&](std::size_t index) {
    return boost::endian::load_little_u64(reinterpret_cast<const unsigned char*>(&bytes[index * word_size]));
  };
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
