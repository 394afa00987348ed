// An event simulator of quorumsim's faults, hints, repairs, flows and workloads, which shares no code with the product.
// It is brute force on purpose: every round of gossip is played, and steady states come from a burn-in.
//
// usage: peer SCENARIO.json BATCHES SIZE [SEED]
//
// A batch is SIZE trials, or one replication of a workload that lasts SIZE ms. The output maps each dotted path of a
// result to [its value over all batches, its standard deviation between batches].
#include <fstream>
#include <iostream>

#include "experiments.hpp"

namespace peer {
namespace {

/// Turns the value of `speculative_retry` into a time. A percentile is found by sampling.
double retry_time(const json& retry, const Scenario& scenario) {
  if (retry.is_number()) return retry;
  if (retry == "none") return never;
  if (retry == "always") return 0;
  Events events;
  Store store(scenario, events);
  std::vector<double> latencies(400'000);
  for (double& latency : latencies) latency = store.draw_plain_read_latency();
  return Tally::quantile(latencies, std::stod(retry.get<std::string>()) / 100);
}

/// Groups the listed times by the write that they follow. Reads that repair or take bandwidth each need their own.
std::vector<std::vector<size_t>> times_by_write(const Scenario& scenario) {
  const bool reads_interfere = scenario.value_size > 0 || scenario.read_repair != "none";
  std::vector<std::vector<size_t>> groups(1);
  for (size_t i = 0; i < scenario.times.size(); i++) {
    if (i > 0 && reads_interfere) groups.emplace_back();
    groups.back().push_back(i);
  }
  return groups;
}

Tally run_batch(const Scenario& scenario, double size) {
  Tally tally;
  if (scenario.workload) {
    Replication(scenario, size, tally).run();
    return tally;
  }
  const auto groups = times_by_write(scenario);
  for (int trial = 0; trial < size; trial++) {
    for (const auto& listed : groups) run_trial(scenario, listed, tally);
  }
  return tally;
}

double standard_deviation(const std::vector<double>& values) {
  const double mean = Tally::mean(values);
  double squares = 0;
  for (const double value : values) squares += (value - mean) * (value - mean);
  return std::sqrt(squares / std::max(1.0, static_cast<double>(values.size()) - 1));
}

json simulate(const json& file, int batches, double size) {
  Scenario scenario(file);
  scenario.retry_after = retry_time(file.value("speculative_retry", json("none")), scenario);
  Tally total;
  std::map<std::string, std::vector<double>> by_batch;
  for (int batch = 0; batch < batches; batch++) {
    Tally tally = run_batch(scenario, size);
    for (const auto& [path, value] : tally.metrics()) by_batch[path].push_back(value);
    total.merge(tally);
  }
  json output;
  for (const auto& [path, value] : total.metrics()) output[path] = {value, standard_deviation(by_batch[path])};
  return output;
}

}  // namespace
}  // namespace peer

int main(int argc, char** argv) try {
  if (argc < 4) throw std::runtime_error("usage: peer SCENARIO.json BATCHES SIZE [SEED]");
  peer::generator.seed(argc > 4 ? std::stoull(argv[4]) : 1);
  const auto file = peer::json::parse(std::ifstream(argv[1]));
  std::cout << peer::simulate(file, std::stoi(argv[2]), std::stod(argv[3])) << '\n';
} catch (const std::exception& error) {
  std::cerr << "error: " << error.what() << '\n';
  return 2;
}
