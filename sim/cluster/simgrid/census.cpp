#include "sim/cluster/simgrid/census.hpp"

#include <algorithm>

#include "sim/support/text.hpp"

namespace quorumsim::cluster {

Census::Mechanism Census::mechanism_of(const Event& event) {
  if (event.type == Event::Type::profile) return profiles;
  if (event.rank == Rank::disruption) return faults;
  if (event.type == Event::Type::round || event.type == Event::Type::straggler) return anti_entropy;
  if (event.type == Event::Type::scheduled_repair) return repair;
  if (!event.has_message()) return operations;
  const Kind kind = event.message.kind;
  if (kind == Kind::hint || kind == Kind::hint_ack || kind == Kind::replay) return hints;
  return traits(kind).delay_kind == DelayKind::gossip ? anti_entropy : operations;
}

std::string Census::blame(const Scenario& scenario) const {
  const Production& production = scenario.production;
  switch (std::ranges::max_element(counts_) - counts_.begin()) {
    case hints: {
      std::vector<std::string> keys;
      if (production.hinted_handoff) keys.emplace_back("hinted_handoff.replay_interval");
      if (production.sloppy_quorum.spares > 0) keys.emplace_back("sloppy_quorum.handoff_interval");
      return "most of them for hints, which are sent again until they are acknowledged. Set a longer " + join(keys);
    }
    case repair:
      return "most of them for scheduled repairs. Lengthen scheduled_repair.interval, or shorten the times";
    case anti_entropy:
      if (scenario.policies.gossip.definition && scenario.may(Effect::idle_rounds_matter)) {
        return "most of them for anti-entropy, all of whose rounds are played for this policy. Lengthen "
               "anti_entropy.interval or, if the policy stops gossiping, declare that with Promise::rumor";
      }
      return "most of them for anti-entropy. Lengthen anti_entropy.interval, which is far below the delays or times";
    case faults:
      return "most of them for faults that come and go. Make the faults less frequent, or shorten the times";
    case profiles:
      return "most of them for the platform's profiles. Give those fewer steps, or shorten the times";
    default:
      return production.workload ? "most of them for reads and writes. Lower the workload's rates, or its delays"
                                 : "most of them for reads. List fewer times";
  }
}

}  // namespace quorumsim::cluster
