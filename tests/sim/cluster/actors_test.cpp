// What only actors have: processors, profiles and SimGrid's network models.

#include <array>
#include <cmath>

#include "sim/cluster/simgrid/s4u.hpp"
#include "sim/support/process.hpp"
#include "tests/sim/cluster/observe.hpp"
#include "tests/support/places.hpp"

namespace quorumsim::test {
namespace {

/// A client, and the hosts a and b, each 1 ms away over a link of its own name. A host does 1 Mflop in 1 ms.
struct Lab {
  std::string of_a;
  std::string of_link;
  std::string of_b;
  std::string of_client;
  std::string traces;
  std::string profile;
  TempDir folder;

  std::string xml() const {
    return fmt::format(R"(<?xml version="1.0"?><!DOCTYPE platform SYSTEM "https://simgrid.org/simgrid.dtd">
      <platform version="4.1"><zone id="z" routing="Full">
      <host id="client" speed="1Gf" {}/><host id="a" speed="1Gf" {}/><host id="b" speed="1Gf" {}/>
      <link id="to-a" bandwidth="1MBps" latency="1ms" {}/><link id="to-b" bandwidth="4MBps" latency="1ms"/>
      <route src="client" dst="a"><link_ctn id="to-a"/></route>
      <route src="client" dst="b"><link_ctn id="to-b"/><link_ctn id="to-a"/></route>{}</zone></platform>)",
                       of_client, of_a, of_b, of_link, traces);
  }

  /// `hosts` has a letter for each replica. Writes wait for all of them, unless `keys` says otherwise.
  std::string text(std::string_view hosts, const std::string& keys) const {
    folder.write("lab.xml", xml());
    folder.write("p", profile);
    std::string replicas;
    for (const char host : hosts) replicas += fmt::format(R"({}{{"host": "{}"}})", replicas.empty() ? "" : ",", host);
    Json document = Json::parse(fmt::format(R"({{"quorum": {{"n": {0}, "w": {0}, "r": 1}}, "delays": {{}}, "times": [0],
        "platform": {{"file": "lab.xml"}}, "replicas": [{1}], "clients": {{"write": "client", "read": "client"}}}})",
                                            hosts.size(), replicas),
                                "lab");
    const Json more = Json::parse("{" + keys + "}", "keys");
    for (const Json::Member& member : more.members()) document.set(member.key, member.value);
    return document.dump();
  }

  Scenario scenario(std::string_view hosts, const std::string& keys = "") const {
    return scenario_of(text(hosts, keys), folder.path());
  }
  std::string refusal(const std::string& keys = "") const { return refusal_of(text("a", keys), folder.path()); }
  Tally run(std::string_view hosts, const std::string& keys = "") const {
    return cluster::simulate(scenario(hosts, keys), {0, 3000});
  }

  /// When the first trial's write commits, or fails.
  double commit(std::string_view hosts, const std::string& keys = "") const {
    return cluster::trace(scenario(hosts, keys), 1).at(0).operations.at(0).finished;
  }
};

const std::string two_megaflops = R"("simgrid": {"work": {"write": "2Mf"}})";

bool fail_as_often_as(const Tally& tally, double p) {
  return plausible(tally.fractions["failed_writes"].hits, tally.fractions["failed_writes"].total, p);
}

TEST_CASE("an outage fails the flows that it cuts, and frees their bandwidth at once") {
  // Two values of 1 MB share the link to-a, in inverse proportion to their latencies. So the one for b moves at a third
  // of 1 kB/ms from 2 ms until the other fails at 501 ms, and then at the full rate. Its ack takes 2 ms.
  const std::string engine = GENERATE("false", "true");
  const std::string fault = GENERATE("crashes", "partitions");
  CAPTURE(engine, fault);
  const auto keys = [&](int w) {
    return fmt::format(R"("value_size": 1e6, "simgrid": {{"actors": {}}}, "quorum": {{"n": 2, "w": {}, "r": 1}},
        "faults": {{"{}": [{{"replicas": 0, "at": 501, "duration": 1}}]}})",
                       engine, w, fault);
  };
  CHECK(Lab().commit("ab", keys(1)) == Approx(501 + (1000 - 499.0 / 3) + 2));
  CHECK(fail_as_often_as(cluster::simulate(Lab().scenario("ab", keys(2)), {0, 20}), 1));
}

TEST_CASE("timers and actors fail the same flows") {
  const auto run = [](const char* actors) {
    return Lab().run("aaa", fmt::format(R"x("value_size": 1e4, "simgrid": {{"actors": {}}}, "ordered_links": true,
        "quorum": {{"n": 3, "w": 2, "r": 1}}, "anti_entropy": {{"interval": 20}}, "hinted_handoff": {{"replay_interval": 30}},
        "times": [50], "faults": {{"crashes": [{{"uptime": "exponential(mean=60)", "duration": 2}}]}})x",
                                        actors));
  };
  const Fraction timers = run("false").fractions["failed_writes"];
  const Fraction actors = run("true").fractions["failed_writes"];
  // Nodes are down for only a thirtieth of the time, so nearly all of these failures are of flows under way.
  CHECK(timers.hits > timers.total / 5);
  CHECK(
      plausible(actors.hits, actors.total, static_cast<double>(timers.hits) / static_cast<double>(timers.total), 0.03));
}

TEST_CASE("requests share their host's cores") {
  CHECK(Lab().commit("a", two_megaflops) == Approx(4));
  CHECK(Lab().commit("aaa", two_megaflops) == Approx(8));
  CHECK(Lab{R"(core="2")"}.commit("aaa", two_megaflops) == Approx(5));
}

TEST_CASE("a read does not wait for a write, and sees one that ends as it does") {
  // The write works from 1 to 3, or to 3.5 if it shares the host with a read of half a megaflop.
  const std::string at_once = R"("quorum": {"n": 1, "w": 0, "r": 1}, )";
  check_staleness(Lab().run("a", at_once + R"("times": [0, 1.9, 2], )" + two_megaflops), {1, 1, 0});
  const Tally tally =
      Lab().run("a", at_once + R"("times": [0, 1.4, 1.5], "simgrid": {"work": {"write": 2e6, "read": 5e5}})");
  check_staleness(tally, {1, 1, 0});
}

TEST_CASE("work is lost in a crash, and held by a pause") {
  const std::string fault = R"([{"replicas": [0], "at": 1.5, "duration": )";
  CHECK(fail_as_often_as(Lab().run("a", two_megaflops + R"(, "faults": {"crashes": )" + fault + "0.5}]}"), 1));
  CHECK(Lab().commit("a", two_megaflops + R"(, "faults": {"pauses": )" + fault + "5}]}") == Approx(7.5));
}

TEST_CASE("a profile that does not loop begins with the write") {
  CHECK(Lab{.of_a = R"(speed_file="p")", .profile = "0.002 0.25\n"}.commit("a", two_megaflops) == Approx(7));
  CHECK(Lab{.of_a = R"(speed_file="p")", .profile = "0 0\n0.01 1\n"}.commit("a", two_megaflops) == Approx(13));
  CHECK(Lab{.of_link = R"(latency_file="p")", .profile = "0 0.005\n0.004 0.02\n"}.commit("a") == Approx(25));
  // Half of the value has crossed when the link slows to a tenth.
  CHECK(Lab{.of_link = R"(bandwidth_file="p")", .profile = "0.006 1e5"}.commit("a", R"("value_size": 1e4)") ==
        Approx(57));

  const Lab restarts{.of_a = R"(state_file="p")", .profile = "# down\n0 0\n0.010 1\n"};
  const Tally tally = restarts.run("ab", R"("quorum": {"n": 2, "w": 1, "r": 1}, "times": [0, 20])");
  check_staleness(tally, {0, 1});
}

TEST_CASE("a write begins anywhere in a profile that loops") {
  const std::string profile = GENERATE(
      as<std::string>(), "0 1\n30 0\nLOOPAFTER 10", "PERIODICITY 40\r\n5 1\r\n20 1\r\n35 0\r\n",
      "STOCHASTIC LOOP\nEXP 0.1 DET 1\nUNIF 20 40 DET 0\n", "STOCHASTIC LOOP\nNORM 10 1 DET 1\nDET 30 DET 0\n");
  CAPTURE(profile);
  CHECK(fail_as_often_as(Lab{.of_a = R"(state_file="p")", .profile = profile}.run("a"), 0.25));
}

TEST_CASE("a link or a client that is off cuts off what depends on it") {
  const std::string quarter = "0 1\n30 0\nLOOPAFTER 10";
  CHECK(fail_as_often_as(Lab{.of_link = R"(state_file="p" )", .profile = quarter}.run("b"), 0.25));
  CHECK(fail_as_often_as(Lab{.of_client = R"(state_file="p")", .profile = quarter}.run("a"), 0.25));
  CHECK(fail_as_often_as(Lab{.of_a = R"(state_file="p")", .profile = "0 0\nLOOPAFTER 1"}.run("a"), 1));
}

TEST_CASE("profiles that loop keep in step with each other") {
  const Lab staggered{.of_a = R"(state_file="p")",
                      .traces = R"(<trace id="t" periodicity="40">0 0
                                   10 1</trace><trace_connect kind="HOST_AVAIL" trace="t" element="b"/>)",
                      .profile = "0 1\n20 0\n30 1\nPERIODICITY 40"};
  CHECK(fail_as_often_as(staggered.run("ab"), 0.5));
  CHECK(fail_as_often_as(staggered.run("ab", R"("quorum": {"n": 2, "w": 1, "r": 1})"), 0));
}

TEST_CASE("a random speed is drawn at each step") {
  const Tally tally = Lab{.of_a = R"(speed_file="p")", .profile = "0 UNIF 0.25 0.75"}.run("a", two_megaflops);
  CHECK(plausible(tally.durations["write_latency"].count_above(2 + 2 / 0.35), tally.trials, 0.2, 0.005));
}

TEST_CASE("a workload meets profiles and processors") {
  const Lab lab{.of_a = R"(state_file="p")", .profile = "0 1\n0.3 0\nLOOPAFTER 0.1"};
  const Scenario scenario =
      lab.scenario("a", R"("workload": {"write_rate": 0.2, "read_rate": 0.01, "duration": 4e4}, )" + two_megaflops);
  const Tally tally = cluster::simulate(scenario, {0, scenario.trials});
  const Fraction& failed = tally.fractions["failed_writes"];
  CHECK(static_cast<double>(failed.hits) / static_cast<double>(failed.total) == Approx(0.26).margin(0.03));
  // Under processor sharing at a load of 0.4, the work takes 2 / (1 − 0.4) on average.
  CHECK(tally.durations["write_latency"].mean() == Approx(2 + 2 / 0.6).epsilon(0.06));
}

TEST_CASE("a profile's content is part of the key, and it turns on actors if it matters") {
  Lab lab{.of_a = R"(state_file="p")", .profile = "0 1\n30 0\nLOOPAFTER 10"};
  const Scenario first = lab.scenario("a");
  CHECK(first.simgrid.actors);
  CHECK_FALSE(lab.scenario("b").simgrid.actors);
  CHECK_THAT(lab.refusal(R"("simgrid": {"actors": false})"), ContainsSubstring("has a state_file, which needs actors"));
  lab.profile = "# the same\n0 1\n30 0\nPERIODICITY 40";
  CHECK(lab.scenario("a").digest == first.digest);
  lab.profile = "0 1\n30 0\nLOOPAFTER 11";
  CHECK(lab.scenario("a").digest != first.digest);

  const Lab broken{.of_a = R"(speed_file="absent")"};
  CHECK(broken.refusal() == "accepted");
  CHECK_THAT(broken.refusal(R"("simgrid": {"actors": true})"), ContainsSubstring("is missing"));
}

TEST_CASE("a broken profile is refused with its line and cause") {
  const auto [attribute, profile, cause] = GENERATE(table<std::string, std::string, std::string>({
      {"state", "", "p:1: the profile has no steps"},
      {"state", "0 1\n30\n", "p:2: the line ends before a value"},
      {"state", "30 1\n10 0\n", "p:2: the dates must not fall"},
      {"state", "-1 0\n", "must be from 0"},
      {"state", "0 1\nLOOP_AFTER 3\n", "did you mean LOOPAFTER"},
      {"state", "0 1\n0 0\nLOOPAFTER 0\n", "takes no time"},
      {"state", "0 1\n30 0\nPERIODICITY 20\n", "ends before the last date"},
      {"state", "0 1\n3 0\nPERIODICITY 20\nLOOPAFTER 1", "but not both"},
      {"state", "STOCHASTIC\n1 0\n", "needs DET"},
      {"state", "STOCHASTIC\nDET 1 UNIF 0 1\n", "not a random value"},
      {"latency", "0 10ms\n", "with no unit, but found \"10ms\""},
      {"latency", "0 1 2\n", "goes on with \"2\""},
      {"latency", "0 nan\n", "but found \"nan\""},
      {"bandwidth", "0 0\n", "must stay above 0"},
  }));
  CHECK_THAT((Lab{.of_link = attribute + R"(_file="p")", .profile = profile}.refusal(R"("value_size": 1)")),
             ContainsSubstring(cause));
}

TEST_CASE("a profile that would never act is not passed over") {
  CHECK_THAT((Lab{.of_a = R"(stat_file="p")"}.refusal()), ContainsSubstring(R"(did you mean "state_file")"));
  const Lab typo{.traces = R"(<trace id="t">0 1</trace><trace_connect kind="LATENCY" trace="t" element="to-z"/>)"};
  CHECK_THAT(study_of(typo.text("a", ""), typo.folder.path()).notices.at(0), ContainsSubstring(R"("to-z" is no link)"));
  CHECK_THAT(typo.refusal(R"("simgrid": {"actors": true})"), ContainsSubstring(R"("to-z" is none)"));
}

TEST_CASE("only regular files in or under the platform's folder are profiles") {
  const TempDir elsewhere;
  const std::string outside = elsewhere.write("p", "0 1\n");
  const std::string name =
      GENERATE_REF(as<std::string>(), outside, "../" + elsewhere.path().filename().string() + "/p", "link", "folder");
  const Lab lab{.of_a = "state_file=\"" + name + "\""};
  std::filesystem::create_symlink(outside, lab.folder.path() / "link");
  std::filesystem::create_directory(lab.folder.path() / "folder");
  CHECK_THAT(lab.refusal(),
             ContainsSubstring(name == "folder" ? "is not a regular file" : "is outside the platform's folder"));
}

/// When the last of two flows from the client, to a and to b, ends in a program that knows nothing of quorumsim.
double plain_flows_ms(const std::string& platform, const std::string& model, std::uint64_t bytes) {
  namespace s4u = simgrid::s4u;
  return std::stod(run_in_child([&] {
    std::string name = "plain";
    std::string setting = "--cfg=network/model:" + model;
    std::array<char*, 3> arguments{name.data(), setting.data(), nullptr};
    int count = 2;
    static const s4u::Engine engine(&count, arguments.data());
    engine.load_platform(platform);
    engine.seal_platform();
    std::vector<s4u::CommPtr> flows;
    for (const char* host : {"a", "b"})
      flows.push_back(s4u::Comm::sendto_async(s4u::Host::by_name("client"), s4u::Host::by_name(host), bytes));
    engine.run();
    return fmt::format("{}", 1000 * s4u::Engine::get_clock());
  }));
}

TEST_CASE("flows under SimGrid's models of TCP end when they do in a plain program") {
  const std::string model = GENERATE("LV08", "SMPI");
  const std::uint64_t bytes = GENERATE(2000U, 100'000U);
  const Lab lab;
  const Scenario scenario =
      lab.scenario("ab", fmt::format(R"("value_size": {}, "simgrid": {{"network_model": "{}"}})", bytes, model));
  double last = 0;
  const std::vector<TrialTrace> traces = cluster::trace(scenario, 3);
  for (const TrialTrace::Message& message : traces.at(2).messages) {
    if (message.kind == "write") last = std::max(last, message.arrived);
    if (message.kind == "ack") CHECK(message.arrived - message.sent <= Approx(2));
  }
  CHECK(last == Approx(plain_flows_ms(lab.folder.path() / "lab.xml", model, bytes)).epsilon(1e-6));
}

TEST_CASE("flows take as long between actors as on timers") {
  Scenario scenario = scenario_with(R"("quorum": {"n": 3, "w": 2, "r": 2}, "times": [0], "value_size": 1000,
      "delays": {"write": {"type": "exponential", "mean": 2}, "response": {"type": "exponential", "mean": 1}}, "anti_entropy": {"interval": 3},
      "platform": {"sites": ["a", "b"], "latency": [[0, 1], [1, 0]], "values": "one_way", "bandwidth": 1e6},
      "replicas": [{"host": "a"}, {"host": "b"}, {"host": "b"}], "clients": {"write": "a", "read": "a"})");
  const std::vector<TrialTrace> on_timers = cluster::trace(scenario, 100);
  scenario.simgrid.actors = true;
  const std::vector<TrialTrace> on_actors = cluster::trace(scenario, 100);
  for (std::size_t i = 0; i < on_timers.size(); ++i) {
    CHECK(on_actors.at(i).operations.back().finished == Approx(on_timers[i].operations.back().finished).epsilon(1e-9));
  }
}

TEST_CASE("too much work at once ends the run with its cause") {
  const Scenario scenario =
      Lab().scenario("a", R"("workload": {"write_rate": 10, "read_rate": 0.01, "duration": 1e4}, )" + two_megaflops);
  CHECK_THROWS_WITH(cluster::simulate(scenario, {0, 1}), ContainsSubstring("the hosts are overloaded"));
}

}  // namespace
}  // namespace quorumsim::test
