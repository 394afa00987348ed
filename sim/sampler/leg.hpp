#pragma once

#include <vector>

#include "sim/model/scenario.hpp"
#include "sim/sampler/drawer.hpp"
#include "sim/sampler/kernels/columns.hpp"
#include "sim/sampler/row.hpp"

namespace quorumsim::sampler {

/// One of the four legs, for every replica: its drawn delay plus the latency of its route.
class Leg {
 public:
  /// `offset` is added to every delay.
  Leg(const Scenario& scenario, Delay Legs::*leg, Target target, Drawer& drawer, double offset = 0);

  /// Fills a row for each replica. `clients` holds a uniform variate for each trial, which picks its client; it is not
  /// read if there is only one. `scratch` is as long.
  void draw(Drawer& drawer, ConstRow clients, Row scratch, Matrix& out) const;
  /// The same, plus the instants at which the messages were `sent`.
  void draw_after(ConstRow sent, Drawer& drawer, ConstRow clients, Row scratch, Matrix& out) const;

 private:
  /// Neighbouring replicas with the same delay, which are drawn together.
  struct Group {
    std::size_t first;
    std::size_t count;
    Drawer::Plan plan;
  };

  void group_replicas(Delay Legs::*leg, Drawer& drawer, double offset);
  void find_routes(Delay Legs::*leg);

  const Scenario& scenario_;
  const Variates& variates_;
  const Columns& columns_;
  std::vector<Group> groups_;
  /// By the replica's host, then by client. Empty without a platform.
  std::vector<std::vector<double>> latencies_;
  bool is_instant_ = false;
};

}  // namespace quorumsim::sampler
