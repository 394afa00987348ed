#pragma once

#include <iosfwd>
#include <map>
#include <optional>
#include <string>

#include "sim/model/scenario.hpp"
#include "sim/support/json.hpp"

/// Where a scenario's replicas and clients are, and who gossips with whom, as `validate` shows them.
namespace quorumsim::cli {

struct PeerSummary {
  std::size_t edges = 0;
  std::size_t min_degree = 0;
  double mean_degree = 0;
  std::size_t max_degree = 0;
  std::size_t parts = 1;
  /// Nothing unless there is one part.
  std::optional<std::size_t> diameter;

  /// "2", or "1 to 4 (mean 1.6)".
  std::string degree_text() const;
  std::string diameter_text() const;
  Json to_json() const;
};

/// Summarises each peer graph once, however many points share it, because a large one's diameter is slow to find.
class PeerSummaries {
 public:
  /// Null without anti-entropy.
  const PeerSummary* of(const Scenario& scenario);

 private:
  std::map<std::pair<std::size_t, Digest>, PeerSummary> known_;
};

/// "0.05 to 75", in the scenario's time unit.
std::string latency_range(const Network& network);

/// Both need a platform, and show only the first hosts or routes of a large one.
Json network_json(const Scenario& scenario);
void write_network(std::ostream& out, const Scenario& scenario);

}  // namespace quorumsim::cli
