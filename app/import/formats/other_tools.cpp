// Reports that are not read. Some hold rows of numbers that could pass for a table, so each is known by a line that
// only it prints.

#include <algorithm>
#include <array>

#include "app/import/formats/formats.hpp"
#include "app/tabular/words.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

struct OtherTool {
  /// A line starts with the first of these, and has the second.
  std::string_view start;
  std::string_view part;
  std::string_view file;
  std::string_view instead;
};

constexpr std::array other_tools{
    OtherTool{"latencies ", "mean, 50,", "vegeta's report", "use `vegeta report -type=hdrplot`"},
    OtherTool{"response time histogram:", "", "the report of hey or oha", "use `hey -o csv`, or a table of samples"},
    OtherTool{"this is apachebench", "", "ab's report", "use the file of `ab -g` or `ab -e`"},
    OtherTool{"percentage of the requests served", "", "ab's report", "use the file of `ab -g` or `ab -e`"},
    OtherTool{"clat ", "):", "fio's report", "use the log of --write_lat_log, without log_avg_msec"},
    OtherTool{"\"fio version\"", "", "fio's JSON", "use the log of --write_lat_log, without log_avg_msec"},
    OtherTool{"", " requests completed in ", "redis-benchmark's report", "use its --csv"},
    OtherTool{"", " requests per second, p50=", "redis-benchmark's report", "use its --csv"},
    OtherTool{"type ", "hits/sec", "memtier_benchmark's report", "use the files of --hdr-file-prefix"},
    OtherTool{"http_req_duration..", "", "k6's summary", "use `k6 run --out csv=FILE`"},
    OtherTool{"{\"", "\"type\":\"metric\"", "k6's JSON", "use `k6 run --out csv=FILE`"},
    OtherTool{"latency average", " ms", "pgbench's report", "use the file of `pgbench --log`"},
    OtherTool{"progress: ", " tps, lat ", "pgbench's progress", "use the file of `pgbench --log`"},
    OtherTool{"general statistics:", "", "sysbench's report", "give the rows of its --histogram as value,count"},
    OtherTool{"[ ", "] thds: ", "sysbench's progress", "give the rows of its --histogram as value,count"},
    OtherTool{"summary ", " err: ", "JMeter's summary", "use its results file, in CSV"},
    OtherTool{"type ", " # reqs ", "Locust's report", "use the _stats.csv of its --csv"},
    OtherTool{"> response time 50th", "", "Gatling's report", "give its percentiles to a delay of type percentiles"},
    OtherTool{"bombarding ", "", "bombardier's report", "give its percentiles to a delay of type percentiles"},
    OtherTool{"mean rate = ", "/second", "a Dropwizard console report",
              "give its percentiles to a delay of type percentiles"},
    OtherTool{"transactions:", " hits", "siege's report", "it has no distribution, so use wrk with --latency"},
    OtherTool{"local read latency:", "", "nodetool tablestats", "it has only means, so use nodetool tablehistograms"},
    OtherTool{"pool name ", " pending ", "nodetool tpstats", "use nodetool tablehistograms"},
    OtherTool{"traceroute to ", "", "traceroute's output", "use ping"},
    OtherTool{"host", " loss% ", "mtr's report", "it has no distribution, so use ping"},
    OtherTool{"sockperf:", "", "sockperf's report", "give the latency column of its --full-log"},
    OtherTool{"", ": count     distribution", "a histogram of bcc", "write its rows as lower_us,upper_us,count"},
    OtherTool{"[", " |@@", "a histogram of bpftrace", "write its rows as lower_us,upper_us,count"},
    OtherTool{"[ id] interval", "", "iperf's report", "it measures throughput, so use ping"},
};

const OtherTool* tool_that_prints(std::string_view line) {
  const auto* const tool = std::ranges::find_if(
      other_tools, [&](const OtherTool& other) { return line.starts_with(other.start) && contains(line, other.part); });
  return tool == other_tools.end() ? nullptr : tool;
}

Series refuse_other_tool(Reading& reading) {
  // A user who says what the rows are has cut a table out of the report, or has a title that merely looks like one.
  if (reading.request().rows) return columns_format.read(reading);
  const OtherTool* tool = nullptr;
  for (std::string_view line; !tool && reading.next_printed(line);) tool = tool_that_prints(lower(line));
  if (!tool) reading.refuse("no latency measurements");
  reading.fail("this seems to be {}, which is not read; {}", tool->file, tool->instead);
}

}  // namespace

const LatencyFormat other_tool_format{
    "samples", [](std::string_view line) { return tool_that_prints(line) != nullptr; }, refuse_other_tool};

}  // namespace quorumsim::input
