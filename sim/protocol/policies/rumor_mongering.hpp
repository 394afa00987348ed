#pragma once

#include "sim/model/scenario.hpp"
#include "sim/protocol/policy.hpp"

namespace quorumsim::protocol {

/// Rumor mongering with a counter, as in Demers et al., "Epidemic Algorithms for Replicated Database Maintenance".
class RumorMongering final : public policy::GossipRule {
 public:
  RumorMongering(Rumor rumor, std::size_t fanout, std::size_t replicas)
      : rumor_(rumor), fanout_(fanout), interests_(replicas) {}

  void on_round(Round& round, policy::Context& /*context*/) override {
    Interest& interest = interests_[round.replica];
    // A replica that has lost its data holds another version, which is no news.
    if (round.version != interest.version || round.has_news)
      interest = {round.version, round.has_news ? rumor_.stop_after : 0};
    if (interest.left == 0) return;
    for (const policy::Node peer : round.pick_peers(fanout_)) round.contact(peer, {static_cast<double>(round.version)});
    if (!rumor_.feedback) --interest.left;
  }

  /// The answer says which version was pushed, and whether that was useful.
  std::optional<policy::Payload> on_request(const Request& push, policy::Context& /*context*/) override {
    if (!rumor_.feedback) return std::nullopt;
    return policy::Payload{push.payload[0], push.is_news ? 1.0 : 0.0};
  }

  void on_reply(const policy::Reply& answer, policy::Context& /*context*/) override {
    Interest& interest = interests_[answer.to];
    if (interest.left == 0 || answer.payload[0] != static_cast<double>(interest.version)) return;
    interest.left = answer.payload[1] > 0 ? rumor_.stop_after : interest.left - 1;
  }

  bool is_spreading(policy::Node replica) const override { return interests_[replica].left > 0; }

 private:
  struct Interest {
    policy::VersionId version = 0;
    /// The replica stops pushing that version after this many more useless pushes, or rounds.
    std::size_t left = 0;
  };

  Rumor rumor_;
  std::size_t fanout_;
  std::vector<Interest> interests_;
};

}  // namespace quorumsim::protocol
