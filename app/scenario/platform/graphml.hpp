#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "app/scenario/platform/headings.hpp"
#include "app/scenario/platform/platform.hpp"

namespace quorumsim::input {

class XmlFile;

/// What quorumsim reads from a GraphML file. Values are as written, and empty if absent: a peer graph needs none.
struct Graphml {
  struct Node {
    std::string id;
    std::string label;
    std::string latitude;
    std::string longitude;
    std::size_t line = 0;
  };
  struct Edge {
    /// These are indices into `nodes`.
    std::size_t from = 0;
    std::size_t to = 0;
    bool directed = false;
    std::string latency;
    std::size_t line = 0;
  };

  std::string file;
  std::vector<Node> nodes;
  std::vector<Edge> edges;
  FileUnit unit;
  /// These edge attributes are not read, though their names suggest a latency, or a weight that stands in for one.
  std::vector<std::string> unread;
  /// This is the `unit` of an edge that has a latency, if it is no unit of time.
  std::string unread_unit;
};

/// Both throw InputError. `file` is for messages.
Graphml read_graphml(const XmlFile& xml);
Graphml parse_graphml(std::string_view text, const std::string& file);

/// Returns a platform that routes by shortest paths. The graph must outlive the platform.
std::unique_ptr<Platform> graph_platform(const Graphml& graph, const PlatformOptions& options);

}  // namespace quorumsim::input
