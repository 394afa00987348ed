// Notes and errors name their true cause.
#include "tests/app/cli/inputs.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"

namespace quorumsim::test {
namespace {

TEST_CASE("a note says what an answer rests on, and only then") {
  const auto [command, note, is_due] = GENERATE(table<std::string, std::string, bool>({
      {"run read-latency.json --trials 1000", "read latency pools the reads at all the listed times, 0 ms to 50 ms",
       true},
      {"run read-latency.json --trials 1000 --set times=1s", "read latency is of reads 1 s after a write", true},
      {"run riak-w1.json", "read latency", false},
      {"run two-percentiles.json", "rests on a straight line between p50 and p99 of the write delay", true},
      {"validate two-percentiles.json --set write.values.99=30", "straight line", false},
      {"run riak-w1.json", "only if Riak's dw is lowered", true},
      {"tune riak-w1.json --set w=2 --within 10ms --probability 90%", "only if Riak's dw is lowered", true},
      {"validate riak-w1.json --set w=2", "Riak's dw", false},
      {"run idle-gossip.json --trace /dev/null", "leaves out the anti-entropy messages of idle rounds", true},
  }));
  const Outcome outcome = on_failing("quorumsim " + command);
  INFO(command << "\n" << outcome.out << outcome.err);
  CHECK(outcome.status == 0);
  CHECK(((outcome.out + outcome.err).find(note) != std::string::npos) == is_due);
}

TEST_CASE("a run that passes a limit names the cause and the point, and does not advise resuming") {
  const auto [file, cause] = GENERATE(table<std::string, std::string>({
      {"hints-pile-up.json", "Set a longer hinted_handoff.replay_interval\n"},
      {"one-bad-point.json",
       R"(anti_entropy.interval, which is far below the delays or times (at the swept point anti_entropy.delay="10 s"))"},
  }));
  const Outcome outcome = on_failing("quorumsim run --jobs 1 " + file);
  CHECK(outcome.status == 3);
  CHECK_THAT(outcome.err, ContainsSubstring(cause) && !ContainsSubstring("resume"));
}

TEST_CASE("a refusal names the store, and not a key that the store filled in") {
  const Outcome outcome = on_failing("quorumsim run riak-w1.json --engine exact");
  CHECK_THAT(outcome.err, ContainsSubstring(R"(cannot solve store "riak")") && !ContainsSubstring("timeouts"));
}

}  // namespace
}  // namespace quorumsim::test
