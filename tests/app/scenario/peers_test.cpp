#include <fmt/format.h>

#include <algorithm>

#include "sim/model/random.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/places.hpp"
#include "tests/support/scenarios.hpp"

namespace quorumsim::test {
namespace {

std::string with_peers(std::size_t n, const std::string& peers) {
  return fmt::format(R"({{"quorum": {{"n": {}, "w": 1, "r": 1}}, "delays": {{"write": 1}}, "times": [0],
                         "anti_entropy": {{"mode": "push", "interval": 1, "peers": {}}}}})",
                     n, peers);
}

PeerGraph graph_of(std::size_t n, const std::string& peers, const std::filesystem::path& folder = ".") {
  return scenario_of(with_peers(n, peers), folder).anti_entropy.value().peers;
}

std::vector<PeerGraph::Edge> edges_of(const PeerGraph& graph) {
  std::vector<PeerGraph::Edge> edges;
  for (std::size_t replica = 0; replica < graph.size(); ++replica) {
    for (std::size_t i = 0; i < graph.degree(replica); ++i) {
      if (replica < graph.peer(replica, i)) edges.emplace_back(replica, graph.peer(replica, i));
    }
  }
  return edges;
}

/// "01 02 12"
std::string drawn(const PeerGraph& graph) {
  std::string text;
  for (const auto& [one, other] : edges_of(graph)) text += fmt::format("{}{}{}", text.empty() ? "" : " ", one, other);
  return text;
}

std::optional<std::size_t> diameter_by_floyd(std::size_t n, const std::vector<PeerGraph::Edge>& edges) {
  std::vector<std::size_t> hops(n * n, n);
  for (const auto& [one, other] : edges) hops[one * n + other] = hops[other * n + one] = 1;
  for (std::size_t i = 0; i < n; ++i) hops[i * n + i] = 0;
  for (std::size_t via = 0; via < n; ++via) {
    for (std::size_t i = 0; i < n; ++i) {
      for (std::size_t j = 0; j < n; ++j)
        hops[i * n + j] = std::min(hops[i * n + j], hops[i * n + via] + hops[via * n + j]);
    }
  }
  const std::size_t most = *std::max_element(hops.begin(), hops.end());
  return most < n ? std::optional(most) : std::nullopt;
}

TEST_CASE("named peer graphs have their textbook edges") {
  CHECK(drawn(graph_of(4, R"("complete")")) == "01 02 03 12 13 23");
  CHECK(drawn(graph_of(5, R"("Ring")")) == "01 04 12 23 34");
  CHECK(drawn(graph_of(4, R"({"type": "star"})")) == "01 02 03");
  CHECK(drawn(graph_of(4, R"("grid")")) == "01 02 13 23");
  CHECK(drawn(graph_of(5, R"({"type": "grid", "columns": 3})")) == "01 03 12 14 34");
  CHECK(drawn(graph_of(6, R"({"type": "grid", "columns": 3, "wrap": true})")) == "01 02 03 12 14 25 34 35 45");
  CHECK(drawn(graph_of(4, R"({"edges": [[2, 1], [1, 2], [0, 1], [3, 0]]})")) == "01 03 12");
  CHECK(graph_of(3, R"("ring")").is_complete());
}

TEST_CASE("every peer graph works on one replica and on two") {
  const std::string peers = GENERATE(R"("complete")", R"("ring")", R"("star")", R"({"type": "grid", "wrap": true})",
                                     R"({"type": "random", "degree": 2})", R"({"type": "small_world", "degree": 2})");
  CAPTURE(peers);
  CHECK(graph_of(1, peers).degree(0) == 0);
  CHECK(graph_of(1, peers).diameter() == std::size_t{0});
  CHECK(drawn(graph_of(2, peers)) == "01");
}

TEST_CASE("a seed gives the same peer graph with every version of Boost") {
  CHECK(drawn(graph_of(8, R"({"type": "random", "degree": 3})")) == "02 07 13 16 25 26 37 46 47 56");
  CHECK(drawn(graph_of(8, R"({"type": "small_world", "degree": 2, "rewire": 0.5, "seed": 7})")) ==
        "01 12 25 34 46 56 57 67");
  CHECK(drawn(graph_of(8, R"({"type": "random", "degree": 3, "seed": 2})")) !=
        drawn(graph_of(8, R"({"type": "random", "degree": 3})")));
}

TEST_CASE("generated peer graphs have the degree and the rewiring asked for") {
  constexpr std::size_t n = 10'000;
  CHECK(plausible(edges_of(graph_of(n, R"({"type": "random", "degree": 6})")).size(), n * (n - 1) / 2, 6.0 / (n - 1)));

  const auto edges = edges_of(graph_of(n, R"({"type": "small_world", "degree": 4, "rewire": 0.2})"));
  const auto is_shortcut = [](PeerGraph::Edge edge) {
    return edge.second - edge.first > 2 && edge.second - edge.first < n - 2;
  };
  CHECK(edges.size() > 2 * n - 10);
  CHECK(plausible(std::count_if(edges.begin(), edges.end(), is_shortcut), 2 * n, 0.2));
  CHECK(graph_of(6, R"({"type": "small_world", "degree": 4, "rewire": 1})").size() == 6);
}

TEST_CASE("the diameter of a peer graph is that of Floyd and Warshall") {
  for (std::uint64_t seed = 0; seed < 30; ++seed) {
    CAPTURE(seed);
    Random random(Digest{0, seed}, 0);
    const std::size_t n = 1 + random.below(90);
    std::vector<PeerGraph::Edge> edges(n + random.below(3 * n));
    for (auto& edge : edges) edge = {random.below(n), random.below(n)};
    CHECK(PeerGraph(n, edges).diameter() == diameter_by_floyd(n, edges));
  }
  CHECK(graph_of(1001, R"("ring")").diameter() == std::size_t{500});
  CHECK(graph_of(10'000, R"("complete")").diameter() == std::size_t{1});
}

TEST_CASE("a peer graph that is not connected gets a warning") {
  const input::Study study = study_of(with_peers(5, R"({"edges": [[0, 1], [2, 3]]})"));
  CHECK(study.points[0].scenario.anti_entropy.value().peers.parts() == std::vector<std::size_t>{0, 0, 1, 1, 2});
  REQUIRE(study.notices.size() == 1);
  CHECK_THAT(study.notices[0], ContainsSubstring("not connected: its 5 replicas fall into 3 parts"));
  CHECK(study_of(with_peers(5, R"("ring")")).notices.empty());
}

TEST_CASE("a peer graph comes from a GraphML file") {
  const TempDir folder;
  const std::string peers = R"({"file": "peers.graphml"})";
  const auto write = [&](const char* a, const char* b, const char* c) {
    folder.write("peers.graphml", fmt::format(R"(<graphml><graph><node id="{0}"/><node id="{1}"/><node id="{2}"/>
        <edge source="{0}" target="{1}"/><edge source="{0}" target="{2}"/></graph></graphml>)",
                                              a, b, c));
    return scenario_of(with_peers(3, peers), folder.path()).digest;
  };
  const Digest by_order = write("hub", "x", "y");
  CHECK(drawn(graph_of(3, peers, folder.path())) == "01 02");
  CHECK(write("n2", "n0", "n1") != by_order);
  CHECK(drawn(graph_of(3, peers, folder.path())) == "02 12");
  CHECK(write("0", "2", "1") == by_order);
  CHECK_THAT(refusal_of(with_peers(4, peers), folder.path()), ContainsSubstring("each of the 4 replicas, but has 3"));
}

TEST_CASE("bad peers are refused with their cause") {
  const auto [peers, cause] = GENERATE(table<std::string, std::string>({
      {R"("rign")", R"(did you mean "ring"?)"},
      {R"("random")", "needs a degree"},
      {"[[0, 1]]", "an object with type, edges or file"},
      {"{}", "exactly one of"},
      {R"({"type": "ring", "degree": 2})", R"(unknown key "degree")"},
      {R"({"type": "small_world", "degree": 3})", "an even number"},
      {R"({"type": "random", "degree": 0})", "at least 0.001"},
      {R"({"type": "random", "degree": 5000})", "limit of 2,000,000 edges"},
      {R"({"edges": [[0, 10000]]})", "peers.edges[0][1] must be a replica from 0 to 9999"},
      {R"({"edges": [[1, 1]]})", "joins replica 1 to itself"},
      {R"({"edges": [[0, 1, 2]]})", "two replicas"},
  }));
  CHECK_THAT(refusal_of(with_peers(10'000, peers)), ContainsSubstring(cause));
}

}  // namespace
}  // namespace quorumsim::test
