#include "sim/batch/store/manifest.hpp"
#include "sim/batch/store/record.hpp"
#include "sim/batch/store/stored_work.hpp"
#include "tests/fuzz/fuzz.hpp"

using namespace quorumsim;

void read_input(std::string_view bytes) {
  const auto header = batch::RecordHeader::decode(bytes.substr(0, batch::RecordHeader::size));
  try {
    if (header) batch::StoredWork({as_file(bytes)}, header->origin).cover(header->key, {0, 1 << 20}, 1);
    if (bytes.starts_with('{')) batch::Manifest::decode(std::string(bytes), "input");
    // Directly, since a changed tally would not pass its checksum.
    ByteReader reader(bytes.substr(std::min(bytes.size(), batch::RecordHeader::size)));
    Tally::read(reader);
  } catch (const RunError&) {
    return;
  }
}
