#include "tests/support/catch.hpp"
#include "tests/support/places.hpp"
#include "tests/support/program.hpp"

namespace quorumsim::test {
namespace {

TEST_CASE("pj_dump reads SimGrid's trace, and shows the replicas on their hosts") {
  const auto [example, replica] =
      GENERATE(table<std::string, std::string>({{"paper", "host 2, ACTOR, .*replica 2"},
                                                {"slow-processor", "old, ACTOR, .*replica 2"},
                                                {"tcp-models", "new-1, ACTOR, .*replica 0"},
                                                {"platform-profiles", "far, ACTOR, .*replica 2"}}));
  const TempDir folder;
  const std::string trace = "'" + (folder.path() / "a trace").string() + "'";
  const Outcome outcome =
      run_shell("quorumsim run " + example + " --trials 20 --paje " + trace + " >/dev/null && pj_dump " + trace + " >" +
                trace + ".csv && grep -c '^Container, " + replica + "-' " + trace + ".csv");
  INFO(outcome.err);
  CHECK(outcome.out == "1\n");
}

TEST_CASE("profiles are stored with their work, which shards, resumes and merges without them") {
  const TempDir folder;
  const Outcome outcome =
      run_shell("cd '" + folder.path().string() + R"(' && quorumsim examples platform-profiles >/dev/null &&
      run() { quorumsim run platform-profiles.json --trials 9000 --set times=[0] "$@"; } &&
      run --format csv >whole.csv && run --output work --shard 0/2 && run --output work --shard 1/2 &&
      profile=$(find . -name congestion.profile) && echo '9 0.5' >>"$profile" && ! run --output work &&
      rm "$profile" && quorumsim merge work --format csv | cmp - whole.csv)");
  INFO(outcome.err);
  CHECK(outcome.status == 0);
}

}  // namespace
}  // namespace quorumsim::test
