#include "analysis/exact/placement.hpp"

#include <algorithm>
#include <map>
#include <string>
#include <utility>

#include "analysis/exact/solution.hpp"

namespace quorumsim::exact {
namespace {

constexpr std::size_t max_kinds = 128;
constexpr std::size_t max_routes = 2'000'000;

/// Counts the replicas of each (kind of delays, host), and adds each new kind to `kinds`.
std::map<std::pair<std::size_t, std::size_t>, std::size_t> census(const Scenario& scenario,
                                                                  std::vector<const MessageDelays*>& kinds) {
  std::map<std::pair<std::size_t, std::size_t>, std::size_t> counts;
  for (std::size_t replica = 0; replica < scenario.quorum.n; ++replica) {
    const MessageDelays& delays = scenario.delays_of(replica);
    const auto same = [&](const MessageDelays* kind) { return kind == &delays || *kind == delays; };
    const auto kind = static_cast<std::size_t>(std::find_if(kinds.begin(), kinds.end(), same) - kinds.begin());
    if (kind == max_kinds) refuse("replicas", "replicas of more than " + std::to_string(max_kinds) + " kinds");
    if (kind == kinds.size()) kinds.push_back(&delays);
    ++counts[{kind, scenario.location(replica).host}];
  }
  return counts;
}

std::map<std::size_t, double> share_by_host(std::span<const Location> clients) {
  std::map<std::size_t, double> shares;
  for (const Location& client : clients) ++shares[client.host];
  for (auto& entry : shares) entry.second /= static_cast<double>(clients.size());
  return shares;
}

}  // namespace

std::vector<Placement> placements(const Scenario& scenario, std::optional<Operation> only) {
  std::vector<const MessageDelays*> kinds;
  const auto counts = census(scenario, kinds);
  const std::span<const Location> writers = scenario.clients.write;
  const std::span<const Location> readers = scenario.clients.read;
  const auto writer_shares = share_by_host(only == Operation::read ? writers.first(1) : writers);
  const auto reader_shares = share_by_host(only == Operation::write ? readers.first(1) : readers);
  if (writer_shares.size() * reader_shares.size() * counts.size() > max_routes) {
    refuse("clients", "clients on so many hosts");
  }

  using Groups = std::map<std::pair<std::size_t, Routes>, std::size_t>;
  const auto latency = [&](std::size_t from, std::size_t to) { return scenario.latency({from}, {to}); };
  std::map<Groups, double> weights;
  for (const auto& [writer, writer_share] : writer_shares) {
    for (const auto& [reader, reader_share] : reader_shares) {
      Groups groups;
      for (const auto& [replica, count] : counts) {
        const auto [kind, host] = replica;
        groups[{kind, {latency(writer, host), latency(host, writer), latency(reader, host), latency(host, reader)}}] +=
            count;
      }
      weights[groups] += writer_share * reader_share;
    }
  }

  std::vector<Placement> result;
  for (const auto& [groups, weight] : weights) {
    result.push_back({weights.size() == 1 ? 1 : weight, {}});
    for (const auto& [alike, count] : groups) result.back().groups.push_back({kinds[alike.first], alike.second, count});
  }
  return result;
}

std::vector<Placement> split_by_write_fanout(const Scenario& scenario, std::vector<Placement> whole) {
  const std::size_t written = scenario.replicas_written();
  if (written == scenario.quorum.n) return whole;
  constexpr double max_placements = 500;
  std::vector<Placement> split;
  for (const auto& placement : whole) {
    if (static_cast<double>(split.size()) + count_picks(placement.counts(), written) > max_placements)
      refuse("write_fanout", "write_fanout with so many replicas that differ in delays or routes");
    for (const Pick& pick : picks(placement.counts(), written)) {
      split.push_back({placement.weight * pick.share, {}});
      for (std::size_t i = 0; i < placement.groups.size(); ++i) {
        const Group& group = placement.groups[i];
        split.back().groups.push_back({group.delays, group.routes, group.count - pick.others[i], true});
        split.back().groups.push_back({group.delays, group.routes, pick.others[i], false});
      }
      std::erase_if(split.back().groups, [](const Group& group) { return group.count == 0; });
    }
  }
  return split;
}

}  // namespace quorumsim::exact
