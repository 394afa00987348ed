// A gossip rule: rumor mongering without feedback, in which a replica loses interest on the toss of a coin.
#include <quorumsim/policy.hpp>

using namespace quorumsim::policy;

namespace {

class Coin final : public GossipRule {
 public:
  explicit Coin(const Setup& setup) : chance_of_stopping_(1 / setup.parameter("k")), is_spreading_(setup.replicas) {}

  void on_round(Round& round, Context& context) override {
    if (round.has_news) is_spreading_[round.replica] = true;
    if (!is_spreading_[round.replica]) return;
    for (const Node peer : round.pick_peers(1)) round.contact(peer, {}, Mode::push);
    if (context.chance(chance_of_stopping_)) is_spreading_[round.replica] = false;
  }

  bool is_spreading(Node replica) const override { return is_spreading_[replica]; }

  /// This counts the pushes that told their receiver nothing new.
  std::optional<Payload> on_request(const Request& push, Context& context) override {
    if (!push.is_news) context.record("wasted_pushes", 1);
    return std::nullopt;
  }

 private:
  double chance_of_stopping_;
  std::vector<bool> is_spreading_;
};

}  // namespace

Definition coin() {
  return {.name = "coin",
          .factory = &make<Coin>,
          // A replica makes k pushes on average.
          .parameters = {{.name = "k", .default_value = 2, .min = 1}},
          .metrics = {{"wasted_pushes", Metric::total}},
          .promise = Promise::rumor};
}
