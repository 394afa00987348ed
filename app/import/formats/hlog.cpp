// HdrHistogram interval logs: a line for each interval, "[Tag=name,]start,length,maximum,histogram". Each tag is a
// series, and its intervals are summed.

#define ZLIB_CONST
#include <zlib.h>

#include <algorithm>
#include <array>
#include <bit>
#include <boost/archive/iterators/binary_from_base64.hpp>
#include <boost/archive/iterators/transform_width.hpp>
#include <cmath>
#include <map>
#include <optional>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "app/import/counter.hpp"
#include "app/import/formats/formats.hpp"
#include "app/import/stated_unit.hpp"
#include "app/tabular/words.hpp"
#include "sim/model/limits.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

/// A cookie is the magic number of an encoding. Its bits 4 to 7, here 0, hold the size of a count. The cookie of a
/// compressed histogram is one more.
constexpr std::uint64_t cookie_v0 = 0x1c849308;
constexpr std::uint64_t cookie_v1 = 0x1c849301;
constexpr std::uint64_t cookie_v2 = 0x1c849303;
constexpr std::uint64_t word_size_bits = 0xf0;
/// This cookie wraps a histogram of integers that stand for floating-point values.
constexpr std::uint64_t cookie_of_doubles = 0x0c72124f;

constexpr const char* unknown_encoding = "has an encoding other than V0, V1 and V2";

[[noreturn]] void reject(const std::string& cause) { throw std::invalid_argument("the histogram " + cause); }

std::string from_base64(std::string_view text) {
  namespace iterators = boost::archive::iterators;
  using Decoder = iterators::transform_width<iterators::binary_from_base64<const char*>, 8, 6>;
  text = text.substr(0, text.find_last_not_of('=') + 1);
  std::string bytes(text.size() * 6 / 8, '\0');
  try {
    std::copy_n(Decoder(text.data()), bytes.size(), bytes.begin());
  } catch (const iterators::dataflow_exception&) {
    reject("is not in base 64");
  }
  return bytes;
}

/// Expands a zlib stream only as far as it is read, so no histogram is ever held whole.
class Inflater {
 public:
  explicit Inflater(std::string_view compressed) {
    stream_.next_in = reinterpret_cast<const Bytef*>(compressed.data());
    stream_.avail_in = static_cast<uInt>(compressed.size());
    if (inflateInit(&stream_) != Z_OK) throw std::bad_alloc();
  }
  ~Inflater() { inflateEnd(&stream_); }
  Inflater(const Inflater&) = delete;
  Inflater& operator=(const Inflater&) = delete;

  bool done() {
    while (used_ == filled_ && !ended_) refill();
    return used_ == filled_;
  }
  std::uint64_t byte() {
    if (done()) reject("is cut short");
    return buffer_[used_++];
  }
  std::uint64_t position() const { return stream_.total_out - (filled_ - used_); }

 private:
  void refill() {
    stream_.next_out = buffer_.data();
    stream_.avail_out = static_cast<uInt>(buffer_.size());
    const int status = inflate(&stream_, Z_NO_FLUSH);
    if (status == Z_MEM_ERROR) throw std::bad_alloc();
    if (status != Z_OK && status != Z_STREAM_END) reject(status == Z_BUF_ERROR ? "is cut short" : "is corrupt");
    ended_ = status == Z_STREAM_END;
    used_ = 0;
    filled_ = buffer_.size() - stream_.avail_out;
  }

  z_stream stream_{};
  std::array<Bytef, 16384> buffer_{};
  std::size_t used_ = 0;
  std::size_t filled_ = 0;
  bool ended_ = false;
};

std::uint64_t big_endian(Inflater& in, std::uint64_t size) {
  std::uint64_t value = 0;
  while (size-- > 0) value = value << 8 | in.byte();
  return value;
}

std::uint64_t take_word(std::string_view& bytes) {
  if (bytes.size() < 4) reject("is cut short");
  std::uint64_t value = 0;
  for (const char byte : bytes.substr(0, 4)) value = value << 8 | static_cast<unsigned char>(byte);
  bytes.remove_prefix(4);
  return value;
}

/// Reads a variant of LEB128, in which the ninth byte gives all eight of its bits.
std::uint64_t variable_length(Inflater& in) {
  std::uint64_t value = 0;
  for (int shift = 0; shift < 56; shift += 7) {
    const std::uint64_t byte = in.byte();
    value |= (byte & 0x7f) << shift;
    if (byte < 0x80) return value;
  }
  return value | in.byte() << 56;
}

struct Header {
  /// The size of each count, or 0 where it varies, as in V2.
  std::uint64_t word_bytes = 0;
  /// V0 does not store this.
  std::optional<std::uint64_t> payload_bytes;
  /// Each power of two has 2^half_magnitude buckets, and the narrowest is 2^unit_magnitude wide.
  int half_magnitude = 0;
  int unit_magnitude = 0;
  double to_value = 1;

  /// Returns how many buckets lie below 2^63.
  std::uint64_t buckets() const {
    return static_cast<std::uint64_t>(64 - half_magnitude - unit_magnitude) << half_magnitude;
  }
};

Header read_header(Inflater& in, bool of_doubles) {
  Header header;
  const std::uint64_t cookie = big_endian(in, 4);
  const std::uint64_t version = cookie & ~word_size_bits;
  if (version != cookie_v2) header.word_bytes = (cookie >> 4) & 0xe;
  const bool fixed_width = (version == cookie_v0 || version == cookie_v1) && std::has_single_bit(header.word_bytes);
  if (!fixed_width && version != cookie_v2) reject(unknown_encoding);
  if (version != cookie_v0) {
    header.payload_bytes = big_endian(in, 4);
    if (big_endian(in, 4) != 0 && version == cookie_v1) reject("has shifted buckets, which V1 does not store in order");
  }
  const std::uint64_t digits = big_endian(in, 4);
  const std::uint64_t lowest = big_endian(in, 8);
  big_endian(in, 8);  // The highest trackable value, which a histogram that resizes itself may pass.
  const auto ratio = std::bit_cast<double>(big_endian(in, 8));
  if (of_doubles) header.to_value = ratio;
  if (digits > 5 || !(header.to_value > 0)) reject("has a corrupt header");

  const auto resolved = static_cast<std::uint64_t>(std::llround(2 * std::pow(10.0, digits)));
  header.half_magnitude = static_cast<int>(std::bit_width(resolved - 1)) - 1;
  header.unit_magnitude = static_cast<int>(std::bit_width(lowest | 1)) - 1;
  if (header.half_magnitude + header.unit_magnitude > 61) reject("has a corrupt header");
  return header;
}

void add_bucket(const Header& header, std::uint64_t index, std::uint64_t count, Counter& counter) {
  const std::uint64_t doublings = std::max<std::uint64_t>(index >> header.half_magnitude, 1) - 1;
  const std::uint64_t width = std::uint64_t{1} << (doublings + static_cast<std::uint64_t>(header.unit_magnitude));
  const std::uint64_t low = (index - (doublings << header.half_magnitude)) * width;
  const double high = static_cast<double>(low + width - 1) * header.to_value;
  if (high > Counter::largest) reject("holds a value too large to be a latency");
  counter.add(static_cast<double>(low) * header.to_value, high, count);
}

void add_counts(Inflater& in, const Header& header, Counter& counter) {
  constexpr std::uint64_t longest_count = 9;
  const std::uint64_t start = in.position();
  const std::uint64_t limit = header.buckets() * longest_count;
  const auto too_large = [] { reject("expands past the limit of what its buckets can hold"); };
  if (header.payload_bytes > limit) too_large();

  std::uint64_t index = 0;
  while (header.payload_bytes ? in.position() - start < *header.payload_bytes : !in.done()) {
    if (index >= header.buckets()) too_large();
    std::uint64_t count = header.word_bytes > 0 ? big_endian(in, header.word_bytes) : variable_length(in);
    if (header.word_bytes == 0) {
      // ZigZag: an odd code is a negative number, which is the length of a run of empty buckets.
      const bool run = count % 2 == 1;
      count /= 2;
      if (run) index += std::exchange(count, 0);
    } else if (count >> (8 * header.word_bytes - 1) != 0) {
      reject("has a negative count");
    }
    if (count > 0) add_bucket(header, index, count, counter);
    ++index;
  }
  // Some writers pad. Reading to the end also makes zlib test its checksum.
  for (; !in.done(); in.byte()) {
    if (in.position() - start > limit) too_large();
  }
}

/// Adds the counts of one compressed HdrHistogram in base 64, of encoding V0, V1 or V2, and returns how many bytes it
/// expanded to. Throws std::invalid_argument with the cause.
std::uint64_t add_encoded_histogram(std::string_view base64, Counter& counter) {
  const std::string decoded = from_base64(base64);
  std::string_view bytes = decoded;
  std::uint64_t cookie = take_word(bytes);
  const bool of_doubles = cookie == cookie_of_doubles;
  // Its digits and its range come before the inner cookie.
  for (int word = 0; of_doubles && word < 4; ++word) cookie = take_word(bytes);
  const std::uint64_t version = (cookie & ~word_size_bits) - 1;
  if (version != cookie_v0 && version != cookie_v1 && version != cookie_v2) reject(unknown_encoding);
  const std::uint64_t length = take_word(bytes);
  if (length > bytes.size()) reject("is cut short");

  Inflater in(bytes.substr(0, length));
  add_counts(in, read_header(in, of_doubles), counter);
  return in.position();
}

/// A log uses commas, but a spreadsheet that saved it may have put the others between its fields.
constexpr std::string_view log_separators = ",;\t\"";

/// Deflate reaches 1000 to 1 on filler, and a small file could then take a minute to reach the limit of 4 GiB.
constexpr std::uint64_t free_expansion = 256 << 20;
constexpr std::uint64_t max_expansion_ratio = 200;

bool is_hlog_line(std::string_view line) {
  if (line.starts_with("#[histogram log format") || contains(line, "interval_compressed_histogram")) return true;
  const std::string_view last = line.substr(line.find_last_of(log_separators) + 1);
  return last.size() > 40 && (last.starts_with("hist") || last.starts_with("dhistw")) &&
         last.find_first_of(" _-.") == std::string_view::npos;
}

/// Returns the lines above the first interval, except the log's own, which give its start "in seconds since epoch".
std::vector<std::string> log_titles(const Reading& reading) {
  std::vector<std::string> titles;
  for (const std::string& line : reading.head()) {
    const std::string text = lower(trim(line));
    if (contains(text, "starttime") || contains(text, "basetime")) continue;
    if (!text.starts_with('#') && is_hlog_line(text)) break;
    titles.push_back(line);
  }
  return titles;
}

Series read_hlog(Reading& reading) {
  std::map<std::string, Counter> counters;
  bool started = false;
  std::uint64_t encoded = 0;
  std::uint64_t expanded = 0;
  for (std::string_view line; reading.next_printed(line);) {
    const std::vector<std::string_view> fields = words(line, log_separators);
    if (fields.empty() || fields.front().starts_with('#') || lower(fields.front()) == "starttimestamp") continue;
    const bool tagged = lower(fields.front()).starts_with("tag=");
    const bool interval = tagged || parse_number(fields.front());
    if (!interval && !started) continue;
    started = true;
    if (!interval || fields.size() < (tagged ? 5 : 4)) {
      reading.fail("expected an interval's start, length, maximum and histogram, but found {}", quote(line));
    }
    if (parse_number(fields.back())) {
      reading.fail(
          "this row ends in a number, where a histogram log has its histogram. A log of statistics, such as "
          "NoSQLBench's --log-histostats, is not read; log the histograms instead");
    }
    const std::string tag(tagged ? fields.front().substr(4) : "untagged");
    if (!reading.offer(tag, {tagged ? "Tag=" + tag : "default"})) continue;
    try {
      expanded += add_encoded_histogram(fields.back(), counters[tag]);
    } catch (const std::invalid_argument& error) {
      reading.fail("{}", error.what());
    }
    if (expanded > limits::latency_file_bytes) reading.fail("the log expands past the limit of 4 GiB");
    encoded += line.size();
    if (expanded > free_expansion + max_expansion_ratio * encoded) {
      reading.fail("the log expands past the limit of 256 MiB plus 200 times its size");
    }
  }
  if (!started) reading.refuse("no latency measurements: the log has no intervals");

  const std::string tag = reading.chosen();
  if (counters[tag].empty()) reading.refuse("no latency measurements: every interval is empty");
  // The maximum in each line is scaled by a ratio that the log does not record, so it says nothing of the unit.
  return counters[tag].series(unit_under_titles(reading, std::nullopt, log_titles(reading)));
}

}  // namespace

const LatencyFormat hlog_format{"hlog", is_hlog_line, read_hlog};

}  // namespace quorumsim::input
