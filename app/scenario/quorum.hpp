#pragma once

#include "app/scenario/context.hpp"
#include "app/scenario/field.hpp"
#include "sim/model/scenario.hpp"
#include "sim/support/error.hpp"

namespace quorumsim::input {

/// A quorum that cannot exist, such as w above n. A sweep skips such a point.
class ImpossibleQuorum : public InputError {
 public:
  ImpossibleQuorum(const std::string& message, std::string rule) : InputError(message), rule_(std::move(rule)) {}

  /// "w is above n"
  const std::string& rule() const { return rule_; }

 private:
  std::string rule_;
};

/// A mix of levels, and the size under a datacenter level, wait for resolve_levels().
Quorum read_quorum(const Section& root);

/// Once replicas and clients have their datacenters, checks the levels against them and sets w and r.
void resolve_levels(const Section& root, Context& context, Scenario& scenario);

void read_erasure_coding(const Section& root, Context& context, Scenario& scenario);

/// Returns nothing if a write goes to every replica.
std::optional<std::size_t> read_write_fanout(const Section& root, const Quorum& quorum);

/// Any other count or level, for these clients, once the replicas are placed.
Need read_level(const Section& root, const Field& field, const std::vector<Location>& clients, Context& context,
                const Scenario& scenario);

}  // namespace quorumsim::input
