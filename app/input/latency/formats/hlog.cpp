// HdrHistogram interval logs: a line for each interval, "[Tag=name,]start,length,maximum,histogram". Each tag is a
// series, and its intervals are summed.

#include <map>
#include <stdexcept>
#include <string>
#include <vector>

#include "app/input/latency/formats/formats.hpp"
#include "app/input/latency/formats/hdr_encoding.hpp"
#include "app/input/latency/stated_unit.hpp"
#include "app/input/latency/words.hpp"
#include "sim/model/limits.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

/// Beside the comma, what a spreadsheet may have put between the fields.
constexpr std::string_view log_separators = ",;\t\"";

/// Deflate reaches 1000 to 1 on filler, and a small file could then take a minute to reach the limit of 4 GiB.
constexpr std::uint64_t free_expansion = 256 << 20;
constexpr std::uint64_t most_expansion_ratio = 200;

bool is_hlog_line(std::string_view line) {
  if (line.starts_with("#[histogram log format") || contains(line, "interval_compressed_histogram")) return true;
  const std::string_view last = line.substr(line.find_last_of(log_separators) + 1);
  return last.size() > 40 && (last.starts_with("hist") || last.starts_with("dhistw")) &&
         last.find_first_of(" _-.") == std::string_view::npos;
}

/// What people wrote above the first interval. The log's own comments give its start "in seconds since epoch".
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
      reading.fail("expected an interval's start, length, maximum and histogram, but found " + quote(line));
    }
    const std::string tag(tagged ? fields.front().substr(4) : "untagged");
    if (!reading.offer(tag, {tagged ? "Tag=" + tag : "default"})) continue;
    try {
      expanded += add_encoded_histogram(fields.back(), counters[tag]);
    } catch (const std::invalid_argument& error) {
      reading.fail(error.what());
    }
    if (expanded > limits::latency_file_bytes) reading.fail("the log expands past the limit of 4 GiB");
    encoded += line.size();
    if (expanded > free_expansion + most_expansion_ratio * encoded) {
      reading.fail("the log expands past the limit of 256 MiB plus 200 times its size");
    }
  }
  if (!started) reading.refuse("no latency measurements: the log has no intervals");

  const std::string tag = reading.chosen();
  if (counters[tag].empty()) reading.refuse("no latency measurements: every interval is empty");
  Series series = counters[tag].series();
  series.name = tag;
  // The maximum in each line is scaled by a ratio that the log does not record, so it says nothing of the unit.
  series.unit = unit_under_titles(reading, std::nullopt, log_titles(reading));
  return series;
}

}  // namespace

const LatencyFormat hlog_format{"hlog", is_hlog_line, read_hlog};

}  // namespace quorumsim::input
