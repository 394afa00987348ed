// What the protocol does about who is in reach, and who goes down with whom.

#include "tests/sim/cluster/observe.hpp"

namespace quorumsim::test {
namespace {

const std::string two_datacenters = R"("replicas": [{"datacenter": "a"}, {"datacenter": "b"}], "delays": {},
    "clients": {"write": [{"datacenter": "a"}], "read": [{"datacenter": "b"}]}, )";

TEST_CASE("a retry goes to a replica that is in reach when it is sent") {
  const std::string keys = R"("quorum": {"n": 3, "w": 3, "r": 1}, "delays": {"read": 1},
      "replicas": [{}, {"delays": {"read": 2}}, {"delays": {"read": 3}}],
      "read_fanout": "quorum", "replica_selection": "nearest", "speculative_retry": 5, "faults": {"crashes": )";
  CHECK(transcript(keys + R"([{"replicas": [0, 1], "at": 0.5}]}, "times": [0])", {"read"}) ==
        Lines{"0-1 read: reader to replica 0, lost", "5-8 read: reader to replica 2", "0-0 committed", "0-8 fresh"});
  // One that was down when the read began, and is back, has its old place in the order.
  CHECK(transcript(keys + R"([{"replicas": [0], "at": 1.5}, {"replicas": [1], "at": 0.5, "duration": 2}]},
                              "times": [1])",
                   {"read"}) ==
        Lines{"1-2 read: reader to replica 0, lost", "6-8 read: reader to replica 1", "0-0 committed", "1-8 fresh"});
}

TEST_CASE("a replica that was past its window gets no hint, though it is back by the ack timeout") {
  const auto stale_after = [](const std::string& crash) {
    return simulate(R"("quorum": {"n": 2, "w": 1, "r": 1}, "delays": {}, "times": ["1 min"],
        "hinted_handoff": {"window": "3 h"}, "faults": {"crashes": [{"replicas": [1], )" +
                        crash + "}]}",
                    2000);
  };
  check_staleness(stale_after(R"("at": "-5 h", "duration": "18001 s")"), {0.5});
  check_staleness(stale_after(R"("at": "-1 h", "duration": "3601 s")"), {0});
  // A hint that is stored outlasts the window.
  check_staleness(
      simulate(R"("quorum": {"n": 2, "w": 1, "r": 1}, "delays": {}, "times": ["6 h"], "hinted_handoff": true,
      "faults": {"crashes": [{"replicas": [1], "at": -1, "duration": "5 h"}]})",
               200),
      {0});
}

TEST_CASE("a spare is cut off with the datacenter that it stands in for, and carries nothing across the cut") {
  const std::string cut = R"("sloppy_quorum": {"spares": 2}, "times": [1],
      "faults": {"partitions": [{"datacenter": "b", "at": -1}])";
  CHECK(simulate(two_datacenters + R"("quorum": {"n": 2, "w": "each_quorum", "r": 1}, )" + cut + "}", 50)
            .fractions["failed_writes"]
            .hits == 50);
  // With both replicas down, each side has only its spare.
  check_staleness(
      simulate(two_datacenters + R"("quorum": {"n": 2, "w": 1, "r": 1}, )" + cut + R"(, "crashes": [{"at": -1}]})", 50),
      {1});
}

TEST_CASE("a datacenter's replicas go down together, and listed ones apart, unless told otherwise") {
  const auto [who, both_down] = GENERATE(table<std::string, double>({
      {R"("datacenter": "a")", 0.3},
      {R"("datacenter": "a", "together": false)", 0.09},
      {R"("replicas": [0, 1])", 0.09},
      {R"("replicas": [0, 1], "together": true)", 0.3},
  }));
  const std::string keys =
      R"("quorum": {"n": 2, "w": 1, "r": 1}, "delays": {}, "times": [0], "timeouts": {"write": 0.001},
      "replicas": [{"datacenter": "a"}, {"datacenter": "a"}], "faults": {")";
  for (const std::string kind : {"crashes", "pauses"}) {
    CAPTURE(who, kind);
    const Tally tally = simulate(keys + kind + R"(": [{"uptime": 70, "duration": 30, )" + who + "}]}", 5000);
    CHECK(plausible(tally.fractions["failed_writes"].hits, 5000, both_down, 1e-4));
  }
  CHECK_THAT(refusal_of("{" + keys + R"(partitions": [{"replicas": [0, 1], "at": 0, "together": false}]}})"),
             ContainsSubstring("cannot be false in a partition"));
}

}  // namespace
}  // namespace quorumsim::test
