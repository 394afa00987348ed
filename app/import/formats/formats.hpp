#pragma once

#include <string_view>

#include "app/import/reading.hpp"

namespace quorumsim::input {

/// One kind of latency file. To add one, define it in a file of this folder, declare it below, and list it in
/// latency_file.cpp.
struct LatencyFormat {
  /// The name that `fit` reports.
  std::string_view name;
  /// Whether one of a file's first lines, trimmed and in lower case, shows that it has this format.
  bool (*recognises)(std::string_view line);
  /// Reads to the end of the file, and returns the series that the user chose.
  Series (*read)(Reading& reading);
  /// Whether the tool is a client of the store, which sees only when a quorum has answered.
  bool times_whole_operations = false;
};

/// Reads a tool's output with the class `Output`, which is constructed from the Reading, is given each line in take(),
/// and then returns the series from chosen().
template <class Output>
Series read_printed(Reading& reading) {
  Output output(reading);
  for (std::string_view line; reading.next_printed(line);) output.take(line);
  return output.chosen();
}

/// Some formats hold an HdrHistogram percentile table. These recognise its heading, in lower case, and read the rows
/// under that as far as the 100th percentile. An empty histogram gives no points.
bool is_hgrm_heading(std::string_view line);
Series read_hgrm_rows(Reading& reading);

extern const LatencyFormat cassandra_stress_format;
extern const LatencyFormat go_ycsb_format;
extern const LatencyFormat hgrm_format;
extern const LatencyFormat hlog_format;
extern const LatencyFormat latte_format;
extern const LatencyFormat nodetool_format;
extern const LatencyFormat ping_format;
extern const LatencyFormat prometheus_api_format;
extern const LatencyFormat prometheus_format;
extern const LatencyFormat riak_format;
extern const LatencyFormat scylla_bench_format;
extern const LatencyFormat wrk_format;
extern const LatencyFormat ycsb_format;
/// This recognises the reports that cannot be read, and refuses them with advice on what to export instead.
extern const LatencyFormat other_tool_format;
/// Any other file is taken for a plain list or a table.
extern const LatencyFormat columns_format;

}  // namespace quorumsim::input
