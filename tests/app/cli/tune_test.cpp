// Which quorum tune chooses after an outage, and among quorums that tie.
#include <algorithm>

#include "tests/app/cli/inputs.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"

namespace quorumsim::test {
namespace {

TEST_CASE("tune does not choose a quorum that is stale after an outage") {
  const Json best =
      on_failing("quorumsim tune many-outages.json --within 10ms --probability 99% --trials 1000 --format json")
          .json()["best"];
  CHECK(best["r"] == 2);
}

TEST_CASE("tune gives overlapping quorums no wait, and calls a difference within chance a tie") {
  const std::string tune = "quorumsim tune tune-cassandra.json --probability 99.9% --format json ";
  CHECK(on_failing(tune + "--within 1s --trials 4000").json()["majority"]["t_visibility"] == 0);
  const Json tuning = on_failing(tune + "--within 10ms --trials 2e4").json();
  CHECK(tuning["best"] == tuning["majority"]);
  CHECK(tuning["saving"] == 0);
  const auto is_tied = [](const Json& one) { return one["tied"] == true; };
  const auto ties = std::ranges::count_if(tuning["candidates"].items(), is_tied);
  CHECK((ties == 1 || ties == 2));
}

}  // namespace
}  // namespace quorumsim::test
