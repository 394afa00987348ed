// Prints the staleness of each point of a scenario, and fails unless every point agrees with its exact value.
#include <iostream>
#include <quorumsim/quorumsim.hpp>

namespace qs = quorumsim::api;

int main(int argc, char** argv) try {
  const qs::Scenario scenario = qs::Scenario::load(argc > 1 ? argv[1] : "paper.json").with("trials", "20000");
  const qs::Result result = qs::run(scenario, {qs::Engine::simgrid});
  for (const qs::Point& point : result.points()) {
    if (point.verdict != qs::Verdict::agrees) return 1;
    const qs::Staleness& first = point.staleness.at(0);
    std::cout << point.parameters << ": P(stale) at " << first.t << ' ' << result.time_unit() << " is "
              << first.p.value.value() << ", and exactly " << first.p.exact.value() << '\n';
  }
  return 0;
} catch (const qs::InputError& error) {
  std::cerr << error.what() << '\n';
  return 2;
}
