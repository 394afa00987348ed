#pragma once

#include <memory>

#include "sim/model/scenario.hpp"
#include "sim/protocol/message.hpp"
#include "sim/protocol/policy.hpp"

namespace quorumsim::protocol {

using policy::Promise;

/// The public interface and the model list the levels in the same order.
inline policy::Level level_of(Need need) { return {need.size, static_cast<policy::Level::Name>(need.level)}; }
inline Need need_of(policy::Level level) { return {level.replies, static_cast<Level>(level.name)}; }

/// Each returns the definition of the policy that the scenario names, or else of the built-in one that its keys
/// describe. The scenario must outlive it.
policy::Definition gossip_rule_of(const Scenario& scenario);
policy::Definition replica_selector_of(const Scenario& scenario);
policy::Definition level_chooser_of(const Scenario& scenario);

/// Returns words to add to the news that a simulation has died, which name the scenario's policies if it has any.
std::string mention_of_policies(const Scenario& scenario);
/// Returns false if the scenario names a policy whose plugin is not loaded, as it may when it comes from a folder.
bool has_code_of_policies(const Scenario& scenario);

/// Serves a policy as its Context, and turns whatever it does wrong into a PolicyError that names it.
class PolicyContext : public policy::Context {
 public:
  /// The outbox takes the policy's metrics. If it is null, they are dropped.
  PolicyContext(const Scenario& scenario, policy::Definition definition, std::vector<double> parameters,
                Outbox* outbox);
  PolicyContext(const PolicyContext&) = delete;
  PolicyContext& operator=(const PolicyContext&) = delete;
  virtual ~PolicyContext() = default;

  Promise promise() const { return definition_.promise; }
  /// `complaint` goes on from the policy's name, as in "returned a level of 0".
  [[noreturn]] void fail(const std::string& complaint) const;

 protected:
  /// Fails with the exception that is being handled.
  [[noreturn]] void fail_with_exception() const;

  policy::Definition definition_;
  policy::Setup setup_;
  double now_ = 0;
  Random* random_ = nullptr;

 private:
  double now() const override { return now_; }
  double uniform() override { return random_->uniform(); }
  std::size_t below(std::size_t count) override { return random_->below(count); }
  void record(std::string_view metric, double value) override;

  const Scenario& scenario_;
  Outbox* outbox_;
};

/// Owns one policy, and makes every call to it.
template <class Kind>
class PolicyHost final : public PolicyContext {
 public:
  using PolicyContext::PolicyContext;

  /// Begins a run, with a policy that remembers nothing.
  void reset() try {
    if (policy_ && promise() == Promise::stateless) return;
    policy_ = std::get<policy::Factory<Kind>>(definition_.factory)(setup_);
    if (!policy_) fail("has a factory that returned null");
  } catch (...) {
    fail_with_exception();
  }

  /// Calls one of the policy's methods at time `now`, with the arguments and then a Context that draws from `random`.
  auto call(double now, Random& random, auto method, auto&&... arguments) try {
    now_ = now;
    random_ = &random;
    return ((*policy_).*method)(arguments..., *this);
  } catch (...) {
    fail_with_exception();
  }

  /// Calls a method that takes no Context.
  auto ask(auto method, auto... arguments) const try { return ((*policy_).*method)(arguments...); } catch (...) {
    fail_with_exception();
  }

 private:
  std::unique_ptr<Kind> policy_;
};

/// Returns what a policy may know of a reply that arrives at time `now`.
inline policy::Reply reply_for_policy(const Message& reply, double now) {
  return {reply.replica, reply.to, now - reply.asked_at, reply.queue_length, reply.payload};
}

/// Has the selector order all the replicas, and checks that it has left each of them in the list.
void rank_replicas(PolicyHost<policy::ReplicaSelector>& selector, std::vector<Node>& order, std::size_t replicas,
                   Node coordinator, double now, Random& random);

}  // namespace quorumsim::protocol
