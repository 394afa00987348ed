// Lists the scenarios whose simulated numbers differ from those of an earlier release. Each gets a new digest, so an
// output folder refuses to resume if it holds such a point, and otherwise resumes as usual.
#include "app/scenario/scenario.hpp"

namespace quorumsim::input {

std::vector<std::string_view> corrections_of(const Scenario& scenario) {
  const Production& production = scenario.production;
  std::vector<std::string_view> found;
  // Fragments of different versions no longer combine, and a fault ends the flows that it breaks.
  const bool cuts_flows = scenario.has_flows() && (!production.faults.crashes.empty() ||
                                                   !production.faults.partitions.empty() || !production.joins.empty());
  if ((scenario.k > 1 && production.workload) || cuts_flows) found.emplace_back("corrected");
  // The shortcuts took no account of operations and gossip sharing the FIFO channels between replicas.
  if (scenario.ordered_links && production.coordinator == CoordinatedBy::replica &&
      (scenario.anti_entropy || !production.workload))
    found.emplace_back("shared channels");
  return found;
}

}  // namespace quorumsim::input
