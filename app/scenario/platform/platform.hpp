#pragma once

#include <string>
#include <utility>
#include <vector>

#include "app/scenario/context.hpp"
#include "app/scenario/platform/host_names.hpp"
#include "sim/model/scenario.hpp"

namespace quorumsim::input {

/// A source and a destination.
using HostPair = std::pair<std::size_t, std::size_t>;

/// What the scenario says of a matrix or a graph.
struct PlatformOptions {
  /// The scenario's unit, which `default_latency` is in.
  TimeUnit time_unit;
  /// These are `platform.unit` and `platform.default_latency`, for a graph.
  std::optional<TimeUnit> file_unit;
  std::optional<double> default_latency;
  /// The bandwidth of every link, in each direction.
  std::optional<double> bandwidth;
  /// Whether a matrix holds round trips.
  bool round_trip = false;
};

/// All the hosts that a `platform` describes, whatever its source, and the way between any two.
class Platform {
 public:
  Platform(std::string file, const PlatformOptions& options) : file_(std::move(file)), options_(options) {}
  virtual ~Platform() = default;

  const HostNames& hosts() const { return hosts_; }
  bool has_bandwidths() const { return describes_hosts() || options_.bandwidth; }

  /// Returns a route for each pair, in the scenario's time unit. Its links, which matter only with `flows`, are numbers
  /// for link(). Throws InputError if a pair has no route, or one that a Network cannot describe.
  virtual std::vector<Route> routes(const std::vector<HostPair>& pairs, bool flows) = 0;
  virtual Link link(std::size_t /*number*/) const { return {options_.bandwidth.value_or(0)}; }

  /// The platform's numbers for the hosts of a Network, and for the links of its routes.
  struct Part {
    const std::vector<std::size_t>& hosts;
    const std::vector<std::size_t>& links;
    bool flows;
    bool work;
  };
  /// The place and the name of a profile that would change the part's results even without work, if there is one.
  virtual std::optional<std::string> profile_in(const Part& /*part*/) const { return std::nullopt; }
  /// Whether it has processors, and links with names and latencies.
  virtual bool describes_hosts() const { return false; }
  /// If it has those, this adds them, and the profiles that matter, to a network that is to have actors.
  virtual void describe(const Part& /*part*/, Network& /*network*/, Context& /*context*/) {}

 protected:
  /// Throws "FILE: no route from "a" to "b": cause".
  [[noreturn]] void fail_route(HostPair pair, const std::string& cause) const;

  std::string file_;
  PlatformOptions options_;
  HostNames hosts_;
};

/// Reads `platform`. The result lasts as long as the context, and equal fields get the same one.
Platform& read_platform(const Field& field, Context& context);

/// Gives the scenario the part of the platform that it uses. Its replicas and clients come with the platform's host
/// numbers, and leave with the network's. `field` is `platform`. A profile in use turns on actors, unless
/// `actors_refused`.
void attach_network(Platform& platform, const Field& field, bool actors_refused, Context& context, Scenario& scenario);

}  // namespace quorumsim::input
