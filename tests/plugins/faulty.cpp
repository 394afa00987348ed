// Policies that go wrong in each of the ways that quorumsim has to survive. VARIANT makes a second build differ.
#include <csignal>
#include <quorumsim/policy.hpp>
#include <stdexcept>

using namespace quorumsim::policy;

namespace {

/// Chooses level 1 until the time `from`, and then has the fault with this number.
class Faulty final : public LevelChooser {
 public:
  explicit Faulty(const Setup& setup)
      : fault_(static_cast<int>(setup.parameter("fault"))), from_(setup.parameter("from")) {}

  Level choose(Operation& /*operation*/, Context& context) override {
    if (context.now() < from_) return {1};
    if (fault_ == 1) throw std::runtime_error("out of ideas");
    if (fault_ == 2) std::raise(SIGKILL);
    if (fault_ == 3) context.record("undeclared", VARIANT);
    return {fault_ == 4 ? 99U : 1U};
  }

 private:
  int fault_;
  double from_;
};

class Twice final : public ReplicaSelector {
 public:
  explicit Twice(const Setup& /*setup*/) {}
  void rank(std::span<Node> replicas, Node /*coordinator*/, Context& /*context*/) override {
    replicas[1] = replicas[0];
  }
};

class Stranger final : public GossipRule {
 public:
  explicit Stranger(const Setup& /*setup*/) {}
  void on_round(Round& round, Context& /*context*/) override { round.contact(77); }
};

}  // namespace

void quorumsim_add_policies(std::vector<Definition>& policies) {
  policies.push_back(
      {"faulty", &make<Faulty>, {{"fault", Parameter::count, 0, 0, 4}, {"from", Parameter::duration, 0}}});
  policies.push_back({"twice", &make<Twice>});
  policies.push_back({"stranger", &make<Stranger>});
}
