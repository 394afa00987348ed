#pragma once

#include <algorithm>
#include <map>
#include <string>
#include <utility>
#include <vector>

namespace quorumsim {

struct Link {
  double bytes_per_second = 0;
  /// False for SimGrid's FATPIPE, which gives every flow the whole bandwidth.
  bool shared = true;
};

struct Route {
  /// One way, in the scenario's time unit.
  double latency = 0;
  /// Indices into Network::links. The two directions of a full-duplex link are two links. Empty if nothing limits the
  /// route's bandwidth.
  std::vector<std::size_t> links;
};

/// The part of a platform that a scenario uses, whatever its source: it is parsed and routed once, and engines see
/// only this.
struct Network {
  std::vector<std::string> hosts;
  std::vector<Link> links;
  /// By (source, destination) in `hosts`, for every pair that can exchange a message, a host and itself included.
  std::map<std::pair<std::size_t, std::size_t>, Route> routes;

  const Route& route(std::size_t from, std::size_t to) const { return routes.at({from, to}); }

  double longest_latency() const {
    double longest = 0;
    for (const auto& [ends, route] : routes) longest = std::max(longest, route.latency);
    return longest;
  }
};

}  // namespace quorumsim
