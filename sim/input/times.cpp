#include "sim/input/times.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "sim/input/range.hpp"
#include "sim/input/text.hpp"
#include "sim/model/limits.hpp"

namespace quorumsim::input {
namespace {

/// How long after the earliest possible arrival a write has reached a replica with probability p.
double write_spread(const Scenario& scenario, double p) {
  double earliest = never;
  double latest = 0;
  double own_earliest = 0;
  double own_latest = 0;
  for (std::size_t i = 0; i < std::max<std::size_t>(scenario.replicas.size(), 1); ++i) {
    const Delay& write = scenario.legs(i).write;
    if (i == 0 || !(write == scenario.legs(i - 1).write)) {
      own_earliest = write.quantile(0);
      own_latest = write.quantile(p);
    }
    for (const Location& client : scenario.clients.write) {
      const double route = scenario.latency(client, scenario.location(i));
      earliest = std::min(earliest, own_earliest + route);
      latest = std::max(latest, own_latest + route);
    }
  }
  return latest - earliest;
}

/// How long the slowest link would take to carry a write to every replica.
double transfer_time(const Scenario& scenario) {
  if (scenario.value_size == 0 || !scenario.network) return 0;
  double slowest = never;
  for (const Link& link : scenario.network->links) slowest = std::min(slowest, link.bytes_per_second);
  return seconds.in(scenario.time_unit, scenario.value_size * static_cast<double>(scenario.quorum.n) / slowest);
}

/// The values digit × 10^i, from `first` up to the first one that reaches `last`.
std::vector<double> round_series(double first, double last, const std::vector<int>& digits) {
  std::vector<double> series;
  for (auto exponent = static_cast<int>(std::floor(std::log10(first)));; ++exponent) {
    for (const int digit : digits) {
      const double value = parse_number(fmt::format("{}e{}", digit, exponent)).value_or(last);
      if (value >= first) series.push_back(value);
      if (value >= last) return series;
    }
  }
}

std::vector<double> default_times(const Scenario& scenario) {
  double first = (write_spread(scenario, 0.5) + transfer_time(scenario)) / 10;
  double last = write_spread(scenario, 0.999) + transfer_time(scenario);
  if (scenario.anti_entropy) {
    const double round = scenario.anti_entropy->interval.mean();
    if (first == 0 || round / 10 < first) first = round / 10;
    if (scenario.production.faults.loss.write > 0) last = std::max(last, 10 * round);
  }
  last = last > 0 ? std::clamp(last, 1e-100, 1e99) : 1;
  first = first > 0 ? std::clamp(first, last * 1e-12, last / 10) : last / 100;
  std::vector<double> times = round_series(first, last, last / first > 1e5 ? std::vector{1} : std::vector{1, 2, 5});
  times.insert(times.begin(), 0);
  return times;
}

}  // namespace

std::vector<double> read_times(const Section& root, const Scenario& scenario) {
  if (!root.find("times")) root.get("times", default_times(scenario));
  const Field field = root.required("times");
  const auto read_time = [&scenario](const Field& time) { return time.duration(scenario.time_unit); };
  if (field.json().is_object()) field.rewrite(read_range(field, limits::times, read_time));
  if (!field.json().is_array()) field.must_be(R"(a list, or a range {"from", "to", "count"})");
  if (field.json().items().size() > limits::times) {
    field.fail(fmt::format("has {} entries, above the limit of {}", field.json().items().size(), limits::times));
  }
  std::vector<double> times;
  for (const Field& time : field.items()) times.push_back(read_time(time));
  return times;
}

}  // namespace quorumsim::input
