#include "sim/model/production.hpp"

namespace quorumsim {

std::vector<std::string> Production::keys_in_use() const {
  std::vector<std::string> keys;
  if (faults.loss.write > 0) keys.emplace_back("faults.loss.write");
  if (faults.loss.ack > 0) keys.emplace_back("faults.loss.ack");
  if (faults.loss.read > 0) keys.emplace_back("faults.loss.read");
  if (faults.loss.response > 0) keys.emplace_back("faults.loss.response");
  if (workload) keys.emplace_back("workload");
  return keys;
}

bool Production::reads_can_be_shifted() const { return !workload; }

}  // namespace quorumsim
