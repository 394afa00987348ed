// The reports of load generators, and the metrics of stores.

#include <fmt/core.h>

#include "tests/app/import/latency.hpp"
#include "tests/support/catch.hpp"

namespace quorumsim::input {
namespace {

std::string with_prefix(const std::string& text, const std::string& prefix) {
  std::string stamped;
  for (std::size_t at = 0; at < text.size();) {
    const std::size_t end = text.find('\n', at) + 1;
    stamped += prefix + text.substr(at, end - at);
    at = end;
  }
  return stamped;
}

const auto of_coordinator = ContainsSubstring("a coordinator's wait");

TEST_CASE("cassandra-stress") {
  const std::string prefix = GENERATE("", "2031-03-04T10:00:01.5Z ", "[loader-1] 10:00:01,250 INFO: ");
  const std::string results = with_prefix(
      "Results:\nOp rate : 9,000 op/s [READ: 6,000 op/s, WRITE: 3,000 op/s]\n"
      "Latency median            :    1.5 ms [READ: 1.1 ms, WRITE: 2.2 ms]\n"
      "WARN  [cluster1-nio-worker-0] Connection to 10.0.0.1:9042 lost, retrying in 1000 ms\n"
      "Latency 95th percentile   :    4.0 ms [READ: 3.0 ms, WRITE: 6.0 ms]\n"
      "Latency 99th percentile   :    9.0 ms [READ: 7.0 ms, WRITE: 14.0 ms]\n"
      "Latency 99.9th percentile :   30.0 ms [READ: 21.0 ms, WRITE: 1,042.5 ms]\n"
      "Latency max               : 2090.0 ms [READ: 45.0 ms, WRITE: 2,090.0 ms]\n"
      "Total partitions          :     90,000 [READ: 60,000, WRITE: 30,000]\n"
      "Total errors              :     10,000 [READ: 0, WRITE: 10,000]\nEND\n",
      prefix);
  CHECK(series_in(results) == Names{"READ", "WRITE", "total"});
  const Series writes = series_of(results, {"write"});
  CHECK(writes.percentile(0.5) == 2.2);
  CHECK(writes.percentile(0.999) == 1042.5);
  CHECK_THAT(as_lines(writes.notices), ContainsSubstring("25% of the operations failed") && of_coordinator);
  CHECK_THAT(as_lines(series_of(results, {"read"}).notices), !ContainsSubstring("failed"));
  CHECK(series_of(results + results, {"READ #2"}).percentile(0.99) == 7);
  CHECK_THAT(file_refusal(results.substr(0, results.find("Latency 99th")), {"read"}), ContainsSubstring("cut short"));
}

TEST_CASE("cassandra-stress of other versions and locales") {
  CHECK(series_of("latency median : 0.6 [WRITE:0.6]\nlatency 95th percentile : 1.3 [WRITE:1.3]\n"
                  "latency 99.9th percentile : 23.4 [WRITE:23.4]\n")
            .percentile(0.95) == 1.3);
  CHECK(series_of("latency median : 0,6\nlatency 95th percentile : 1,3\nlatency 99.9th percentile : 1.023,4\n")
            .percentile(0.999) == 1023.4);
  CHECK_THAT(file_refusal("type total ops, op/s, mean\ntotal, 100, 100, 1.4\n"),
             ContainsSubstring("ended before it printed its Results"));
}

TEST_CASE("scylla-bench") {
  const std::string text = with_prefix(
      "Results\nTime (avg):\t 3s\nTotal ops:\t 900\nTotal errors:\t 100\nraw latency :\n  max:\t\t 1m2.5s \n  "
      "99th:\t\t 4ms \n"
      "  median:\t 900µs \n  mean:\t\t 1.1ms\nc-o fixed latency :\n  max:\t\t 2s \n  99th:\t\t 1.5s \n  median:\t 2ms "
      "\n",
      GENERATE("", "10:00:01 "));
  CHECK(series_in(text) == Names{"raw latency", "c-o fixed latency"});
  const Series raw = series_of(text, {"raw"});
  CHECK(raw.percentile(0.5).value() == Approx(0.9));
  CHECK(raw.percentile(1) == 62'500);
  CHECK_THAT(as_lines(raw.notices), ContainsSubstring("10% of the operations failed") && of_coordinator);
  CHECK_THAT(file_refusal(text.substr(0, text.rfind("median")), {"c-o fixed"}), ContainsSubstring("cut short"));
}

TEST_CASE("latte") {
  const Series old = series_of(
      "SUMMARY STATS ======\n Completed: 1000 req 100.0%\n Errors: 20 req 2.0%\nTHROUGHPUT ======\n Min: 151943 "
      "req/s\n 50: 158363 req/s\n"
      "RESPONSE TIMES ======\n Min: 0.44 ± 0.43 ms\n 50: 6.08 ± 0.05 ms\n 99.9: 20.91 ± 2.59 ms\n Max: 33.91 ± 2.72 "
      "ms\n"
      "RESPONSE TIME DISTRIBUTION ======\n 58.49018 6.40 ms 1326851 ****\n");
  CHECK(old.percentile(0.5) == 6.08);
  CHECK(old.percentile(0.999) == 20.91);
  CHECK_THAT(as_lines(old.notices), ContainsSubstring("2% of the operations failed") && of_coordinator);
  const std::string rows = " Min 0.3 ± 0.01\n 50 0.9 ± 0.01\n 99 5.0 ± 0.1\n Max 15.0\n";
  const std::string by_function =
      "CYCLE LATENCY for read [ms]  ════\n" + rows + "CYCLE LATENCY for write [us]  ════\n" + rows;
  CHECK(series_in(by_function) == Names{"CYCLE LATENCY for read", "CYCLE LATENCY for write"});
  CHECK(series_of(by_function, {"cycle latency for write"}).percentile(0.99).value() == Approx(0.005));
  CHECK_THAT(file_refusal("RESPONSE TIMES [ms] ════\n A B Change P-value Signif.\n" + rows),
             ContainsSubstring("compares two runs"));
}

TEST_CASE("go-ycsb") {
  const auto line = [](const char* name, int count, int p99) {
    return fmt::format(
        "{} - Takes(s): 10.0, Count: {}, OPS: 5.0, Avg(us): 900, Min(us): 300, Max(us): 9000, 99th(us): {}\n", name,
        count, p99);
  };
  const std::string run = line("READ  ", 100, 8000) + "Run finished, takes 20s\n" + line("READ  ", 300, 6000) +
                          line("READ_ERROR", 100, 700);
  const Series reads = series_of(run, {"READ"});
  CHECK(reads.count == 300U);
  CHECK(reads.percentile(0.99) == 6);
  CHECK_THAT(as_lines(reads.notices), ContainsSubstring("25% of the operations failed") && of_coordinator);
  CHECK_THAT(as_lines(series_of(run, {"READ_ERROR"}).notices), ContainsSubstring("all of the operations failed"));
  CHECK(series_in(run + line("READ", 50, 1000)) == Names{"READ #1", "READ_ERROR", "READ #2"});
}

TEST_CASE("Riak") {
  const std::string text = GENERATE(
      as<std::string>(),
      "node_get_fsm_objsize_median : 90\nnode_get_fsm_objsize_99 : 95\nnode_get_fsm_time_median : "
      "1100\nnode_get_fsm_time_99 : 7000\n"
      "node_put_fsm_time_median : 0\nnode_put_fsm_time_99 : 0\nvnode_get_fsm_time_median : 200\nvnode_get_fsm_time_100 "
      ": 900\n"
      "ring_members : ['riak@a','riak@b']\n",
      R"({"node_get_fsm_time_median":1100,"node_get_fsm_time_99":7000,"vnode_get_fsm_time_median":200,"vnode_get_fsm_time_100":900})");
  CHECK(series_in(text) == Names{"node_get_fsm_time", "vnode_get_fsm_time"});
  const Series gets = series_of(text, {"node_get_fsm_time"});
  CHECK(gets.percentile(0.99) == 7);
  CHECK_THAT(as_lines(gets.notices), of_coordinator);
  CHECK(series_of(text, {"vnode_get_fsm_time"}).notices.empty());
}

TEST_CASE("Prometheus summaries are never summed") {
  const std::string text = R"(rpc_seconds{op="get",quantile="0.5"} 0.001
rpc_seconds{op="get",quantile="0.99"} 0.008
rpc_seconds{op="put",quantile="0.5"} 0.002
rpc_seconds{op="put",quantile="0.99"} 0.02
rpc_seconds{op="scan",quantile="0.5"} NaN
rpc_seconds{op="scan",quantile="0.99"} NaN
body_bytes{quantile="0.5"} 100
body_bytes{quantile="0.99"} 900
)";
  CHECK(series_in(text) == Names{R"(rpc_seconds{op="get"})", R"(rpc_seconds{op="put"})"});
  CHECK(series_of(text, {"op=put"}).percentile(0.99) == 20);
  CHECK_THAT(file_refusal(text, {"rpc_seconds"}), ContainsSubstring("could be any of these"));
  CHECK_THAT(file_refusal(text, {"op=scan"}), ContainsSubstring("is empty"));
  const std::string with_histogram = text + "wait_ms_bucket{le=\"4\"} 2\nwait_ms_bucket{le=\"+Inf\"} 2\n";
  CHECK(series_of(with_histogram).name == "wait_ms");
  CHECK(series_in(with_histogram + "skew_bucket{le=\"-1\"} 5\n").size() == 3);
}

TEST_CASE("Cassandra's JMX exporters") {
  const std::string pattern =
      GENERATE(as<std::string>(), R"(org_apache_cassandra_metrics_table_{1}percentile{{name="{0}",}} {2})",
               R"(cassandra_stats{{name="org:apache:cassandra:metrics:table:{0}:{1}percentile",}} {2})",
               R"(org_apache_cassandra_metrics_Table_{1}Percentile{{name="{0}",}} {2})");
  std::string text;
  for (const char* metric : {"ReadLatency", "SSTablesPerReadHistogram", "CoordinatorReadLatency"}) {
    text += fmt::format(fmt::runtime(pattern + "\n"), metric, "50th", "400.0") +
            fmt::format(fmt::runtime(pattern + "\n"), metric, "999th", "1.2E4");
  }
  const Names names = series_in(text);
  REQUIRE(names.size() == 2);
  CHECK_THAT(as_lines(series_of(text, {names[0]}).notices), of_coordinator);
  const Series local = series_of(text, {names[1]});
  CHECK(local.percentile(0.999) == 12);
  CHECK(local.notices.empty());
}

TEST_CASE("the JSON of Prometheus's API") {
  const auto answer = [](const std::string& name, const std::string& low, const std::string& all) {
    return fmt::format(R"({{"status": "success", "data": {{"resultType": "matrix", "result": [
        {{"metric": {{{0}"le": "2"}}, "values": {1}}}, {{"metric": {{{0}"le": "+Inf"}}, "values": {2}}}]}}}})",
                       name, low, all);
  };
  const Series counters =
      series_of(answer(R"("__name__": "wait_ms_bucket", )", R"([[1, "1"], [2, "50"]])", R"([[1, "9"], [2, "100"]])"));
  CHECK(counters.count == 100U);
  CHECK(counters.percentile(0.5) == 2);
  CHECK_THAT(as_lines(series_of(answer("", R"([[1, "9"]])", R"([[1, "10"]])"), in_ms).notices),
             ContainsSubstring("90% of the measurements are in the first bucket"));
  const Series rates = series_of(answer("", R"([[1, "3"], [2, "1"]])", R"([[1, "4"], [2, "4"]])"), in_ms);
  CHECK(!rates.count);
  CHECK(rates.percentile(0.5) == 2);
  CHECK_THAT(
      file_refusal(R"({"data": {"resultType": "matrix", "result": [{"metric": {}, "values": [[1, "0.008"]]}]}})"),
      ContainsSubstring("histogram_quantile(), are not samples"));
  CHECK_THAT(file_refusal(R"({"status": "error", "errorType": "bad_data", "error": "parse error"})"),
             ContainsSubstring("the query failed"));
}

TEST_CASE("operations that failed are reported") {
  const std::string ycsb =
      "[READ], Operations, 200\n[READ], MinLatency(us), 100\n[READ], MaxLatency(us), 2000\n[READ], "
      "99thPercentileLatency(us), 900\n";
  CHECK_THAT(as_lines(series_of(ycsb + "[READ], Return=OK, 150\n[READ], Return=NOT_FOUND, 50\n").notices),
             ContainsSubstring("25% of the operations failed"));
  CHECK_THAT(as_lines(series_of(ycsb + "[READ], Return=0, 200\n").notices),
             !ContainsSubstring("failed") && of_coordinator);
  const std::string wrk = "Latency Distribution\n 50% 1.00ms\n 99% 2.00ms\n 900 requests in 30.00s, 1MB read\n";
  CHECK_THAT(
      as_lines(
          series_of(wrk + " Socket errors: connect 0, read 100, write 0, timeout 0\n Non-2xx or 3xx responses: 400\n")
              .notices),
      ContainsSubstring("50% of the operations failed"));
  CHECK_THAT(as_lines(series_of(wrk + " Non-2xx or 3xx responses: 1\n").notices), !ContainsSubstring("failed"));
}

TEST_CASE("another tool's report is named, with what to export instead") {
  const auto [text, message] = GENERATE(table<std::string, std::string>({
      {"Summary:\n Total: 1.2 secs\n\nResponse time histogram:\n 0.001 [1] |\n 0.002 [90] |■■\n",
       ":4: this seems to be the report of hey"},
      {"Percentage of the requests served within a certain time (ms)\n 50% 4\n 99% 9\n",
       "ab's report, which is not read; use the file"},
      {"    clat (usec): min=40, max=900, avg=70.1, stdev=9.0\n", "--write_lat_log"},
      {"progress: 5.0 s, 900.1 tps, lat 1.1 ms stddev 0.2\nprogress: 10.0 s, 910.0 tps, lat 1.0 ms stddev 0.2\n",
       "pgbench --log"},
      {"Table: users\nLocal read latency: 0.2 ms\n", "nodetool tablehistograms"},
  }));
  CHECK_THAT(file_refusal(text, in_ms), ContainsSubstring(message));
}

}  // namespace
}  // namespace quorumsim::input
