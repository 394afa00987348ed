#pragma once

#include <algorithm>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "sim/cluster/simgrid/s4u.hpp"
#include "sim/protocol/roster.hpp"

namespace quorumsim::cluster {

/// The platform that the actors run on: the user's hosts, links and routes, as far as the scenario uses them. Without
/// a platform, each replica and client has a host of its own, and nothing lies between them.
class Hosts {
 public:
  /// Starts SimGrid. With a path, it writes its Paje trace there.
  Hosts(const Scenario& scenario, const std::string& paje_path);

  s4u::Engine& engine() const { return engine_; }
  /// Returns the host of a replica or a client.
  s4u::Host* of(protocol::Node node) const;
  /// Returns a rate that no flow can exceed.
  double max_bytes_per_second() const { return max_bytes_per_second_; }
  double max_flops_per_second(protocol::Node node) const {
    const std::vector<double>& speeds = pstates_[roster_.location(scenario_, node).host];
    return std::max(speeds.front(), speeds.back());
  }

  /// See Timeline::set().
  void set(const Varying& varying, std::optional<double> value);
  /// Lets work that a profile has stalled come to an end.
  void restore_speeds();

 private:
  std::string unique(std::string name);
  std::vector<double> speeds_of(std::size_t host) const;
  s4u::Link* add(const std::string& name, const Link& link);
  void add_routes();

  const Scenario& scenario_;
  protocol::Roster roster_{scenario_};
  s4u::Engine& engine_;
  /// A trace needs each name to differ from all others, whatever it is the name of.
  std::set<std::string> names_{"__loopback__", "_world_"};
  s4u::NetZone& zone_;
  std::vector<s4u::Host*> hosts_;
  std::vector<s4u::Link*> links_;
  std::vector<std::vector<double>> pstates_;
  double max_bytes_per_second_ = 0;
};

}  // namespace quorumsim::cluster
