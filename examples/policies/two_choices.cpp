// A replica selector: the better of two random replicas, by outstanding requests or by recent latency.
#include <map>
#include <quorumsim/policy.hpp>

using namespace quorumsim::policy;

namespace {

class TwoChoices final : public ReplicaSelector {
 public:
  explicit TwoChoices(const Setup& setup)
      : by_latency_(setup.parameter("by_latency") != 0), smoothing_(setup.parameter("smoothing")) {}

  /// Each place in the order goes to the better of two random replicas that have no place yet.
  void rank(std::span<Node> replicas, Node coordinator, Context& context) override {
    for (std::span<Node> left = replicas; left.size() > 1; left = left.subspan(1)) {
      std::swap(left[0], left[context.below(left.size())]);
      Node& other = left[1 + context.below(left.size() - 1)];
      if (cost(other, coordinator) < cost(left[0], coordinator)) std::swap(left[0], other);
    }
  }

  Payload on_request(Node replica, Node coordinator, Context& /*context*/) override {
    ++views_[{replica, coordinator}].outstanding;
    return {};
  }

  void on_reply(const Reply& reply, Context& context) override {
    View& view = views_[{reply.replica, reply.to}];
    --view.outstanding;
    view.latency += smoothing_ * (reply.latency - view.latency);
    context.record("queue_length", static_cast<double>(reply.queue_length));
  }

  void on_lost(Node replica, Node coordinator, Context& /*context*/) override {
    --views_[{replica, coordinator}].outstanding;
  }

 private:
  /// What one coordinator knows of one replica.
  struct View {
    int outstanding = 0;
    double latency = 0;
  };

  double cost(Node replica, Node coordinator) {
    const View& view = views_[{replica, coordinator}];
    return by_latency_ ? view.latency * (1 + view.outstanding) : view.outstanding;
  }

  bool by_latency_;
  double smoothing_;
  std::map<std::pair<Node, Node>, View> views_;
};

}  // namespace

Definition two_choices() {
  return {.name = "two_choices",
          .factory = &make<TwoChoices>,
          .parameters = {{"by_latency", Parameter::flag, false}, {"smoothing", Parameter::probability, 0.1}},
          .metrics = {{"queue_length", Metric::mean}}};
}
