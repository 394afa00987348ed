#include <fmt/format.h>

#include <algorithm>
#include <numbers>

#include "app/scenario/platform/graphml.hpp"
#include "app/scenario/platform/matrix.hpp"
#include "sim/model/random.hpp"
#include "sim/support/error.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/corpus.hpp"
#include "tests/support/places.hpp"
#include "tests/support/scenarios.hpp"

namespace quorumsim::test {
namespace {

constexpr const char* one_way = R"("values": "one_way")";
constexpr const char* two_sites = R"("platform": {"sites": ["a", "b"], "latency": [[0, 1], [2, 0]]})";

std::string with_keys(std::size_t n, const std::string& keys) {
  return fmt::format(R"({{"quorum": {{"n": {}, "w": 1, "r": 1}}, "delays": {{"write": 1}}, "times": [0], {}}})", n,
                     keys);
}

const Route& route_of(const Scenario& scenario, const std::string& from, const std::string& to) {
  const std::vector<std::string>& hosts = scenario.network->hosts;
  const auto index = [&](const std::string& name) {
    return std::find(hosts.begin(), hosts.end(), name) - hosts.begin();
  };
  return scenario.network->route(index(from), index(to));
}

/// A client on one host of a platform file, and a replica on another.
struct Probe {
  std::string content;
  std::string options;
  std::string from = "a";
  std::string to = "b";
  std::string keys = R"("value_size": 0)";

  std::string text(const std::string& file) const {
    return with_keys(1, fmt::format(R"("platform": {{"file": {0}, {1}}}, "replicas": [{{"host": {3}}}],
                                       "clients": {{"write": [{2}], "read": [{2}]}}, {4})",
                                    Json(file).dump(), options, Json(from).dump(), Json(to).dump(), keys));
  }
  input::Study study() const {
    const TempDir folder;
    folder.write("platform", content);
    return study_of(text("platform"), folder.path());
  }
  Scenario scenario() const { return study().points[0].scenario; }
  double latency() const { return route_of(scenario(), from, to).latency; }
  std::string refusal() const {
    const TempDir folder;
    folder.write("platform", content);
    return refusal_of(text("platform"), folder.path());
  }
};

std::string graphml(const std::string& body, const std::string& latency = "latency") {
  return fmt::format(R"(<graphml><key id="w" for="edge" attr.name="{}"/><key id="l" for="node" attr.name="label"/>
      <key id="y" for="node" attr.name="Latitude"/><key id="x" for="node" attr.name="Longitude"/>
      <graph edgedefault="undirected">{}</graph></graphml>)",
                     latency, body);
}

std::string edge(const std::string& from, const std::string& to, const std::string& latency, const char* more = "") {
  return fmt::format(R"(<edge source="{}" target="{}" {}><data key="w">{}</data></edge>)", from, to, more, latency);
}

std::string simgrid(const std::string& body) { return "<platform version=\"4.1\">\n" + body + "</platform>"; }

/// Hosts a to d, and on line 4 the link "l" of 2 ms.
std::string zone(const std::string& routing, const std::string& routes, const std::string& link = "") {
  return fmt::format(R"(<zone id="z" routing="{}">
      <host id="a" speed="1f"/><host id="b" speed="1f"/><host id="c" speed="1f"/><host id="d" speed="1f"/>
      <link id="l" bandwidth="1MBps" latency="2ms" {}/>
      {}</zone>)",
                     routing, link, routes);
}

std::string route(const char* from, const char* to, const char* direction = "NONE") {
  return fmt::format(R"(<route src="{}" dst="{}"><link_ctn id="l" direction="{}"/></route>)", from, to, direction);
}

std::string cluster(const char* radical, const char* more) {
  return fmt::format(R"(<cluster id="k" prefix="n" suffix="" radical="{}" speed="1f" bw="1MBps" lat="1ms" {}/>)",
                     radical, more);
}

TEST_CASE("a network holds only the hosts and the routes in use") {
  const std::string keys = R"(
      "platform": {"sites": ["spare", "a", "b", "c", "user"], "latency":
          [[0, 9, 9, 9, 9], [9, 0, 1, 2, 3], [9, 4, 0, 5, 6], [9, 7, 8, 0, "1 s"], [9, 10, 11, 12, 0]]},
      "replicas": [{"host": "a"}, {"host": "b"}, {"host": "c"}], "clients": {"write": "user", "read": ["user"]})";
  const Scenario plain = scenario_of(with_keys(3, keys));
  CHECK(plain.network->hosts == std::vector<std::string>{"a", "b", "c", "user"});
  CHECK(plain.network->routes.size() == 6);
  CHECK(plain.latency(plain.clients.write[0], plain.location(1)) == 11);
  CHECK(plain.latency(plain.location(2), plain.clients.read[0]) == 1000);

  const std::string gossip = R"(, "anti_entropy": {"mode": "push", "interval": 1, "peers": )";
  CHECK(scenario_of(with_keys(3, keys + gossip + R"("star"})")).network->routes.size() == 10);
  CHECK(scenario_of(with_keys(3, keys + gossip + R"("complete"})")).network->routes.size() == 12);
}

TEST_CASE("every pair that can exchange a message has a route, and no other pair") {
  for (std::uint64_t seed = 0; seed < 100; ++seed) {
    CAPTURE(seed);
    Random random(Digest{0, seed}, 0);
    const auto host = [&] { return static_cast<char>('a' + random.below(4)); };
    const Scenario scenario = scenario_of(with_keys(
        4,
        fmt::format(
            R"("platform": {{"sites": ["a", "b", "c", "d"], "latency": [[0,1,1,1], [1,0,1,1], [1,1,0,1], [1,1,1,0]]}},
           "replicas": [{{"host": "{}"}}, {{"host": "{}"}}, {{"host": "{}"}}, {{"host": "{}"}}],
           "clients": {{"write": ["{}"], "read": ["{}"]}}, "anti_entropy": {{"mode": "pull", "interval": 1, "peers": "{}"}})",
            host(), host(), host(), host(), host(), host(), seed % 2 == 0 ? "complete" : "ring")));
    std::map<std::pair<std::size_t, std::size_t>, bool> needed;
    for (std::size_t replica = 0; replica < 4; ++replica) {
      const std::size_t here = scenario.location(replica).host;
      for (const std::size_t client : {scenario.clients.write[0].host, scenario.clients.read[0].host}) {
        needed[{here, client}] = needed[{client, here}] = true;
      }
      const PeerGraph& peers = scenario.anti_entropy.value().peers;
      for (std::size_t i = 0; i < peers.degree(replica); ++i)
        needed[{here, scenario.location(peers.peer(replica, i)).host}] = true;
    }
    CHECK(std::equal(needed.begin(), needed.end(), scenario.network->routes.begin(), scenario.network->routes.end(),
                     [](const auto& one, const auto& other) { return one.first == other.first; }));
  }
}

TEST_CASE("points of a sweep share a network unless it changes") {
  const input::Study study = study_of(with_keys(2, std::string(two_sites) + R"(,
      "replicas": [{"host": "a"}, {"host": "b"}], "clients": {"write": ["a"], "read": ["a"]},
      "sweep": {"clients.read.0": ["a", "b"], "quorum.w": [1, 2]})"));
  CHECK(study.points[0].scenario.network == study.points[1].scenario.network);
  CHECK(study.points[0].scenario.network != study.points[2].scenario.network);
}

TEST_CASE("clients default to the replicas' hosts, with a warning") {
  const input::Study study =
      study_of(with_keys(3, std::string(two_sites) + R"(, "replicas": [{"host": "b"}, {"host": "a"}, {"host": "b"}])"));
  CHECK(study.points[0].resolved.unpack()["clients"].dump() ==
        Json::parse(R"({"write":["b","a"],"read":["b","a"]})", "").dump());
  REQUIRE(study.notices.size() == 2);
  CHECK_THAT(study.notices[0], ContainsSubstring("clients.write is not given"));
}

TEST_CASE("a replica's delays replace only the legs that they name") {
  const Scenario scenario = scenario_of(with_keys(2, R"("replicas": [{}, {"delays": {"read": 5}}])"));
  CHECK(scenario.delays_of(0) == scenario.delays);
  CHECK(scenario.delays_of(1).write == scenario.delays.write);
  CHECK_FALSE(scenario.delays_of(1).read == scenario.delays.read);
}

TEST_CASE("a client is in the datacenter of the replicas on its host, unless it names one") {
  const Scenario placed = scenario_of(with_keys(3, std::string(two_sites) + R"(,
      "replicas": [{"host": "a", "datacenter": "x"}, {"host": "b", "datacenter": "y"}, {"host": "b", "datacenter": "x"}],
      "clients": {"write": ["a", "b"], "read": [{"host": "a", "datacenter": "y"}]})"));
  CHECK(placed.datacenters == std::vector<std::string>{"x", "y"});
  CHECK(placed.clients.write[0].datacenter == std::size_t{0});
  CHECK_FALSE(placed.clients.write[1].datacenter);
  CHECK(placed.clients.read[0].datacenter == std::size_t{1});

  const Scenario unplaced = scenario_of(with_keys(
      2, R"("replicas": [{"datacenter": "x"}, {"datacenter": "y"}], "clients": {"read": [{"datacenter": "y"}]})"));
  CHECK_FALSE(unplaced.network);
  CHECK(unplaced.clients.read[0].datacenter == std::size_t{1});
}

TEST_CASE("a bad placement is refused with its cause") {
  const std::string sites = std::string(two_sites) + ", ";
  const std::vector<std::pair<std::string, std::string>> cases{
      {two_sites, R"(add "replicas": [{"host": "a"})"},
      {sites + R"("replicas": [{}])", "replicas[0] needs a host"},
      {sites + R"("replicas": [{"host": "aa"}])", R"(unknown host "aa"; expected "a" or "b")"},
      {sites + R"("replicas": [{"host": "a"}], "value_size": "1MB")", "add platform.bandwidth"},
      {sites + R"("replicas": [{"host": "a"}], "clients": {"write": []})", "clients.write needs at least 1"},
      {R"("replicas": [{}, {}])", "n = 1 replicas, but has 2"},
      {R"("replicas": [{"host": "a"}])", "there is no platform"},
      {R"("clients": {"write": ["a"]})", "there is no platform"},
      {R"("value_size": 1)", "needs a platform"},
      {R"("platform": {"sites": ["a", "a"], "latency": []})", R"(repeats "a")"},
      {R"("platform": {"sites": ["a", "b"], "latency": [[0, 1], [1]]})", "latency[1] must have an entry for each"},
      {R"("platform": {"sites": ["a"], "latency": [[-1]]})", "latency[0][0] must be 0 or more"},
  };
  for (const auto& [keys, cause] : cases) CHECK_THAT(refusal_of(with_keys(1, keys)), ContainsSubstring(cause));
}

TEST_CASE("each host of a matrix has its own link up and its own link down") {
  const Scenario scenario = scenario_of(with_keys(3, R"("value_size": "1MB",
      "platform": {"sites": ["a", "b", "c"], "latency": [[0, 0, 0], [0, 0, 0], [0, 0, 0]], "bandwidth": "8 Mbit/s"},
      "replicas": [{"host": "a"}, {"host": "b"}, {"host": "c"}], "clients": {"write": ["a"], "read": ["a"]})"));
  CHECK(route_of(scenario, "a", "a").links.empty());
  CHECK(route_of(scenario, "a", "b").links.at(0) == route_of(scenario, "a", "c").links.at(0));
  CHECK(route_of(scenario, "b", "a").links.at(1) == route_of(scenario, "c", "a").links.at(1));
  REQUIRE(scenario.network->links.size() == 6);
  CHECK(scenario.network->links[0].bytes_per_second == 1e6);
}

TEST_CASE("a matrix gives the same scenario however it was saved") {
  const Scenario reference = Probe{",a,b\na,0,1.5\nb,2,0", one_way}.scenario();
  CHECK(route_of(reference, "a", "b").latency == 1.5);
  CHECK(route_of(reference, "b", "a").latency == 2);
  CHECK(Probe{",a,b\na,0,1.5\nb,3,0", one_way}.scenario().digest != reference.digest);
  for (const char* content : {
           "\xef\xbb\xbf\"\",\"a\",\"b\"\r\n\"a\",0,1.5\r\n\r\n\"b\",2,0\r\n",
           "US regions, 2024\nin MS Azure\n\nfrom/to;a;b\nb;2;-\n;;\na;;1,5\n",
           "sep=;\n;a;b;\na;0;1,5 ms;\nb;2000us;n/a;",
           "RTT (\xb5s),a,b\na,0,1500\nb,2000,0",
           "RTT (\u00c2\u00b5s),a,b\na,0,1500\nb,2000,0",
           "RTT\u00a0(MicroSec),a,b\na,0,1500\nb,2000,0",
           "Latency in micro seconds\n,a,b\na,0,1500\nb,2000,0",
           "latencyMilliSeconds,a,b\na,0,1.5\nb,2,0",
           ",a,b\na,0,0.0015\nb,0.002,0\nAll in seconds",
           "site,a (us),b (us)\na,0,1500\nb,2000,0",
           "site,a-ms,b-ms\na,0,1.5\nb,2,0",
           "\"from\n\n\"\"to\"\"\",a,b\na,0,1.5\nb,2,0",
           "region(s)\tA\tB\tremarks\na\t0\t1.5\tchecked\nb\t2\t0\t",
           "a,b\na,0,1.5\nb,2,0",
           "a,b\n0,1.5\n2,0",
           "b,a,site\n1.5,0,a\n0,2,b",
           ",,a,b\n,a,0,1.5\n,b,2,0",
           "   a  b\na  0  1.5\nb  2  0",
           ",a,b,c\na,0,1.5,\nb,2,0,\nc,,,\nc,,,",
           "destination,source,rtt_us\nb,a,1500\na,b,2000",
           R"({"a": {"b": 1.5}, "b": {"a": "2 ms", "b": null}})",
           R"({"unit": "us", "result": {"data": {"b": {"a": 2000}, "a": {"b": 1500}}}})",
           R"({"regions": ["a", "b"], "loss": [[0, 9], [9, 0]], "latency_us": [[0, 1500], [2000, 0]]})",
           R"({"columns": ["a", "b"], "index": ["b", "a"], "data": [[2, 0], [0, 1.5]]})",
           R"({"names": ["a", "b"], "rows": {"b": [2, 0], "a": [0, 1.5]}})",
           R"([{"from": "a", "to": "b", "ms": 1.5}, {"from": "b", "to": "a", "ms": 2}])",
       }) {
    CAPTURE(content);
    CHECK(Probe{content, one_way}.scenario().digest == reference.digest);
  }
}

TEST_CASE("a matrix's entries are used as given, in the scenario's unit") {
  const std::string detour = ",a,b,c\na,4,100,1\nb,100,0,1\nc,1,1,0";
  CHECK(Probe{detour, R"("values": "Round-Trip")"}.latency() == 50);
  CHECK(Probe{detour, R"("values": "round_trip")", "a", "a"}.latency() == 2);
  CHECK(Probe{detour, R"("values": "one_way", "unit": "s")"}.latency() == 100'000);
  CHECK(Probe{detour, one_way, "a", "b", R"("time_unit": "us")"}.latency() == 100'000);
  for (const char* mixed : {"from,to,latency,unit\na,b,3000,us\nb,a,1,ms",
                            R"([{"from": "a", "to": "b", "latency": 3000, "unit": "us"},
                                {"from": "b", "to": "a", "latency": 1, "unit": "ms"}])"}) {
    CHECK(Probe{mixed, R"("values": "one_way", "unit": "ms")"}.latency() == 3);
  }
  CHECK(Probe{",x_us,x_ns\nx_us,0,3\nx_ns,3,0", one_way, "x_us", "x_ns"}.latency() == 3);
  CHECK(Probe{",0,1\n0,0,3\n1,1,0", one_way, "0", "1"}.latency() == 3);
  CHECK(Probe{",source,target,c\nsource,0,3,1\ntarget,3,0,1\nc,1,1,0", one_way, "source", "target"}.latency() == 3);
  CHECK(Probe{",SÃO\u00a0PAULO,b\nSão Paulo,0,3\nb,4,0", one_way, "b", "São Paulo"}.latency() == 4);
}

TEST_CASE("a matrix's corner may say that its rows are destinations") {
  const std::string body = ",b,a\na,2,0\nb,0,1";
  CHECK(Probe{"To \\ From (ms)" + body, one_way}.latency() == 1);
  CHECK_THAT((Probe{"dst\\src" + body, one_way}.study().notices.at(0)),
             ContainsSubstring("columns are read as the sources"));
  CHECK(Probe{"to/from" + body, one_way}.latency() == 2);
  CHECK_THAT((Probe{"to/from" + body, one_way}.study().notices.at(0)),
             ContainsSubstring("rows are read as the sources"));
  CHECK(Probe{"from\\to" + body, one_way}.latency() == 2);
  CHECK(Probe{"from\\to" + body, one_way}.study().notices.empty());
}

TEST_CASE("a caption that contradicts platform.values gets a warning") {
  const char* round_trip = R"("values": "round_trip")";
  for (const char* content : {"Round-trip times\n,a,b\na,0,1\nb,2,0", "from,to,rtt_ms\na,b,1\nb,a,2",
                              R"({"rtt": {"a": {"b": 1}, "b": {"a": 2}}})"}) {
    CAPTURE(content);
    CHECK_THAT((Probe{content, one_way}.study().notices.at(0)), ContainsSubstring("platform.values is one_way"));
    CHECK(Probe{content, round_trip}.study().notices.empty());
  }
  for (const char* content : {"one way,a,b\na,0,1\nb,2,0", "RTT/2,a,b\na,0,1\nb,2,0"}) {
    CAPTURE(content);
    CHECK_THAT((Probe{content, round_trip}.study().notices.at(0)), ContainsSubstring("platform.values is round_trip"));
    CHECK(Probe{content, one_way}.study().notices.empty());
  }
}

TEST_CASE("a GraphML edge's unit is read, and a weight in place of its latency gets a warning") {
  const std::string nodes = R"(<node id="a"/><node id="b"/>)";
  const auto with_unit = [&](const char* unit) {
    return graphml(
               nodes +
               fmt::format(R"(<edge source="a" target="b"><data key="w">2</data><data key="u">{}</data></edge>)", unit))
        .insert(std::string("<graphml>").size(), R"(<key id="u" for="edge" attr.name="unit"/>)");
  };
  CHECK(Probe{with_unit("s"), ""}.latency() == 2000);
  CHECK_THAT((Probe{with_unit("s"), R"("unit": "ms")"}.refusal()), ContainsSubstring("but platform.unit is ms"));
  CHECK_THAT((Probe{with_unit("Gbps"), ""}.study().notices.at(0)), ContainsSubstring("is not applied"));
  const Probe weighted{graphml(nodes + edge("a", "b", "7"), "weight"), R"("default_latency": 1)"};
  CHECK_THAT(weighted.study().notices.at(0), ContainsSubstring(R"(attribute "weight" is not read)"));
}

TEST_CASE("a bad matrix is refused with its cause") {
  const std::vector<std::pair<Probe, std::string>> cases{
      {{",a,b\na,0,1\nb,2,0", ""}, R"(add "values": "round_trip")"},
      {{",a,b\na,0,1\nb,2", one_way}, "platform:3: the matrix is ragged"},
      {{",a,b\na,0,1,5\nb,2,0", one_way}, "platform:2: the matrix is ragged"},
      {{",a,b\na,0,-1\nb,2,0", one_way}, R"(platform:2: the latency from "a" to "b" is negative)"},
      {{",a,b\na,0,<1\nb,2,0", one_way}, "must be a number"},
      {{",a,b\na,0,\"1,234\"\nb,2,0", one_way}, "could be 1.234 or 1234"},
      {{";a;b\na;0;1.500\nb;950;0", one_way}, "could be 1.5 or 1500"},
      {{",a,b\na,0,\nb,2,0", one_way}, R"(no route from "a" to "b")"},
      {{",a,b\na,0,1\nb,2,0\na,0,3", one_way}, "is ambiguous"},
      {{",a,b\na,0,\"1\nb,2,0", one_way}, "a quote is never closed"},
      {{"Latency (US),a,b\na,0,1\nb,2,0", one_way}, "set platform.unit"},
      {{"Latency (?s),a,b\na,0,1\nb,2,0", one_way}, "set platform.unit"},
      {{"Latency in us between sites\n,a,b\na,0,1\nb,2,0", one_way}, "set platform.unit"},
      {{",a,b\na,0,1\nb,2,0\nUpdated a few seconds ago", one_way}, "set platform.unit"},
      {{"ms,a,b\na,0,1\nb,2,0", R"("values": "one_way", "unit": "us")"}, "but platform.unit is us"},
      {{"regions,b,a\n,a,b\na,0,1\nb,2,0", one_way}, "platform:2: this looks like a second header"},
      {{",a\na,5\n,a,b\na,0,1\nb,2,0", one_way}, "above the header"},
      {{R"({"us": {"a": {"b": 1}, "b": {"a": 1}}})", one_way}, "set platform.unit"},
      {{"aws_us,a,b\na,0,1\nb,2,0", one_way}, "set platform.unit"},
      {{"0,1\n1,0", one_way}, "needs a header"},
      {{"from,to,p50,p99\na,b,1,2", one_way}, "which column"},
      {{"from,to,distance_km\na,b,900\nb,a,900", one_way}, "which column"},
      {{"from,to,ms\na,b,1\na,b,2", one_way}, "given twice"},
      {{",EU (Ireland) eu-west-1\nEU (Ireland) eu-west-1,0", one_way, "a", "eu-west-1"},
       R"(mean "EU (Ireland) eu-west-1")"},
      {{" \n", one_way}, "the file is empty"},
      {{R"({"hosts": ["a", "b"], "ms": [[0, 1], [2]]})", one_way}, "ragged"},
      {{R"({"a": {"b": -1}, "b": {"a": 1}})", one_way}, "is negative"},
      {{R"({"unit": "km", "a": {"b": 1}, "b": {"a": 1}})", one_way}, "the unit must be"},
      {{R"({"p50": {"a": {"a": 1}}, "p99": {"a": {"a": 2}}})", one_way}, R"(both "p50" and "p99")"},
      {{std::string(100'000, '['), one_way}, "limit of 64"},
  };
  for (const auto& [probe, cause] : cases) CHECK_THAT(probe.refusal(), ContainsSubstring(cause));
}

TEST_CASE("GraphML routes are shortest paths") {
  const std::string nodes = R"(<node id="a"/><node id="1"><data key="l">b</data></node><node id="c"/><node id="far"/>)";
  const std::string triangle =
      nodes + edge("a", "1", "10") + edge("a", "c", "4") + edge("c", "a", "1") + edge("c", "1", "2ms");
  CHECK(Probe{graphml(triangle), ""}.latency() == 3);
  CHECK(Probe{graphml(triangle), R"("unit": "s")"}.latency() == 1002);
  CHECK(Probe{graphml(triangle, "latency_us"), ""}.latency() == Approx(0.01));

  const Probe misnamed{graphml(triangle, "delay"), R"("default_latency": 1)"};
  CHECK_THAT(misnamed.study().notices.at(0), ContainsSubstring(R"(attribute "delay" is not read)"));

  const std::string one_way_street = graphml(triangle + edge("a", "1", "0.5", R"(directed="true")"));
  CHECK(Probe{one_way_street, ""}.latency() == 0.5);
  CHECK(Probe{one_way_street, "", "b", "a"}.latency() == 3);

  const Scenario flows = Probe{graphml(triangle), R"("bandwidth": 5)", "a", "b", R"("value_size": 1)"}.scenario();
  CHECK(route_of(flows, "a", "b").links.size() == 2);
  CHECK(flows.network->links.size() == 4);
}

TEST_CASE("a GraphML edge without a latency takes its length, or else the default") {
  const std::string file = graphml(R"(<node id="a"><data key="y">0</data><data key="x">-170</data></node>
      <node id="b"><data key="y">0</data><data key="x">100</data></node><node id="c"/>
      <edge source="a" target="b"/><edge source="b" target="c"/>)");
  const double quarter_of_equator = 6371 * std::numbers::pi / 2 / 200;
  CHECK_THAT((Probe{file, R"("default_latency": 5)", "a", "c"}.latency()), WithinRel(quarter_of_equator + 5, 1e-12));
  CHECK_THAT((Probe{file, ""}.refusal()),
             ContainsSubstring(R"(coordinates of "c" are missing; set platform.default_latency)"));
}

TEST_CASE("bad GraphML is refused with its cause") {
  const std::string nodes = R"(<node id="a"/><node id="b"/>)";
  const std::string twins = nodes +
                            R"(<node id="1"><data key="l">c</data></node><node id="2"><data key="l">c</data></node>)" +
                            edge("a", "b", "1") + edge("a", "2", "7");
  CHECK(Probe{graphml(twins), ""}.latency() == 1);
  CHECK(route_of(Probe{graphml(twins), "", "a", "2"}.scenario(), "a", "c (id 2)").latency == 7);
  std::string deep;
  for (int level = 0; level < 100'000; ++level) deep += "<a>";
  for (int level = 0; level < 100'000; ++level) deep += "</a>";
  const std::vector<std::pair<Probe, std::string>> cases{
      {{graphml(twins), "", "a", "c"}, R"(ambiguous: 2 hosts of the platform have the label "c")"},
      {{graphml(nodes), ""}, "no route from"},
      {{graphml(nodes + edge("a", "b", "-1")), ""}, "platform:3: this edge's latency is negative"},
      {{graphml(nodes + edge("a", "b", "1,5")), ""}, "must be a duration"},
      {{graphml(nodes + edge("a", "x", "1")), ""}, R"(target "x" is no node's id)"},
      {{graphml(nodes + nodes), ""}, R"(repeated node id "a")"},
      {{graphml(nodes + "<hyperedge/>"), ""}, "hyperedge"},
      {{graphml(nodes + "<edge>"), ""}, "platform:3: broken XML"},
      {{graphml(deep), ""}, "limit of 64"},
      {{graphml(nodes), one_way}, "platform.values does not apply"},
  };
  for (const auto& [probe, cause] : cases) CHECK_THAT(probe.refusal(), ContainsSubstring(cause));
}

TEST_CASE("SimGrid routes every kind of zone") {
  const std::string peer = R"(speed="1f" bw_in="1MBps" bw_out="1MBps")";
  const std::vector<std::pair<Probe, double>> cases{
      {{simgrid(zone("Full", route("a", "b"))), ""}, 2},
      {{simgrid(zone("Full", route("a", "b"))), "", "a", "a"}, 0},
      {{simgrid(zone("Floyd", route("a", "c") + route("c", "b"))), ""}, 4},
      {{simgrid(zone("Dijkstra", route("a", "c") + route("c", "d") + route("d", "b"))), ""}, 6},
      {{simgrid(cluster("0-3,7", R"(bb_bw="1MBps" bb_lat="5ms")")), "", "n0", "n7"}, 7},
      {{simgrid(cluster("0-3", "")), "", "n0", "n0"}, 2},
      {{simgrid(cluster("0-11", R"(topology="TORUS" topo_parameters="3,2,2")")), "", "n0", "n11"}, 3},
      {{simgrid(cluster("0-15", R"(topology="FAT_TREE" topo_parameters="2;4,4;1,2;1,2")")), "", "n0", "n15"}, 4},
      {{simgrid(cluster("0-119", R"(topology="DRAGONFLY" topo_parameters="3,4;4,3;5,1;2")")), "", "n0", "n1"}, 2},
      {{simgrid(R"(<zone id="world" routing="Full">)" + cluster("0-1", "") + zone("Full", route("a", "b")) +
                R"(<link id="wan" bandwidth="1MBps" latency="30ms"/>
                   <zoneRoute src="k" dst="z" gw_src="nk_router" gw_dst="a"><link_ctn id="wan"/></zoneRoute></zone>)"),
        "", "n1", "b"},
       33},
      {{simgrid(fmt::format(R"(<zone id="z" routing="Vivaldi"><peer id="a" coordinates="0 0 1" {0}/>
                               <peer id="b" coordinates="3 4 2" {0}/></zone>)",
                            peer)),
        ""},
       8},
  };
  for (const auto& [probe, latency] : cases) {
    CAPTURE(probe.content);
    CHECK(probe.latency() == latency);
  }
}

TEST_CASE("SimGrid's links keep their bandwidths and sharing policies") {
  const auto links = [](const std::string& policy, const char* direction) {
    const std::string file = simgrid(zone("Full", route("a", "b", direction), "sharing_policy=\"" + policy + "\""));
    return Probe{file, "", "a", "b", R"("value_size": 1)"}.scenario().network->links;
  };
  const std::vector<Link> shared = links("SHARED", "NONE");
  REQUIRE(shared.size() == 1);
  CHECK(shared[0].shared);
  CHECK(shared[0].bytes_per_second == 1e6);
  CHECK(links("SPLITDUPLEX", "UP").size() == 2);
  CHECK_FALSE(links("FATPIPE", "NONE").at(0).shared);
}

TEST_CASE("a profile is read only if it is in use, and settings get a warning") {
  const std::string varying = simgrid(zone("Full", route("a", "b"), R"(bandwidth_file="absent")"));
  CHECK(Probe{varying, ""}.latency() == 2);
  CHECK_THAT((Probe{varying, "", "a", "b", R"("value_size": 1)"}.refusal()),
             ContainsSubstring(R"(platform:4: the profile "absent" is missing)"));
  const std::string failing =
      simgrid(zone("Full", route("a", "b") + route("a", "c")) + R"(<trace_connect trace="t" element="c"/>)");
  CHECK(Probe{failing, ""}.latency() == 2);
  CHECK_THAT((Probe{failing, "", "a", "c"}.refusal()), ContainsSubstring(R"(no <trace> has the id "t")"));

  const Probe configured{
      simgrid(R"(<config><prop id="tracing" value="yes"/></config>)" + zone("Full", route("a", "b"))), ""};
  CHECK_THAT(configured.study().notices.at(0),
             ContainsSubstring(R"(<config> sets "tracing", which quorumsim ignores)"));
}

TEST_CASE("SimGrid's aborts become one line with the cause") {
  const std::vector<std::pair<Probe, std::string>> cases{
      {{simgrid(zone("Fool", "")), ""}, R"(platform:2: unknown routing "Fool")"},
      {{simgrid(zone("Full", route("a", "b") + route("a", "b"))), ""}, "already exists"},
      {{simgrid(zone("Full", route("a", "q"))), ""}, "'q'"},
      {{simgrid(zone("Full", "", R"(colour="red")")), ""}, "platform:4: broken XML: Bad attribute `colour'"},
      {{simgrid(zone("Full", "<rout/>")), ""}, R"(did you mean "route"?)"},
      {{simgrid(zone("Full", "<route>")), ""}, "platform:5: broken XML"},
      {{simgrid(zone("Full", route("a", "c"))), ""}, R"(no route from "b" to "a")"},
      {{simgrid(zone("Floyd", route("a", "c"))), ""}, R"(no route from "b" to "a")"},
      {{simgrid(zone("Dijkstra", route("a", "c"))), ""}, R"(no route from "b" to "a")"},
      {{simgrid(zone("Dijkstra", route("a", "c") + route("b", "d"))), ""}, R"(no route from "b" to "a")"},
      {{simgrid(zone("None", "")), ""}, R"(no route from "b" to "a")"},
      {{simgrid(cluster("0-999999999", "")), ""}, "limit of 200,000 hosts"},
      {{simgrid(zone("Full", "")), R"("bandwidth": 1)"}, "platform.bandwidth does not apply"},
      {{"<html/>", ""}, "the root element must be"},
  };
  for (const auto& [probe, cause] : cases) {
    const std::string message = probe.refusal();
    CHECK_THAT(message, ContainsSubstring(cause) && !ContainsSubstring("\n") && !ContainsSubstring("acktrace"));
  }
}

/// False if the text is refused as bad input.
bool is_read(const std::string& text) {
  try {
    if (text.starts_with('<')) return input::graph_platform(input::parse_graphml(text, "file"), {}) != nullptr;
    const auto parse = text.starts_with('{') ? input::parse_json_matrix : input::parse_csv_matrix;
    return input::matrix_platform(std::make_shared<input::Matrix>(parse(text, "file", {})), {}) != nullptr;
  } catch (const InputError&) {
    return false;
  }
}

TEST_CASE("a damaged matrix or GraphML file is read or refused, and nothing worse") {
  const std::vector<std::string> samples{
      "Title\nms;a;b\na;0;1,5\nb;\"2\";-\n", "from,to,rtt,unit\na,b,1,ms\nb,a,2,ms", "a,b\n0,1\n1,0",
      R"({"n": ["a", "b"], "m": [[0, 1], [2, 0]], "x": [{"from": "a", "to": "b", "v": 1}]})",
      graphml(R"(<node id="a"/><node id="b"/>)" + edge("a", "b", "1"))};
  int refused = 0;
  for (std::uint64_t seed = 0; seed < 5000; ++seed) {
    Random random(Digest{0, seed}, 0);
    std::string text = samples[seed % samples.size()];
    for (std::size_t edits = random.below(4); edits > 0; --edits) {
      text.replace(random.below(text.size()), random.below(3), text.substr(random.below(text.size()), random.below(4)));
    }
    CAPTURE(seed, text);
    bool read = false;
    REQUIRE_NOTHROW(read = is_read(text));
    refused += read ? 0 : 1;
  }
  CHECK(refused > 0);
  CHECK(refused < 5000);
}

TEST_CASE("the corpus of platforms reads right, or is refused for its cause", "[.corpus_platforms]") {
  const Corpus corpus("platforms");
  for (const Json& entry : corpus.entries) {
    const std::string options = entry["options"].dump();
    const Probe probe{read_file(corpus.folder / entry["file"].string()), options.substr(1, options.size() - 2),
                      entry["from"].string(), entry["to"].string()};
    CAPTURE(entry.dump());
    if (const Json* cause = entry.find("refuse")) {
      const std::string& words = cause->string();
      const char* wanted = words.starts_with("no route")    ? "no route"
                           : words.starts_with("ambiguous") ? "ambiguous"
                                                            : "default_latency";
      CHECK_THAT(probe.refusal(), ContainsSubstring(wanted));
      continue;
    }
    const Scenario scenario = probe.scenario();
    CHECK_THAT(route_of(scenario, probe.from, probe.to).latency, WithinAbs(entry["there_ms"].number(), 1e-6));
    CHECK_THAT(route_of(scenario, probe.to, probe.from).latency, WithinAbs(entry["back_ms"].number(), 1e-6));
  }
}

}  // namespace
}  // namespace quorumsim::test
