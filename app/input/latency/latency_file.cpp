#include "app/input/latency/latency_file.hpp"

#include <algorithm>
#include <array>
#include <string>
#include <vector>

#include "app/input/latency/formats/formats.hpp"
#include "app/input/latency/words.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

/// The first that recognises a line gets the file, so wrk comes before the HdrHistogram table that its output holds.
constexpr std::array tool_formats{&hlog_format,     &wrk_format,  &hgrm_format, &prometheus_format,
                                  &nodetool_format, &ycsb_format, &ping_format};

const LatencyFormat& format_of(const Reading& reading) {
  std::vector<std::string> lines;
  for (const std::string& line : reading.head()) lines.push_back(lower(trim(as_printed(line))));
  for (const LatencyFormat* format : tool_formats) {
    if (std::ranges::any_of(lines, format->recognises)) return *format;
  }
  return columns_format;
}

}  // namespace

Series read_series(const std::filesystem::path& path, const SeriesRequest& request) {
  Reading reading(path, request);
  const LatencyFormat& format = format_of(reading);
  Series series = format.read(reading);
  series.file_format = format.name;
  series.notices = reading.notices();
  return series;
}

}  // namespace quorumsim::input
