#include <fmt/format.h>

#include <algorithm>
#include <boost/graph/adjacency_list.hpp>
#include <boost/graph/erdos_renyi_generator.hpp>
#include <boost/graph/small_world_generator.hpp>
#include <boost/random/linear_congruential.hpp>
#include <cmath>
#include <numeric>
#include <set>

#include "app/scenario/parts.hpp"
#include "app/scenario/platform/graphml.hpp"
#include "app/scenario/shape.hpp"
#include "app/tabular/text_file.hpp"
#include "sim/model/limits.hpp"
#include "sim/model/random.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

using Edges = std::vector<PeerGraph::Edge>;

constexpr std::uint64_t max_generated_edges = 2'000'000;

using Undirected = boost::adjacency_list<boost::vecS, boost::vecS, boost::undirectedS>;

enum class Shape { complete, ring, star, grid, random, small_world };

/// Makes rows of `columns` replicas, of which the last may be short. `wrap` joins the ends of each row and column.
Edges grid(std::size_t n, std::size_t columns, bool wrap) {
  Edges edges;
  for (std::size_t replica = 0; replica < n; ++replica) {
    const std::size_t column = replica % columns;
    const bool ends_row = column + 1 == columns || replica + 1 == n;
    const bool ends_column = replica + columns >= n;
    if (!ends_row || wrap) edges.emplace_back(replica, ends_row ? replica - column : replica + 1);
    if (!ends_column || wrap) edges.emplace_back(replica, ends_column ? column : replica + columns);
  }
  return edges;
}

Edges star(std::size_t n) {
  Edges edges;
  for (std::size_t replica = 1; replica < n; ++replica) edges.emplace_back(0, replica);
  return edges;
}

/// Erdős–Rényi makes each pair an edge with one probability.
using RandomEdges = boost::sorted_erdos_renyi_iterator<boost::rand48, Undirected>;
/// Watts–Strogatz starts from a ring of the `degree` nearest, and moves one end of each edge with probability `rewire`.
using SmallWorldEdges = boost::small_world_iterator<boost::rand48, Undirected>;

/// Boost.Random fixes its engines and distributions, as the standard library does not. The seed is mixed first, because
/// neighbouring seeds start this engine alike.
template <class Generator, class... Parameters>
Edges generate_edges(std::uint64_t seed, Parameters... parameters) {
  boost::rand48 engine(static_cast<std::uint32_t>(Random(Digest{0, seed}, 0).bits()));
  Edges edges;
  std::copy(Generator(engine, parameters...), Generator(), std::back_inserter(edges));
  return edges;
}

/// Builds and checks each graph once, however many points of a sweep use it.
PeerGraph shared_graph(const Field& field, std::size_t n, Context& context, const std::function<Edges()>& build) {
  const auto make = [&] {
    PeerGraph graph(n, build());
    const std::vector<std::size_t> part = graph.parts();
    const auto apart = std::ranges::find_if(part, [&](std::size_t other) { return other != part[0]; });
    if (apart != part.end()) {
      context.warn(
          "{} is not connected: its {} replicas fall into {} parts, so gossip from replica 0 never reaches replica {}",
          field.path(), n, std::ranges::max(part) + 1, apart - part.begin());
    }
    return graph;
  };
  const std::string key = fmt::format("peers {} {}", n, field.json().dump());
  return (field.find("file") ? context.loaded : context.derived).get(key, make);
}

PeerGraph read_grid(const Field& field, std::size_t n, Context& context) {
  if (field.json().is_string()) field.rewrite(Json::object({{"type", field.json()}}));
  const Section section = field.section({"type", "columns", "wrap"});
  const auto square = static_cast<std::uint64_t>(std::ceil(std::sqrt(static_cast<double>(n))));
  const std::size_t columns = section.get("columns", square).count();
  const bool wrap = section.get("wrap").flag();
  return shared_graph(field, n, context, [&] { return grid(n, columns, wrap); });
}

PeerGraph read_seeded(const Field& field, Shape shape, std::size_t n, Context& context) {
  if (field.json().is_string()) field.fail(R"(needs a degree: {{"type": {}, "degree": 4}})", field.json().dump());
  const bool random = shape == Shape::random;
  const Section section =
      random ? field.section({"type", "degree", "seed"}) : field.section({"type", "degree", "rewire", "seed"});
  const double rewire = random ? 0 : section.get("rewire").probability();
  const std::uint64_t seed = section.get("seed").count();
  const Field degree_field = section.required("degree");
  const double degree = degree_field.number();
  if (random && degree < 1e-3) degree_field.must_be("at least 0.001");
  if (!random && (degree < 2 || std::fmod(degree, 2) != 0)) degree_field.must_be("an even number, 2 or more");
  if (degree >= static_cast<double>(n - 1)) return PeerGraph::complete(n);
  if (degree * static_cast<double>(n) / 2 > max_generated_edges) {
    degree_field.fail("passes the limit of 2,000,000 edges in a generated graph; lower it, or use \"complete\"");
  }
  return shared_graph(field, n, context, [&] {
    return random ? generate_edges<RandomEdges>(seed, n, degree / static_cast<double>(n - 1))
                  : generate_edges<SmallWorldEdges>(seed, n, static_cast<std::size_t>(degree), rewire);
  });
}

PeerGraph read_named(const Field& field, std::size_t n, Context& context) {
  const Field bare = field.with_shape(shape::keyword(field.shape(), "properties")["type"]);
  const auto shape = static_cast<Shape>(field.find("type").value_or(bare).choice());
  if (shape == Shape::random || shape == Shape::small_world) return read_seeded(field, shape, n, context);
  if (shape == Shape::grid) return read_grid(field, n, context);
  if (field.json().is_object()) field.rewrite(Json(field.section({"type"}).required("type").json()));
  if (shape == Shape::complete) return PeerGraph::complete(n);
  return shared_graph(field, n, context, [&] { return shape == Shape::ring ? grid(n, n, true) : star(n); });
}

Edges read_edges(const Field& list, std::size_t n) {
  Edges edges;
  for (const Field& edge : list.items(0)) {
    if (!edge.json().is_array() || edge.json().items().size() != 2) edge.must_be("two replicas, such as [0, 1]");
    const std::vector<Field> ends = edge.items();
    for (const Field& end : ends) {
      if (end.number() >= static_cast<double>(n)) end.must_be(fmt::format("a replica from 0 to {}", n - 1));
    }
    const std::size_t one = ends[0].count(0, n - 1);
    const std::size_t other = ends[1].count(0, n - 1);
    if (one == other) edge.fail("joins replica {} to itself, but a replica is not its own peer", one);
    edges.emplace_back(one, other);
  }
  return edges;
}

/// Returns the replica that each node is: its id if the ids are 0 to n − 1 (or n0, n1, …), else its place in the file.
std::vector<std::size_t> replicas_of(const std::vector<Graphml::Node>& nodes) {
  std::vector<std::size_t> in_order(nodes.size());
  std::iota(in_order.begin(), in_order.end(), 0);
  std::vector<std::size_t> by_id;
  for (const Graphml::Node& node : nodes)
    by_id.push_back(parse_count(node.id.substr(node.id.starts_with('n') ? 1 : 0)).value_or(nodes.size()));
  return std::set(by_id.begin(), by_id.end()) == std::set(in_order.begin(), in_order.end()) ? by_id : in_order;
}

Edges read_graph_file(const Field& file, std::size_t n, Context& context) {
  const std::filesystem::path path = context.locate(file);
  const std::string name = printable(path.string());
  const Graphml graph = parse_graphml(read_text(path, limits::file_bytes), name);
  if (graph.nodes.size() != n)
    file.fail("must have a node for each of the {} replicas, but has {}", n, graph.nodes.size());
  const std::vector<std::size_t> replica = replicas_of(graph.nodes);
  Edges edges;
  for (const Graphml::Edge& edge : graph.edges) {
    if (edge.directed) context.warn(name + ": peers gossip both ways, so the direction of its edges is ignored");
    if (edge.from == edge.to) context.warn(name + ": a replica is not its own peer, so its loops are ignored");
    edges.emplace_back(replica[edge.from], replica[edge.to]);
  }
  return edges;
}

}  // namespace

PeerGraph read_peers(const Field& field, std::size_t n, Context& context) {
  if (field.json().is_string() || field.json().find("type")) return read_named(field, n, context);
  if (!field.json().is_object()) field.must_be(R"(a name such as "ring", or an object with type, edges or file)");
  const Section section = field.section({"edges", "file", "type"});
  const std::optional<Field> list = section.find("edges");
  const std::optional<Field> file = section.find("file");
  if (list.has_value() == file.has_value()) field.fail("must have exactly one of type, edges and file");
  if (file) return shared_graph(field, n, context, [&] { return read_graph_file(*file, n, context); });
  Edges edges = read_edges(*list, n);
  return shared_graph(field, n, context, [&] { return std::move(edges); });
}

}  // namespace quorumsim::input
