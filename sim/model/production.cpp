#include "sim/model/production.hpp"

namespace quorumsim {

bool Production::reads_can_be_shifted() const {
  // Whether a read needs repair depends on when it starts, so a repair that can fail makes its fate depend on that too.
  const bool repair_can_fail =
      read_repair == ReadRepair::blocking && (faults.loss.write > 0 || faults.loss.ack > 0 || timeouts.read < never);
  return !workload && !faults.has_outages() && !repair_can_fail;
}

}  // namespace quorumsim
