#pragma once

#include <iosfwd>
#include <string>

#include "sim/model/scenario.hpp"
#include "sim/support/json.hpp"

/// `validate` shows these summaries of a scenario's platform, peer graph and recording.
namespace quorumsim::cli {

/// Returns the range of the routes' latencies, such as "0.05 to 75", in the scenario's time unit.
std::string latency_range(const Network& network);

/// Both need a scenario with a platform. If that is large, they show only the first hosts or routes.
Json network_json(const Scenario& scenario);
void write_network(std::ostream& out, const Scenario& scenario);

/// This is slow for a large graph, because it finds the diameter.
Json peer_graph_json(const PeerGraph& peers);

/// The summary has the rank correlations between the recording's columns, for its first few replicas.
Json recording_json(const Recording& recording);
void write_recording(std::ostream& out, const Json& summary);

}  // namespace quorumsim::cli
