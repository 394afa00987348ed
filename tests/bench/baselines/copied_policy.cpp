// A plugin that does what the built-in gossip rule does, and makes the same promise.
#include <quorumsim/policy.hpp>

using namespace quorumsim::policy;

struct Copy final : GossipRule {
  explicit Copy(const Setup&) {}
  void on_round(Round& round, Context&) override {
    for (const Node peer : round.pick_peers(1)) round.contact(peer);
  }
};

void quorumsim_add_policies(std::vector<Definition>& policies) {
  policies.push_back({.name = "copy", .factory = &make<Copy>, .promise = Promise::stateless});
}
