// What real stores, their drivers and their operators add to the plain protocol.
#include <bit>
#include <map>

#include "sim/protocol/ring.hpp"
#include "tests/sim/protocol/by_hand.hpp"

namespace quorumsim::protocol {
namespace {

TEST_CASE("a replica that coordinates asks the replicas, and keeps the hints") {
  ByHand store(R"("quorum": {"n": 2, "w": 1, "r": 1}, "hinted_handoff": true, "coordinator": "replica")");
  store.down = {1};
  CHECK(store.write(1) == Lines{"request v1 client>0"});
  CHECK(store.deliver({"request v1 client>0"}) == Lines{"write v1 0>0", "write v1 0>1", "ack_timeout alarm"});
  CHECK(store.deliver(store.deliver({"write v1 0>0"})) == Lines{"answer v1 0>client"});
  SECTION("the hints survive a restart") {
    CHECK(store.deliver({"answer v1 0>client"}) == Lines{"commit v1"});
    CHECK(store.crash(0).empty());
    CHECK(store.deliver(store.recover()) == Lines{"hint v1 0>1", "replay alarm"});
  }
  SECTION("they are lost with its data") {
    store.crash(0, /*lose_data=*/true);
    CHECK(store.deliver({"ack_timeout alarm"}).empty());
    CHECK(store.recover().empty());
  }
  SECTION("a client that gets no answer has failed") { CHECK(store.lose("answer v1 0>client") == Lines{"failed"}); }
}

TEST_CASE("an operation fails with its coordinator, or for want of one") {
  ByHand store(R"("quorum": {"n": 1, "w": 1, "r": 1}, "coordinator": "replica")");
  const Lines acks = store.deliver(store.deliver(store.write(1)));
  CHECK(store.deliver(store.crash(0)) == Lines{"failed"});
  CHECK(store.deliver(acks).empty());
  CHECK(store.deliver(store.read()) == Lines{"failed"});
}

TEST_CASE("a write is stamped by its client's clock, or its coordinator's") {
  const std::string start = R"("quorum": {"n": 2, "w": 1, "r": 2}, "coordinator": "replica", )";
  ByHand store(start + R"("replicas": [{}, {"clock_offset": -10}])");
  store.down = {1};
  store.play(store.write(1, 50));
  store.down = {0};
  CHECK(store.play(store.write(2, 55)) == Lines{"commit v2"});
  CHECK(store.play(store.read()) == Lines{"return v1"});
  store.play(store.write(3, 61));
  CHECK(store.play(store.read()) == Lines{"return v3"});
}

TEST_CASE("pw and pr wait for replicas, however many spares have answered") {
  ByHand store(R"("quorum": {"n": 2, "w": 1, "r": 1, "pw": 1, "pr": 1}, "sloppy_quorum": {"spares": 1})");
  store.down = {1};
  CHECK(store.write(1) == Lines{"write v1 client>0", "write v1 client>spare"});
  CHECK(store.play({"write v1 client>spare"}).empty());
  store.read();
  CHECK(store.play({"read v0 client>spare"}).empty());
  CHECK(store.play({"read v0 client>0"}) == Lines{"return v1"});
  CHECK(store.play({"write v1 client>0"}) == Lines{"commit v1"});
}

TEST_CASE("at any, a hint is the ack, whether it is stored at once or at the timeout") {
  ByHand store(R"("quorum": {"n": 1, "w": "any", "r": 1}, "hinted_handoff": true, "timeouts": {"write": 9})");
  if (GENERATE(false, true)) store.down = {0};
  store.write(1);
  CHECK(store.deliver({"timeout alarm"}).back() == "commit v1");
  store.recover();
  CHECK(store.deliver({"replay alarm"}).front() == "hint v1 client>0");
}

TEST_CASE("a read that finds nothing is made once more") {
  ByHand store(R"("quorum": {"n": 2, "w": 1, "r": 1}, "on_miss": "all")");
  CHECK(store.play(store.read()) == Lines{"retry", "return v0"});
  store.play({store.write(1).back()});
  CHECK(store.play(store.read()) == Lines{"retry", "return v1"});
  store.play({"write v1 client>0"});
  CHECK(store.play(store.read()) == Lines{"return v1"});
}

TEST_CASE("a read can wait past a miss, until no other answer can come") {
  ByHand store(R"("quorum": {"n": 2, "w": 1, "r": 1}, "on_miss": "wait")");
  store.play({store.write(1).back()});
  CHECK(store.play({store.read().front()}).empty());
  SECTION("found") { CHECK(store.play({"read v0 client>1"}) == Lines{"return v1"}); }
  SECTION("lost") { CHECK(store.lose("read v0 client>1") == Lines{"return v0"}); }
}

TEST_CASE("a failed operation is made once more, at its other level") {
  ByHand store(R"("quorum": {"n": 2, "w": 2, "r": 2}, "on_failure": {"w": 1, "r": 2}, "timeouts": {"read": 9})");
  CHECK(store.play({store.write(1).front()}).empty());
  CHECK(store.deliver(store.lose("write v1 client>1")) == Lines{"retry", "write v1 client>0", "write v1 client>1"});
  CHECK(store.play({"write v1 client>0"}) == Lines{"commit v1"});
  store.read();
  CHECK(store.deliver(store.deliver({"timeout alarm"})).front() == "retry");
  CHECK(store.deliver(store.deliver({"timeout alarm"})) == Lines{"failed"});
}

TEST_CASE("before it joins, a replica is not asked, and a level's name does not count it") {
  ByHand store(R"("quorum": {"n": 2, "w": "all", "r": "all"}, "replicas": [{}, {"joins": 5}], "hinted_handoff": true)");
  store.absent = {1};
  CHECK(store.write(1) == Lines{"write v1 client>0", "ack_timeout alarm"});
  CHECK(store.play({"write v1 client>0"}) == Lines{"commit v1"});
  store.absent.clear();
  CHECK(store.deliver({"ack_timeout alarm"}).empty());
  CHECK(store.play({store.read().front()}).empty());
  CHECK(store.play({"read v0 client>1"}) == Lines{"return v1"});
}

TEST_CASE("once a delete is forgotten, the old value wins, and a late delete does nothing") {
  ByHand store(R"("quorum": {"n": 2, "w": 1, "r": 2}, "delete": {"gc_grace": 9}, "read_repair": "blocking")");
  store.play({store.write(tombstone).front()});
  CHECK(store.deliver(store.deliver(store.read())) == Lines{"repair v2 client>1"});
  store.expire_tombstones();
  store.play({"repair v2 client>1"});
  store.play({"write v2 client>1"});
  const Lines responses = store.deliver(store.read());
  CHECK(responses == Lines{"response v0 0>client", "response v1 1>client"});
  CHECK(store.deliver(responses) == Lines{"repair v1 client>0"});
}

TEST_CASE("a store that trusts its failure detector asks only those that are up, or nobody") {
  ByHand store(
      R"("quorum": {"n": 3, "w": 2, "r": 2}, "hinted_handoff": true, "habits": {"refuses_unavailable": true})");
  store.down = {1, 2};
  CHECK(store.deliver(store.write(1)) == Lines{"failed"});
  CHECK(store.deliver(store.read()) == Lines{"failed"});
  CHECK(store.recover().empty());
  store.down = {2};
  CHECK(store.write(2) == Lines{"write v2 client>0", "write v2 client>1", "ack_timeout alarm"});
}

TEST_CASE("digests that differ are read again, and a slow repair goes to another replica") {
  ByHand store(R"("quorum": {"n": 3, "w": 1, "r": 2}, "read_fanout": "quorum", "replica_selection": "nearest",
      "replicas": [{}, {"delays": {"read": 1}}, {"delays": {"read": 2}}], "read_repair": "blocking",
      "habits": {"digest_reads": true})",
               9);
  CHECK(store.play(store.read()) == Lines{"return v0"});
  store.play({store.write(1).front()});
  store.read();
  const Lines again = store.deliver(store.deliver({"read v0 client>0", "read v0 client>1"}));
  CHECK(again == Lines{"reread v0 client>0", "reread v0 client>1"});
  CHECK(store.deliver(store.deliver(again)) == Lines{"repair v1 client>1", "speculate_repair alarm"});
  CHECK(store.deliver({"speculate_repair alarm"}) == Lines{"repair v1 client>2"});
  CHECK(store.play({"repair v1 client>2"}) == Lines{"return v1"});
}

TEST_CASE("Riak's coordinator writes first, and a spare forgets what it has handed back") {
  ByHand store(R"("quorum": {"n": 2, "w": 2, "r": 2}, "store": "riak")");
  store.down = {1};
  CHECK(store.deliver(store.write(1)) == Lines{"write v1 0>0", "timeout alarm"});
  CHECK(store.deliver(store.deliver({"write v1 0>0"})) == Lines{"write v1 0>spare"});
  CHECK(store.play({"write v1 0>spare"}) == Lines{"commit v1"});
  store.play(store.deliver(store.recover()));
  store.down = {1};
  store.deliver(store.read());
  CHECK(store.deliver({"read v0 0>spare"}) == Lines{"response v0 spare>0"});
}

TEST_CASE("a key is equally likely to be on any set of nodes that is spread evenly over the zones") {
  const auto [nodes, zones, n] = GENERATE(table<std::size_t, std::size_t, std::size_t>(
      {{6, 1, 3}, {6, 3, 3}, {4, 3, 2}, {8, 3, 4}, {8, 3, 5}, {7, 3, 7}, {7, 5, 3}, {5, 3, 4}, {5, 5, 1}}));
  INFO(nodes << " nodes, " << zones << " zones, n = " << n);
  std::map<unsigned, std::uint64_t> counts;
  for (unsigned set = 0; set < 1U << nodes; ++set) {
    std::vector<std::size_t> in_zone(zones);
    for (std::size_t node = 0; node < nodes; ++node) in_zone[node % zones] += set >> node & 1U;
    const auto [fewest, most] = std::ranges::minmax(in_zone);
    if (static_cast<std::size_t>(std::popcount(set)) == n && most - fewest <= 1) counts[set] = 0;
  }
  const std::size_t even_sets = counts.size();
  constexpr std::uint64_t keys = 30'000;
  RingPlacer placer({nodes, zones}, n);
  Random random(Digest{}, 0);
  for (std::uint64_t key = 0; key < keys; ++key) {
    unsigned set = 0;
    for (const std::size_t node : placer.place(random)) set |= 1U << node;
    ++counts[set];
  }
  CHECK(counts.size() == even_sets);
  for (const auto& [set, count] : counts) CHECK(test::plausible(count, keys, 1 / static_cast<double>(even_sets)));
}

}  // namespace
}  // namespace quorumsim::protocol
