// What the protocol tells its policies, and the invariants that it checks.
#include "sim/support/invariant.hpp"
#include "tests/sim/protocol/by_hand.hpp"

namespace quorumsim::protocol {
namespace {

Lines heard;

/// Pushes to every peer with the number of the round, and has each say whether that was news.
class Chatty final : public GossipRule {
 public:
  void on_round(Node /*self*/, Version /*held*/, const Peers& peers, std::vector<Contact>& contacts,
                PolicyContext) override {
    ++rounds_;
    for (std::size_t i = 0; i < peers.size(); ++i) contacts.push_back({peers[i], Mode::push, rounds_});
  }
  std::optional<std::uint32_t> on_request(const Message& request, bool is_news, PolicyContext) override {
    return 10 * request.payload + (is_news ? 1 : 0);
  }
  void on_reply(const Message& reply, PolicyContext context) override {
    heard.push_back(fmt::format("{} from {} at {}", reply.payload, reply.from, context.now));
  }

 private:
  std::uint32_t rounds_ = 0;
};

class LastFirst final : public ReplicaSelector {
 public:
  void rank(std::vector<Node>& replicas, Node /*coordinator*/, PolicyContext) override {
    std::ranges::reverse(replicas);
  }
  void on_reply(const Request& request, bool is_lost, PolicyContext) override {
    heard.push_back(fmt::format("{} {}", request.replica, is_lost ? "lost" : "answered"));
  }
};

/// Reads from one replica, and from one more each time that it finds nothing.
class Widening final : public LevelChooser {
 public:
  Need choose(Client /*client*/, bool /*is_write*/, PolicyContext) override { return {1}; }
  std::optional<Need> on_outcome(const Outcome& outcome, PolicyContext) override {
    heard.push_back(fmt::format("v{} from {}", outcome.version.id, outcome.level.size));
    return outcome.version.id == 0 ? std::optional(Need{outcome.level.size + 1}) : std::nullopt;
  }
};

const std::string three = R"("quorum": {"n": 3, "w": 1, "r": 2})";

TEST_CASE("a gossip rule can contact several peers, and gets its payloads and their replies") {
  registered_policies().gossip["chatty"] = [](const Scenario&) { return std::make_unique<Chatty>(); };
  heard.clear();
  ByHand store(three + R"(, "anti_entropy": {"interval": 1})", never, {.gossip = "chatty"});
  store.write(1, /*now=*/7);
  store.deliver({"write v1 client>0", "write v1 client>2"});
  CHECK(store.gossip(0) == Lines{"push v1 0>1", "push v1 0>2"});
  CHECK(store.deliver({"push v1 0>1", "push v1 0>2"}) == Lines{"feedback v0 1>0", "feedback v0 2>0"});
  CHECK(store.deliver({"feedback v0 1>0", "feedback v0 2>0"}).empty());
  CHECK(heard == Lines{"11 from 1 at 7", "10 from 2 at 7"});
}

TEST_CASE("a replica selector orders the replicas, and hears of each response and each loss") {
  registered_policies().selection["last"] = [](const Scenario&) { return std::make_unique<LastFirst>(); };
  heard.clear();
  ByHand store(three + R"(, "read_fanout": "quorum")", never, {.selection = "last"});
  CHECK(store.read() == Lines{"read v0 client>2", "read v0 client>1"});
  store.play({"read v0 client>2"});
  CHECK(store.lose("read v0 client>1") == Lines{"failed"});
  CHECK(heard == Lines{"2 answered", "1 lost"});
}

TEST_CASE("a level chooser hears of each outcome, and may try again as often as it likes") {
  registered_policies().level["widening"] = [](const Scenario&) { return std::make_unique<Widening>(); };
  heard.clear();
  ByHand store(three, never, {.level = "widening"});
  store.write(1);
  store.deliver({"write v1 client>2"});
  CHECK(store.play(store.read()) == Lines{"retry", "retry", "return v1"});
  CHECK(heard == Lines{"v0 from 1", "v0 from 2", "v1 from 3"});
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
