#pragma once

#include <map>
#include <string>
#include <utility>
#include <vector>

#include "app/scenario/context.hpp"
#include "sim/model/scenario.hpp"

namespace quorumsim::input {

/// A source and a destination.
using HostPair = std::pair<std::size_t, std::size_t>;

/// Numbers keys from 0, in the order in which they are first met, and lists them in that order in `keys`.
template <class Key>
class Numbering {
 public:
  explicit Numbering(std::vector<Key>& keys) : keys_(keys) {}

  std::size_t operator()(const Key& key) {
    const auto [entry, is_new] = numbers_.emplace(key, keys_.size());
    if (is_new) keys_.push_back(key);
    return entry->second;
  }

 private:
  std::vector<Key>& keys_;
  std::map<Key, std::size_t> numbers_;
};

/// The scenario's options for a matrix or a graph.
struct PlatformOptions {
  /// This is the scenario's unit, which `default_latency` is in.
  TimeUnit time_unit;
  /// These are `platform.unit` and, for a graph, `platform.default_latency`.
  std::optional<TimeUnit> file_unit;
  std::optional<double> default_latency;
  /// The bandwidth of every link, in each direction.
  std::optional<double> bandwidth;
  /// Whether a matrix holds round trips.
  bool round_trip = false;
};

/// All the hosts that a `platform` describes, numbered from 0, and the route between any two.
class Platform {
 public:
  Platform(std::string file, const PlatformOptions& options) : file_(std::move(file)), options_(options) {}
  virtual ~Platform() = default;

  /// Returns the host's name, with its id if another host has the same name.
  std::string host_name(std::size_t host) const;
  /// Returns the host that a field names. Refuses an unknown or ambiguous one.
  std::size_t find_host(const Field& field) const;

  bool has_bandwidths() const { return describes_hosts() || options_.bandwidth; }
  /// Returns whether the hosts have processors, and the links have names and latencies.
  virtual bool describes_hosts() const { return false; }

  /// Returns a route for each pair, in the scenario's time unit, with the platform's numbers for its links. Those may
  /// be left out without `flows`. Throws InputError if a pair has no route.
  virtual std::vector<Route> routes(const std::vector<HostPair>& pairs, bool flows) = 0;

  /// The part of a platform that a scenario uses, and how it uses it.
  struct Part {
    /// These are the platform's numbers for the hosts and the links of the Network.
    std::vector<std::size_t> hosts;
    std::vector<std::size_t> links;
    bool flows = false;
    bool work = false;
    /// This is `simgrid.actors`, if the scenario gives it.
    std::optional<bool> actors;
  };
  /// Completes a network that has its hosts and routes. Throws InputError if a Network cannot describe the part.
  virtual void complete(const Part& part, Network& network, Context& /*context*/) {
    network.links.assign(part.links.size(), {options_.bandwidth.value_or(0)});
  }

 protected:
  /// Returns the new host's number. An `id` is a second name, which tells apart hosts that share the first.
  std::size_t add_host(std::string name, std::string id = "");
  /// Throws "FILE: no route from "a" to "b": cause".
  [[noreturn]] void fail_route(HostPair pair, const std::string& cause) const;

  std::string file_;
  PlatformOptions options_;

 private:
  std::vector<std::string> names_;
  std::vector<std::string> ids_;
  std::multimap<std::string, std::size_t> by_name_;
};

/// Reads the name of a host or a datacenter, without stray spaces. A whole number stands for its digits.
std::string read_name(const Field& field);

/// Reads `platform`. The result lasts as long as the context, and equal fields get the same one.
Platform& read_platform(const Field& field, Context& context);

/// Gives the scenario the part of the platform that it uses. Its replicas and clients come with the platform's host
/// numbers, and leave with the network's. A profile in use turns on actors, unless the scenario turns them off.
void attach_network(Platform& platform, const Section& root, Context& context, Scenario& scenario);

}  // namespace quorumsim::input
