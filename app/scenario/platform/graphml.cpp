#include "app/scenario/platform/graphml.hpp"

#include <algorithm>
#include <map>

#include "app/scenario/platform/xml.hpp"
#include "app/tabular/words.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

std::string attribute_of(pugi::xml_node node, const char* name) {
  return std::string(trim(node.attribute(name).value()));
}

std::string text_of(pugi::xml_node node) { return std::string(trim(text_in(node))); }

/// Returns "latency" for "Latency (ms)" or "latency_us", but not for "latency_min", as without_unit() would.
std::string bare_name(std::string_view name) {
  const bool bracketed = name.ends_with(')') || name.ends_with(']');
  const std::size_t mark = name.find_last_of(bracketed ? "([" : "_ ");
  const std::string_view unit = name.substr(mark + 1, name.size() - mark - (bracketed ? 2 : 1));
  return lower(mark != std::string_view::npos && latency_unit(unit) ? trim(name.substr(0, mark)) : name);
}

/// Returns the attribute that a <key> declares, if it is one that matters here, under one spelling.
std::string meaning_of(const std::string& declared) {
  std::string name = bare_name(declared);
  if (is_one_of(name, {"unit", "units", "latency_unit"})) return "unit";
  if (name == "lat") return "latitude";
  if (is_one_of(name, {"lon", "lng", "long"})) return "longitude";
  return is_one_of(name, {"label", "latitude", "longitude", "latency"}) ? name : "";
}

/// Returns whether graph tools route by this attribute, which may then hold the latency.
bool names_weight(const std::string& declared) {
  return is_one_of(bare_name(declared), {"weight", "cost", "length", "distance", "time"});
}

/// Boost's read_graphml drops the nodes' ids and knows no line numbers, so pugixml reads the file.
class GraphmlReader {
 public:
  explicit GraphmlReader(const XmlFile& xml) : xml_(xml) { graph_.file = xml.name(); }

  Graphml read() {
    if (tag_of(xml_.root()) != "graphml")
      xml_.fail(xml_.root(), "this is not GraphML, whose root element is <graphml>");
    pugi::xml_node graph;
    for (const pugi::xml_node child : xml_.root().children()) {
      if (tag_of(child) == "key") read_key(child);
      if (tag_of(child) != "graph") continue;
      if (graph) xml_.fail(child, "the file has more than one <graph>; keep the one to use");
      graph = child;
    }
    read_graph(graph);
    if (graph_.nodes.empty()) xml_.fail(xml_.root(), "the file has no <graph> with a <node>");
    // An edge may come before its nodes.
    for (const pugi::xml_node edge : edges_) read_edge(edge);
    if (std::ranges::any_of(graph_.edges, [](const auto& edge) { return edge.latency.empty(); })) {
      graph_.unread.insert(graph_.unread.end(), weights_.begin(), weights_.end());
    }
    return std::move(graph_);
  }

 private:
  using Values = std::map<std::string, std::string>;

  void read_key(pugi::xml_node key) {
    const std::string id = attribute_of(key, "id");
    const std::string name = key.attribute("attr.name") ? attribute_of(key, "attr.name") : id;
    const std::string domain = lower(attribute_of(key, "for"));
    const std::string meaning = meaning_of(name);
    const bool for_all = domain.empty() || domain == "all";
    for (const std::string kind : {"graph", "node", "edge"}) {
      if (!for_all && domain != kind) continue;
      if (kind == "graph" && meaning != "unit") continue;
      if (!meanings_.emplace(std::pair(kind, id), meaning).second) xml_.fail(key, "repeated key id " + quote(id));
      if (kind == "edge" && meaning == "latency") graph_.unit.observe(name);
      if (kind == "edge" && meaning.empty() && names_latency(name)) graph_.unread.push_back(name);
      if (kind == "edge" && names_weight(name)) weights_.push_back(name);
      for (const pugi::xml_node child : key.children()) {
        if (tag_of(child) == "default" && !meaning.empty()) defaults_[kind][meaning] = text_of(child);
      }
    }
  }

  Values values_of(pugi::xml_node element) {
    const std::string kind(tag_of(element));
    Values values;
    for (const pugi::xml_node data : element.children()) {
      if (tag_of(data) != "data") continue;
      const std::string key = attribute_of(data, "key");
      const auto declared = meanings_.find({kind, key});
      if (declared == meanings_.end() && kind != "graph") {
        xml_.fail(data, "no <key> declares " + quote(key) + " for a" + (kind == "edge" ? "n edge" : " node"));
      }
      if (declared == meanings_.end() || declared->second.empty() || text_of(data).empty()) continue;
      if (values.emplace(declared->second, text_of(data)).first->second != text_of(data)) {
        xml_.fail(data, "this " + kind + " has two values for its " + declared->second);
      }
    }
    values.insert(defaults_[kind].begin(), defaults_[kind].end());
    return values;
  }

  void read_graph(pugi::xml_node graph) {
    if (graph) graph_.unit.observe(values_of(graph)["unit"]);
    for (const pugi::xml_node child : graph.children()) {
      if (tag_of(child) == "node") read_node(child);
      if (tag_of(child) == "edge") edges_.push_back(child);
      if (tag_of(child) == "hyperedge") xml_.fail(child, "a <hyperedge> cannot be read; use an <edge> for each pair");
    }
  }

  void read_node(pugi::xml_node node) {
    const std::string id = attribute_of(node, "id");
    if (id.empty()) xml_.fail(node, "a <node> needs an id");
    if (!by_id_.emplace(id, graph_.nodes.size()).second) xml_.fail(node, "repeated node id " + quote(id));
    Values values = values_of(node);
    if (values["label"].empty()) values["label"] = drawn_label(node);
    graph_.nodes.push_back({id, values["label"], values["latitude"], values["longitude"], xml_.line(node)});
    for (const pugi::xml_node child : node.children()) {
      if (tag_of(child) == "graph") read_graph(child);
    }
  }

  /// yEd keeps a node's label in the drawing of it.
  static std::string drawn_label(pugi::xml_node node) {
    for (const pugi::xml_node data : node.children("data")) {
      const pugi::xml_node label = data.find_node([](pugi::xml_node inner) { return tag_of(inner) == "NodeLabel"; });
      if (label) return text_of(label);
    }
    return "";
  }

  void read_edge(pugi::xml_node edge) {
    const std::size_t from = end_of(edge, "source");
    const std::size_t to = end_of(edge, "target");
    const bool by_default = lower(attribute_of(edge.parent(), "edgedefault")) == "directed";
    const bool directed = edge.attribute("directed").as_bool(by_default);
    graph_.edges.push_back({from, to, directed, latency_of(edge), xml_.line(edge)});
  }

  /// Returns the latency as written, with the edge's `unit` after a bare number.
  std::string latency_of(pugi::xml_node edge) {
    Values values = values_of(edge);
    const std::string& latency = values["latency"];
    if (values["unit"].empty() || !parse_number(latency)) return latency;
    const std::optional<TimeUnit> unit = latency_unit(values["unit"]);
    if (!unit) {
      graph_.unread_unit = values["unit"];
      return latency;
    }
    graph_.unit.observe(unit->name);
    return latency + " " + std::string(unit->name);
  }

  std::size_t end_of(pugi::xml_node edge, const char* end) const {
    const std::string id = attribute_of(edge, end);
    const auto found = by_id_.find(id);
    if (found == by_id_.end())
      xml_.fail(edge, std::string("this edge's ") + end + " " + quote(id) + " is no node's id");
    return found->second;
  }

  const XmlFile& xml_;
  Graphml graph_;
  /// This has each key's meaning_of(), by the kind of element and the key's id.
  std::map<std::pair<std::string, std::string>, std::string> meanings_;
  std::map<std::string, Values> defaults_;
  std::map<std::string, std::size_t> by_id_;
  std::vector<pugi::xml_node> edges_;
  std::vector<std::string> weights_;
};

}  // namespace

Graphml read_graphml(const XmlFile& xml) { return GraphmlReader(xml).read(); }

Graphml parse_graphml(std::string_view text, const std::string& file) { return read_graphml(XmlFile(text, file)); }

}  // namespace quorumsim::input
