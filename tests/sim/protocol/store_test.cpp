#include "tests/sim/protocol/by_hand.hpp"

namespace quorumsim::protocol {
namespace {

TEST_CASE("a write commits at the w-th ack, and a read returns the newest of r responses") {
  ByHand store(R"("quorum": {"n": 3, "w": 2, "r": 2})");
  CHECK(store.write(1) == Lines{"write v1 client>0", "write v1 client>1", "write v1 client>2"});
  CHECK(store.deliver({"write v1 client>0", "write v1 client>1"}) == Lines{"ack v1 0>client", "ack v1 1>client"});
  CHECK(store.deliver({"ack v1 1>client"}).empty());
  CHECK(store.deliver({"ack v1 0>client"}) == Lines{"commit v1"});
  CHECK(store.deliver(store.read()) == Lines{"response v1 0>client", "response v1 1>client", "response v0 2>client"});
  CHECK(store.deliver({"response v0 2>client", "response v1 1>client"}) == Lines{"return v1"});
  CHECK(store.deliver({"response v1 0>client"}).empty());
}

TEST_CASE("a late write does not replace a newer one") {
  ByHand store(R"("quorum": {"n": 1, "w": 1, "r": 1})");
  const Lines first = store.write(1);
  store.deliver(store.write(2));
  CHECK(store.deliver(first) == Lines{"ack v1 0>client"});
  CHECK(store.deliver(store.read()) == Lines{"response v2 0>client"});
}

TEST_CASE("the higher stamp wins, even if its write began first") {
  ByHand store(R"("quorum": {"n": 2, "w": 1, "r": 2}, "read_repair": "blocking", "anti_entropy": {"interval": 1})");
  store.deliver({store.write(1, 50).front()});
  CHECK(store.deliver(store.write(2, 40)) == Lines{"ack v2 0>client", "ack v2 1>client"});
  const Lines responses = store.deliver(store.read());
  CHECK(responses == Lines{"response v1 0>client", "response v2 1>client"});
  CHECK(store.deliver(responses) == Lines{"repair v1 client>1"});
  CHECK(store.deliver(store.gossip(1)) == Lines{"pull_reply v1 0>1"});
  CHECK(store.deliver(store.deliver({"repair v1 client>1"})) == Lines{"return v1"});
  CHECK(store.gossip(1) == Lines{"push_pull v1 1>0"});
}

TEST_CASE("hints and background repair go by the stamp too") {
  ByHand store(R"("quorum": {"n": 2, "w": 1, "r": 1}, "hinted_handoff": true, "read_repair": "background")");
  store.down = {1};
  store.deliver({store.write(1, 50).front()});
  store.write(2, 40);
  CHECK(store.deliver(store.recover()) == Lines{"hint v1 client>1", "replay alarm"});
  store.deliver({"write v2 client>1"});
  CHECK(store.deliver(store.deliver(store.read())) == Lines{"return v1", "repair v1 client>1"});
}

TEST_CASE("replicas agree between equal stamps, in whichever order they come") {
  ByHand store(R"("quorum": {"n": 2, "w": 1, "r": 2})");
  store.write(1, 50);
  store.write(2, 50);
  store.deliver({"write v1 client>0", "write v2 client>0", "write v2 client>1", "write v1 client>1"});
  CHECK(store.deliver(store.read()) == Lines{"response v2 0>client", "response v2 1>client"});
}

TEST_CASE("an erasure-coded read needs k fresh responses") {
  ByHand store(R"("quorum": {"n": 2, "w": 2, "r": 2}, "erasure_coding": {"k": 2})");
  store.write(1);
  store.deliver({"write v1 client>0"});
  CHECK(store.deliver(store.deliver(store.read())) == Lines{"return v0"});
  store.deliver({"write v1 client>1"});
  CHECK(store.deliver(store.deliver(store.read())) == Lines{"return v1"});
}

TEST_CASE("an operation fails once, at its timeout or when no reply can come") {
  ByHand store(R"("quorum": {"n": 2, "w": 2, "r": 1}, "timeouts": {"write": 1})");
  const Lines acks = store.deliver({store.write(1).front(), "write v1 client>1"});
  CHECK(store.deliver({"timeout alarm"}) == Lines{"failed"});
  CHECK(store.deliver(acks).empty());
  store.read();
  CHECK(store.lose("read v0 client>0").empty());
  CHECK(store.lose("read v0 client>1") == Lines{"failed"});
}

TEST_CASE("push-pull brings either side up to date, and is not acknowledged") {
  ByHand store(R"("quorum": {"n": 2, "w": 1, "r": 1}, "anti_entropy": {"interval": 1})");
  store.deliver({store.write(1).front()});
  CHECK(store.deliver(store.gossip(1)) == Lines{"pull_reply v1 0>1"});
  CHECK(store.deliver(store.gossip(0)).empty());
  CHECK(store.gossip(1) == Lines{"push_pull v1 1>0"});
}

TEST_CASE("a hint waits for its replica, and is sent until it is acknowledged") {
  ByHand store(R"("quorum": {"n": 2, "w": 1, "r": 1}, "hinted_handoff": true)");
  store.down = {1};
  CHECK(store.write(1) == Lines{"write v1 client>0", "write v1 client>1", "ack_timeout alarm"});
  store.write(2);
  CHECK(store.recover() == Lines{"replay alarm"});
  CHECK(store.deliver({"replay alarm"}) == Lines{"hint v2 client>1", "replay alarm"});
  CHECK(store.deliver({"replay alarm"}) == Lines{"hint v2 client>1", "replay alarm"});
  CHECK(store.deliver({"hint v2 client>1", "hint_ack v2 1>client", "replay alarm"}) == Lines{"hint_ack v2 1>client"});
}

TEST_CASE("a spare stands in for one replica, and hands the write back") {
  ByHand store(R"("quorum": {"n": 2, "w": 1, "r": 1}, "sloppy_quorum": {"spares": 1})");
  store.down = {0, 1};
  CHECK(store.write(1) == Lines{"write v1 client>spare", "write v1 client>1"});
  CHECK(store.deliver(store.deliver({"write v1 client>spare"})) == Lines{"commit v1"});
  CHECK(store.deliver(store.recover()) == Lines{"hint v1 spare>0", "replay alarm"});
}

TEST_CASE("background repair uses responses that come after the read has returned") {
  ByHand store(R"("quorum": {"n": 3, "w": 1, "r": 1}, "read_repair": "background")");
  store.deliver({store.write(1).back()});
  store.deliver(store.read());
  CHECK(store.deliver({"response v0 0>client"}) == Lines{"return v0"});
  CHECK(store.deliver({"response v1 2>client"}) == Lines{"repair v1 client>0"});
  CHECK(store.deliver({"response v0 1>client"}) == Lines{"repair v1 client>1"});
}

}  // namespace
}  // namespace quorumsim::protocol
