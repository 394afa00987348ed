// What the program recommends, summarises and suggests must not mislead.

#include <regex>

#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"

namespace quorumsim::test {
namespace {

Outcome tuned(const std::string& keys, const std::string& options) {
  const TempDir folder;
  folder.write("s.json", R"({"quorum": {"n": 3, "w": 1, "r": 1}, "trials": 4000, "delays": {
      "write": {"type": "exponential", "mean": 20}, "read": {"type": "exponential", "mean": 0.5}})" +
                             keys + "}");
  return run_shell("quorumsim tune s.json --within 0 --probability 99% --format json " + options, folder.path());
}

std::string best_of(const Outcome& outcome) {
  const Json best = outcome.json()["best"];
  return best.is_null() ? "none" : best["w"].dump() + best["r"].dump();
}

const std::string often_down = R"(, "timeouts": {"write": 2000, "read": 2000},
    "faults": {"crashes": [{"uptime": {"type": "exponential", "mean": "9 h"}, "duration": "1 h"}]}, "times": [0])";

TEST_CASE("tune warns when the best quorum stops with one replica down, and --survive avoids it") {
  const Outcome plain = tuned("", "");
  CHECK(best_of(plain) == "13");
  CHECK_THAT(plain.err, ContainsSubstring("stops with one replica down"));
  const Json tuning = plain.json();
  for (const Json& one : tuning["candidates"].items())
    CHECK(one["survives"].integer() == 3 - std::max(one["w"].integer(), one["r"].integer()));

  const Outcome safer = tuned("", "--survive 1");
  CHECK(best_of(safer) == "22");
  CHECK(safer.err.empty());
  CHECK(best_of(tuned("", "--survive 2")) == "none");
  CHECK(best_of(tuned("", "--survive 2 --n 3,5")) == "33");
}

TEST_CASE("tune does not recommend a quorum that fails more often than it may") {
  CHECK(best_of(tuned(often_down, "")) == "22");
  CHECK(best_of(tuned(often_down, "--max-failed 40%")) == "13");
  CHECK(best_of(tuned(often_down, "--max-failed 1%")) == "none");
  CHECK(tuned(often_down, "--max-failed 5").status == 2);
}

TEST_CASE("a sweep's summary shows the worst staleness and its time, and tells never from a time") {
  const std::string table = run_shell("quorumsim run scenarios/node-restart.json --trials 10000").out;
  CHECK_THAT(table, ContainsSubstring("worst P(stale)"));
  CHECK(std::regex_search(table, std::regex(R"(false +0 +0\.3\d+ +31 s +never)")));
  CHECK(std::regex_search(table, std::regex(R"(true +0 +0\.[23]\d+ +31 s +by 41 s)")));
}

TEST_CASE("a store's own words are explained, and never taken for a slip") {
  const auto [setting, advice] = GENERATE(table<std::string, std::string>({
      {"quorum.rf=3", "the replication factor is quorum.n"},
      {"replication_factor=3", "the replication factor is quorum.n"},
      {"quorum.n_val=3", "the replication factor is quorum.n"},
      {"pw=2", "quorum.pw"},
      {"quorum.dw=2", "not modelled"},
      {"gc_grace_seconds=1", "delete.gc_grace"},
      {"quorum.r=LOCAL_SERIAL", "lightweight transactions"},
      {"max_hint_window=1", "hinted_handoff.window"},
      {"quorum.trials=5", "it belongs at the top level"},
      {"zebra=1", "lists the keys"},
  }));
  const Outcome outcome = run_shell("quorumsim run scenarios/paper.json --set " + setting);
  CHECK(outcome.status == 2);
  CHECK_THAT(outcome.err, ContainsSubstring(advice) && !ContainsSubstring("did you mean"));
  CHECK(outcome.err.size() < 250);
}

TEST_CASE("a file that is cut short is reported at its last line") {
  const TempDir folder;
  folder.write("s.json", "{\"quorum\": {\"n\": 3},\n \"delays\": {\n\n");
  CHECK_THAT(run_shell("quorumsim run s.json", folder.path()).err,
             ContainsSubstring("s.json:2:") && ContainsSubstring("cut short"));
}

}  // namespace
}  // namespace quorumsim::test
