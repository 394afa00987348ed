#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "sim/model/network.hpp"
#include "sim/support/error.hpp"

namespace quorumsim::cluster {

struct XmlLink {
  std::string name;
  Link link;
  /// This is its latency.
  double seconds = 0;
  bool wifi = false;
};

struct XmlRoutes {
  /// This has a route for each pair, with its latency in seconds.
  std::vector<Route> routes;
  std::vector<XmlLink> links;
  /// This has the processor of each pair's first host.
  std::vector<Processor> processors;
};

/// SimGrid could not load a platform, or could not route one pair. The message is the cause alone.
struct XmlFault : InputError {
  using InputError::InputError;

  std::optional<std::size_t> line;
  /// This is an index into the pairs that were asked for.
  std::optional<std::size_t> pair;
};

/// Loads the text of a platform file and asks SimGrid for the route between each pair of indices into `hosts`. SimGrid
/// runs in a child process with bounded time and memory, and however it fails there, this throws XmlFault.
XmlRoutes route_xml_platform(std::string_view xml, const std::vector<std::string>& hosts,
                             const std::vector<std::pair<std::size_t, std::size_t>>& pairs);

}  // namespace quorumsim::cluster
