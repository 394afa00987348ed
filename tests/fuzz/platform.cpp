#include "app/scenario/platform/graphml.hpp"
#include "app/scenario/platform/matrix.hpp"
#include "sim/support/text.hpp"
#include "tests/fuzz/fuzz.hpp"

using namespace quorumsim;

void read_input(std::string_view bytes) {
  const std::string_view start = trim(bytes).substr(0, 1);
  if (start == "<") {
    const input::Graphml graph = input::parse_graphml(bytes, "input");
    const auto platform = input::graph_platform(graph, {milliseconds, {}, 1.0, 1e6});
    if (!graph.nodes.empty()) platform->routes({{0, graph.nodes.size() - 1}}, true);
  } else if (start == "{" || start == "[") {
    input::parse_json_matrix(bytes, "input", std::nullopt);
  } else {
    input::parse_csv_matrix(bytes, "input", std::nullopt);
  }
}
