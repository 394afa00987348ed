#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <string>

#include "sim/cluster/simgrid/event.hpp"
#include "sim/model/scenario.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::cluster {

/// Counts events by the mechanism that made them, so that a run that has too many can name the key to change.
class Census {
 public:
  void add(const Event& event) { ++counts_[mechanism_of(event)]; }

  /// Returns the end of an error message, such as "most of them hints. Lengthen hinted_handoff.replay_interval".
  std::string blame(const Scenario& scenario) const {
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

 private:
  enum Mechanism { operations, hints, anti_entropy, repair, faults, profiles, mechanisms };

  static Mechanism mechanism_of(const Event& event) {
    if (event.type == Event::Type::profile) return profiles;
    if (event.rank == Rank::disruption) return faults;
    if (event.type == Event::Type::round || event.type == Event::Type::straggler) return anti_entropy;
    if (event.type == Event::Type::scheduled_repair) return repair;
    if (!event.has_message()) return operations;
    const Kind kind = event.message.kind;
    if (kind == Kind::hint || kind == Kind::hint_ack || kind == Kind::replay) return hints;
    return traits(kind).delay_kind == DelayKind::gossip ? anti_entropy : operations;
  }

  std::array<std::uint64_t, mechanisms> counts_{};
};

}  // namespace quorumsim::cluster
