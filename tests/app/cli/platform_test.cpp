#include <fmt/format.h>

#include <algorithm>

#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"

namespace quorumsim::test {
namespace {

/// Three replicas, which the first host writes to and reads from.
std::string placed(const std::string& platform, const std::vector<std::string>& hosts, const std::string& more = "") {
  return fmt::format(R"({{"quorum": {{"n": 3, "w": 1, "r": 1}}, "delays": {{"write": 0}}, "times": [0], "trials": 20,
      "platform": {0}, "clients": {{"write": ["{1}"], "read": ["{1}"]}},
      "replicas": [{{"host": "{2}"}}, {{"host": "{3}"}}, {{"host": "{4}"}}], {5}}})",
                     platform, hosts[0], hosts[1], hosts[2], hosts[3], more);
}

std::string shipped(const std::string& name) {
  return Json::object({{"file", (source_dir() / "platforms" / name).string()}}).dump();
}

TEST_CASE("validate shows the hosts, their latencies and the peer graph") {
  const TempDir folder;
  const std::string file = folder.write(
      "tree.json", placed(shipped("fat-tree.xml"), {"node-0", "node-1", "node-8", "node-9"},
                          R"("time_unit": "us", "anti_entropy": {"mode": "push", "interval": 1, "peers": "star"})"));
  const Outcome table = run_program({"validate", file});
  CHECK(table.status == 0);
  CHECK_THAT(table.out, ContainsSubstring(R"(
  point  route latency (us)         peer degree  peer diameter  engines
      1            20 to 40  1 to 2 (mean 1.33)              2  simgrid)"));
  CHECK_THAT(table.out, ContainsSubstring(R"(
Hosts in use:
     host    replicas  clients
  1  node-1  0
  2  node-8  1
  3  node-9  2
  4  node-0            write, read

One-way latency in us (- where no message goes):
     from    to 1  to 2  to 3  to 4
  1  node-1     -    40    40    20
  2  node-8    40     -     -    40
  3  node-9    40     -     -    40
  4  node-0    20    40    40     -
)"));

  const Json point = run_program({"validate", file, "--format", "json"}).json()["points"].items().at(0);
  CHECK(point["network"]["hosts"].items().size() == 4);
  CHECK(point["network"]["routes"].items().at(0) ==
        Json::object({{"from", "node-1"}, {"to", "node-8"}, {"latency", 40.0}}));
  CHECK(point["peer_graph"]["diameter"].number() == 2);
  CHECK(point["peer_graph"]["degree"]["max"].number() == 2);
}

TEST_CASE("validate stays short on many hosts") {
  const TempDir folder;
  std::string replicas;
  for (int host = 0; host < 16; ++host) replicas += fmt::format(R"({{"host": "node-{}"}},)", host);
  const std::string file = folder.write(
      "rack.json", fmt::format(R"({{"quorum": {{"n": 16, "w": 1, "r": 1}}, "delays": {{"write": 1}}, "platform": {},
                                    "replicas": [{}]}})",
                               shipped("rack.xml"), replicas));
  const Outcome outcome = run_program({"validate", file});
  CHECK_THAT(outcome.out,
             ContainsSubstring("... and 6 more") && ContainsSubstring("All 256 routes in use: 0 to 0.05 ms"));
  CHECK_THAT(outcome.err, ContainsSubstring("clients.read is not given"));
}

TEST_CASE("three 1 MB writes over one 1 MB/s link all arrive at 3 s, whatever the source") {
  const TempDir folder;
  folder.write("net.csv", ",a,b\na,0,0\nb,0,0\n");
  folder.write("net.graphml",
               R"(<graphml><graph><node id="a"/><node id="b"/><edge source="a" target="b"/></graph></graphml>)");
  folder.write("net.xml", R"(<platform version="4.1"><zone id="z" routing="Full">
      <host id="a" speed="1f"/><host id="b" speed="1f"/><link id="l" bandwidth="1MBps" latency="0s"/>
      <route src="a" dst="b"><link_ctn id="l"/></route></zone></platform>)");
  const std::string platform =
      GENERATE(R"({"sites": ["a", "b"], "latency": [[0, 0], [0, 0]], "bandwidth": "1MB/s"})",
               R"({"file": "net.csv", "values": "one_way", "bandwidth": "1MB/s"})",
               R"({"file": "net.graphml", "default_latency": 0, "bandwidth": "1MB/s"})", R"({"file": "net.xml"})");
  const std::string file = folder.write("flows.json", placed(platform, {"a", "b", "b", "b"}, R"("value_size": "1MB")"));
  for (const std::string w : {"1", "3"}) {
    const Outcome outcome = run_program({"run", file, "--set", "quorum.w=" + w, "--format", "json"});
    CAPTURE(platform, w, outcome.err);
    REQUIRE(outcome.status == 0);
    const Json result = outcome.json();
    CHECK_THAT(result["points"].items().at(0)["latency"]["write"]["mean"].number(), WithinRel(3000, 1e-3));
  }
}

TEST_CASE("a platform that makes SimGrid abort gets one line, and leaves no file behind") {
  const TempDir folder;
  const TempDir temporary;
  folder.write("net.xml", R"(<platform version="4.1"><config><prop id="tracing" value="yes"/></config>
      <zone id="z" routing="Full"><host id="a" speed="1f"/><link id="l" bandwidth="1Bps"/><link id="l" bandwidth="1Bps"/>
      </zone></platform>)");
  folder.write("s.json", placed(R"({"file": "net.xml"})", {"a", "a", "a", "a"}));
  const Outcome outcome = run_program({"run", "s.json"}, folder.path(), {"TMPDIR=" + temporary.path().string()});
  CHECK(outcome.status == 2);
  CHECK(outcome.out.empty());
  CHECK_THAT(outcome.err, ContainsSubstring("net.xml: Link 'l' declared several times"));
  CHECK(std::count(outcome.err.begin(), outcome.err.end(), '\n') == 1);
  CHECK(std::filesystem::is_empty(temporary.path()));
  CHECK(std::distance(std::filesystem::directory_iterator(folder.path()), {}) == 2);
}

TEST_CASE("a platform past the limit of 64 MiB is refused") {
  const TempDir folder;
  std::filesystem::resize_file(folder.write("net.csv", ",a\na,0\n"), (64 << 20) + 1);
  const std::string platform = R"({"file": "net.csv", "values": "one_way"})";
  const Outcome outcome = run_program({"validate", folder.write("s.json", placed(platform, {"a", "a", "a", "a"}))});
  CHECK(outcome.status == 2);
  CHECK_THAT(outcome.err, ContainsSubstring("64 MiB"));
}

}  // namespace
}  // namespace quorumsim::test
