// What the protocol tells its policies, and the invariants that it checks.
#include "sim/support/invariant.hpp"
#include "tests/sim/protocol/by_hand.hpp"

namespace quorumsim::protocol {
namespace {

using policy::Context;
using policy::Payload;
using policy::Reply;

Lines heard;

template <class Policy>
policy::Definition named(const char* name) {
  return {name, [](const policy::Setup&) { return std::make_unique<Policy>(); }};
}

/// Pushes to every peer with the number of the round, and has each say whether that was news.
class Chatty final : public policy::GossipRule {
 public:
  void on_round(Round& round, Context& /*context*/) override {
    ++rounds_;
    for (std::size_t i = 0; i < round.peer_count(); ++i) round.contact(round.peer(i), {rounds_}, Mode::push);
  }
  std::optional<Payload> on_request(const Request& request, Context& /*context*/) override {
    return Payload{request.payload[0], request.is_news ? 1.0 : 0.0};
  }
  void on_reply(const Reply& reply, Context& context) override {
    heard.push_back(fmt::format("round {:g}: {} to {} at {:g}, after {:g}", reply.payload[0],
                                reply.payload[1] > 0 ? "news" : "no news", reply.replica, context.now(),
                                reply.latency));
  }

 private:
  double rounds_ = 0;
};

class LastFirst final : public policy::ReplicaSelector {
 public:
  void rank(std::span<Node> replicas, Node /*coordinator*/, Context& /*context*/) override {
    std::ranges::reverse(replicas);
  }
  void on_reply(const Reply& reply, Context& /*context*/) override {
    heard.push_back(fmt::format("{} answered", reply.replica));
  }
  void on_lost(Node replica, Node /*coordinator*/, Context& /*context*/) override {
    heard.push_back(fmt::format("{} lost", replica));
  }
};

/// Reads from one replica, and from one more each time that it finds nothing.
class Widening final : public policy::LevelChooser {
 public:
  policy::Level choose(Operation& /*operation*/, Context& /*context*/) override { return {1}; }
  std::optional<policy::Level> on_outcome(const Outcome& outcome, Context& /*context*/) override {
    heard.push_back(fmt::format("v{} from {}", outcome.version, outcome.level.replies));
    return outcome.version == 0 ? std::optional(policy::Level{outcome.level.replies + 1}) : std::nullopt;
  }
};

const std::string three = R"("quorum": {"n": 3, "w": 1, "r": 2})";
const std::string two = R"("quorum": {"n": 2, "w": 1, "r": 1})";

TEST_CASE("a gossip rule can contact several peers, and gets its payloads and their replies") {
  heard.clear();
  ByHand store(three + R"(, "anti_entropy": {"interval": 1}, "policies": {"gossip": "chatty"})", never,
               {named<Chatty>("chatty")});
  store.write(1, /*now=*/5);
  store.deliver({"write v1 client>0", "write v1 client>2"});
  store.set_time(7);
  CHECK(store.gossip(0) == Lines{"push v1 0>1", "push v1 0>2"});
  CHECK(store.deliver({"push v1 0>1", "push v1 0>2"}) == Lines{"feedback v0 1>0", "feedback v0 2>0"});
  store.set_time(9);
  CHECK(store.deliver({"feedback v0 1>0", "feedback v0 2>0"}).empty());
  CHECK(heard == Lines{"round 1: news to 1 at 9, after 2", "round 1: no news to 2 at 9, after 2"});
}

TEST_CASE("a replica selector orders the replicas, and hears of each response and each loss") {
  heard.clear();
  ByHand store(three + R"(, "policies": {"selection": "last"})", never, {named<LastFirst>("last")});
  CHECK(store.read() == Lines{"read v0 client>2", "read v0 client>1"});
  store.play({"read v0 client>2"});
  CHECK(store.lose("read v0 client>1") == Lines{"failed"});
  CHECK(heard == Lines{"2 answered", "1 lost"});
}

TEST_CASE("a level chooser hears of each outcome, and may try again as often as it likes") {
  heard.clear();
  ByHand store(three + R"(, "policies": {"level": "widening"})", never, {named<Widening>("widening")});
  store.write(1);
  store.deliver({"write v1 client>2"});
  CHECK(store.play(store.read()) == Lines{"retry", "retry", "return v1"});
  CHECK(heard == Lines{"v0 from 1", "v0 from 2", "v1 from 3"});
}

TEST_CASE("a rumor is pushed until enough answers in a row say that it was known") {
  ByHand store(two + R"(, "anti_entropy": {"interval": 1, "rumor": {"stop_after": 2}})");
  CHECK(store.gossip(0).empty());
  store.write(1);
  store.deliver({"write v1 client>0"});
  // The first push is useful, and the next two are not.
  for (const double round : {2, 3, 4}) {
    store.set_time(round);
    CHECK(store.gossip(0) == Lines{"push v1 0>1"});
    CHECK(store.deliver({"push v1 0>1"}) == Lines{"feedback v0 1>0"});
    store.deliver({"feedback v0 1>0"});
  }
  CHECK(store.gossip(0).empty());
}

TEST_CASE("without feedback, a rumor is pushed for a number of rounds, and nobody answers") {
  ByHand store(two + R"(, "anti_entropy": {"interval": 1, "rumor": {"stop_after": 1, "feedback": false}})");
  store.write(1);
  store.deliver({"write v1 client>0"});
  CHECK(store.gossip(0) == Lines{"push v1 0>1"});
  CHECK(store.deliver({"push v1 0>1"}).empty());
  CHECK(store.gossip(0).empty());
}

TEST_CASE("in synchronous rounds, a replica passes on only what it held before the round") {
  ByHand store(two + R"(, "anti_entropy": {"interval": 1, "mode": "push", "synchronous": true})");
  store.write(1, /*now=*/1);
  store.deliver({"write v1 client>0"});
  CHECK(store.gossip(0) == Lines{"push v0 0>1"});
  store.set_time(2);
  CHECK(store.gossip(0) == Lines{"push v1 0>1"});
}

TEST_CASE("builds that check invariants notice a response that arrives twice") {
  ByHand store(three);
  store.read();
  store.deliver({"read v0 client>0"});
  store.duplicate("response v0 0>client");
  store.deliver({"response v0 0>client"});
  if constexpr (checks_invariants) {
    CHECK_THROWS_WITH(store.deliver({"response v0 0>client"}),
                      "expected that a replica counts only once toward a read");
  } else {
    CHECK_NOTHROW(store.deliver({"response v0 0>client"}));
  }
}

}  // namespace
}  // namespace quorumsim::protocol
