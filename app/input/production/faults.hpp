#pragma once

#include "app/input/context.hpp"
#include "sim/model/scenario.hpp"

namespace quorumsim::input {

/// The scenario has its replicas, clients and spares.
Faults read_faults(const Field& field, Context& context, const Scenario& scenario);

template <class Visit>
void for_each_outage(const Faults& faults, Visit visit) {
  for (const auto* outages : {&faults.crashes, &faults.pauses, &faults.partitions}) {
    for (const Outage& outage : *outages) visit(outage);
  }
}

}  // namespace quorumsim::input
