#include "app/study/checkpoint/checkpoint.hpp"
#include "app/study/checkpoint/manifest.hpp"
#include "app/study/checkpoint/record.hpp"
#include "tests/fuzz/fuzz.hpp"

using namespace quorumsim;

void read_input(std::string_view bytes) {
  const auto header = study::RecordHeader::decode(bytes.substr(0, study::RecordHeader::size));
  try {
    if (header) study::Checkpoint({as_file(bytes)}, header->origin).cover(header->digest, {0, 1 << 20}, 1);
    if (bytes.starts_with('{')) study::Manifest::decode(std::string(bytes), "input");
    // Directly, since a changed tally would not pass its checksum.
    ByteReader reader(bytes.substr(std::min(bytes.size(), study::RecordHeader::size)));
    header && !header->tagged ? Tally::read_format_1(reader) : Tally::read(reader);
  } catch (const RunError&) {
    return;
  }
}
