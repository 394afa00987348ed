#pragma once

#include <optional>
#include <string>
#include <vector>

#include "app/input/study.hpp"
#include "app/study/run.hpp"

/// The search for the quorums that meet a target for freshness with the lowest latency.
namespace quorumsim::tune {

/// The latency to minimise, such as "sum.p99".
struct Objective {
  std::string name;
  bool counts_write = true;
  bool counts_read = true;
  std::optional<double> LatencyFigures::*figure = &LatencyFigures::p99;

  /// Throws InputError.
  static Objective parse(std::string_view text);
};

/// "With this probability, a read that starts `within` after a write is fresh."
struct Request {
  /// In the scenario's time unit.
  double within = 0;
  double probability = 0;
  Objective objective;
  /// The values of n to try; none for the scenario's own.
  std::vector<std::size_t> sizes;
  /// Without one, each candidate is solved if it can be, and otherwise simulated by the fastest engine that can.
  std::optional<Engine> engine;
  unsigned jobs = 0;
  bool show_progress = false;
};

struct Candidate {
  PointResult result;
  /// The probability of a stale read at Request::within or, where it may rise again, the worst from there on.
  Estimate p;
  /// The objective's latency; missing if that is infinite or beyond the trials.
  std::optional<double> cost;
  /// A candidate meets the target only if the whole of its interval does.
  bool meets = false;
  /// No other candidate is as good in both cost and p, and better in one.
  bool pareto = false;
};

struct Tuning {
  Request request;
  std::string name;
  std::vector<std::string> notices;
  RunRecord run;
  std::vector<Candidate> candidates;
  /// Indices into `candidates`: the cheapest that meets the target, and the strict majority quorum of the same n.
  std::optional<std::size_t> best;
  std::optional<std::size_t> majority;

  /// The fraction of the majority's latency that the best saves.
  std::optional<double> saving() const;
};

/// Tries every w and r, and the datacenter levels if replicas have datacenters. `study` is `source`, as read.
Tuning search(const input::Source& source, const input::Study& study, const Request& request);

}  // namespace quorumsim::tune
