#include <fmt/format.h>

#include <algorithm>
#include <boost/graph/compressed_sparse_row_graph.hpp>
#include <boost/graph/dijkstra_shortest_paths_no_color_map.hpp>
#include <cmath>
#include <map>
#include <numbers>

#include "app/scenario/platform/graphml.hpp"
#include "app/tabular/text_file.hpp"
#include "app/tabular/units.hpp"
#include "app/tabular/words.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

constexpr double earth_radius_km = 6371;
/// This is the speed of light in glass.
constexpr double km_per_ms = 200;

/// A place on the globe, in radians.
struct Position {
  double latitude = 0;
  double longitude = 0;
};

/// Uses the haversine formula, which stays accurate for close places.
double great_circle_km(Position a, Position b) {
  const double north = std::sin((b.latitude - a.latitude) / 2);
  const double east = std::sin((b.longitude - a.longitude) / 2);
  const double haversine = north * north + std::cos(a.latitude) * std::cos(b.latitude) * east * east;
  return 2 * earth_radius_km * std::asin(std::sqrt(std::min(haversine, 1.0)));
}

class GraphPlatform : public Platform {
 public:
  GraphPlatform(const Graphml& source, const PlatformOptions& options)
      : Platform(source.file, options),
        source_(source),
        file_unit_(source.unit.settle(options.file_unit, source.file)) {
    for (const Graphml::Node& node : source.nodes) add_host(node.label.empty() ? node.id : node.label, node.id);
    std::map<HostPair, double> arcs;
    const auto add = [&](HostPair arc, double latency) {
      double& fastest = arcs.emplace(arc, latency).first->second;
      fastest = std::min(fastest, latency);
    };
    for (const Graphml::Edge& edge : source.edges) {
      if (edge.from == edge.to) continue;
      const std::optional<double> latency = latency_of(edge);
      if (!latency) unmeasured_.push_back(&edge);
      add({edge.from, edge.to}, latency.value_or(0));
      if (!edge.directed) add({edge.to, edge.from}, latency.value_or(0));
    }
    std::vector<HostPair> ends;
    for (const auto& [arc, latency] : arcs) {
      ends.push_back(arc);
      latencies_.push_back(latency);
    }
    graph_ = Graph(boost::edges_are_sorted, ends.begin(), ends.end(), source_.nodes.size());
  }

  std::vector<Route> routes(const std::vector<HostPair>& pairs, bool flows) override {
    std::vector<Route> found;
    std::optional<std::size_t> searched;
    for (const auto& [from, to] : pairs) {
      Route& route = found.emplace_back();
      if (from == to) continue;
      if (std::exchange(searched, from) != from) search_from(from);
      if (previous_[to] == to) fail_route({from, to}, "they are disconnected, as no edges lead there");
      route.latency = distance_[to];
      for (std::size_t node = to; flows && node != from; node = previous_[node]) {
        route.links.push_back(boost::get(boost::edge_index, graph_, boost::edge(previous_[node], node, graph_).first));
      }
      std::ranges::reverse(route.links);
    }
    return found;
  }

 private:
  using Graph = boost::compressed_sparse_row_graph<>;

  void search_from(std::size_t from) {
    distance_.resize(source_.nodes.size());
    previous_.resize(source_.nodes.size());
    const auto weights = boost::make_iterator_property_map(latencies_.data(), boost::get(boost::edge_index, graph_));
    boost::dijkstra_shortest_paths_no_color_map(
        graph_, from, boost::weight_map(weights).distance_map(distance_.data()).predecessor_map(previous_.data()));
    // Any edge within reach might be on a shortest path.
    for (const Graphml::Edge* edge : unmeasured_) {
      if (edge->from != from && previous_[edge->from] == edge->from) continue;
      const std::size_t lost = position_of(edge->from) ? edge->to : edge->from;
      fail(edge->line, fmt::format("the edge from {} to {} has no latency, and the coordinates of {} are missing; set "
                                   "platform.default_latency for such edges",
                                   quote(host_name(edge->from)), quote(host_name(edge->to)), quote(host_name(lost))));
    }
  }

  std::optional<double> latency_of(const Graphml::Edge& edge) const {
    if (!edge.latency.empty()) {
      const std::optional<double> latency = parse_duration(edge.latency, file_unit_);
      if (!latency)
        fail(edge.line, "this edge's latency must be a duration, such as 2.5, but is " + quote(edge.latency));
      if (*latency < 0) fail(edge.line, "this edge's latency is negative: " + quote(edge.latency));
      return file_unit_.in(options_.time_unit, *latency);
    }
    const std::optional<Position> from = position_of(edge.from);
    const std::optional<Position> to = position_of(edge.to);
    if (!from || !to) return options_.default_latency;
    return milliseconds.in(options_.time_unit, great_circle_km(*from, *to) / km_per_ms);
  }

  std::optional<Position> position_of(std::size_t host) const {
    const Graphml::Node& node = source_.nodes[host];
    const auto absent = [](const std::string& text) { return is_one_of(text, {"", "nan", "none"}); };
    if (absent(node.latitude) || absent(node.longitude)) return std::nullopt;
    const auto radians = [&](const char* name, const std::string& text, int limit) {
      const std::optional<double> degrees = parse_number(text);
      if (!degrees || std::abs(*degrees) > limit) {
        fail(node.line, fmt::format("the {0} of {1} must be from -{2} to {2} degrees, but is {3}", name,
                                    quote(host_name(host)), limit, quote(text)));
      }
      return *degrees * std::numbers::pi / 180;
    };
    return Position{radians("latitude", node.latitude, 90), radians("longitude", node.longitude, 360)};
  }

  [[noreturn]] void fail(std::size_t line, const std::string& cause) const { fail_in(file_, line, cause); }

  const Graphml& source_;
  TimeUnit file_unit_;
  /// One arc for each direction between two nodes, however many edges join them. An arc's index is its link's number.
  Graph graph_;
  std::vector<double> latencies_;
  std::vector<const Graphml::Edge*> unmeasured_;
  /// These come from the last search. A node out of reach is its own previous node.
  std::vector<double> distance_;
  std::vector<std::size_t> previous_;
};

}  // namespace

std::unique_ptr<Platform> graph_platform(const Graphml& graph, const PlatformOptions& options) {
  return std::make_unique<GraphPlatform>(graph, options);
}

}  // namespace quorumsim::input
