#include "sim/rare/model.hpp"

#include <algorithm>
#include <numbers>

namespace quorumsim::rare {
namespace {

/// A table cannot hold negative values, so that of the normal distribution is shifted by this much.
constexpr double normal_shift = 9;

HazardTable normal_table() {
  std::vector<double> values;
  for (int tenth = 0; tenth < 240; ++tenth) values.push_back(tenth / 10.0);
  const auto hazard = [](double x) {
    const double tail = std::erfc(std::abs(x - normal_shift) / std::numbers::sqrt2) / 2;
    return x > normal_shift ? -std::log(tail) : -std::log1p(-tail);
  };
  return {hazard, std::move(values)};
}

/// Returns the age beyond which a request is unlikely to arrive within any one interval.
double look_back_of(const AntiEntropy& gossip) {
  constexpr double steps = 300;
  for (double step = steps - 1; step > 0; --step) {
    const double age = gossip.delay.quantile(step / steps);
    if (age - gossip.delay.quantile((step - 1) / steps) < gossip.interval.mean()) return age;
  }
  return 0;
}

}  // namespace

Lifetime::Lifetime(const HazardTable& table, double loss, double correlation)
    : table_(&table),
      loss_(loss),
      shared_(std::sqrt(correlation)),
      own_(std::sqrt(std::max(1 - correlation, 1e-24))),
      is_fixed_(loss == 0 && table.value_at(0) == table.value_at(never)) {}

double Lifetime::on_normal_scale(double hazard, double factor, double shift) {
  static const HazardTable normal = normal_table();
  if (hazard == 0 || hazard == never) return hazard;
  return normal.hazard_at(factor * (normal.value_at(hazard) - normal_shift) + shift + normal_shift);
}

Model::Model(Scenario whole)
    : scenario(std::move(whole)), n(scenario.quorum.n), all(~Replicas{0} >> (max_replicas - n)) {
  const Loss& loss = scenario.production.faults.loss;
  for (std::size_t i = 0; i < n; ++i) {
    const MessageDelays& own = scenario.delays_of(i);
    delays.push_back({{table_of(own.write), 0, scenario.correlation.write},
                      {table_of(own.ack), loss.ack, 0},
                      {table_of(own.read), loss.read, 0},
                      {table_of(own.response), loss.response, 0}});
    lossy_writes.emplace_back(table_of(own.write), loss.write, scenario.correlation.write);
  }
  for (const Location& client : scenario.clients.write) writers.push_back(view_of(client, /*is_write=*/true));
  for (const Location& client : scenario.clients.read) readers.push_back(view_of(client, /*is_write=*/false));
  if (scenario.anti_entropy && loss.gossip < 1 && n > 1) prepare_gossip();
}

const HazardTable& Model::table_of(const Delay& delay) {
  for (const auto& [known, table] : tables_) {
    if (known == delay) return table;
  }
  return tables_.emplace_back(delay, HazardTable(delay)).second;
}

ClientView Model::view_of(const Location& client, bool is_write) const {
  const Need need = is_write ? scenario.quorum.write() : scenario.quorum.read();
  ClientView view{is_write};
  for (const std::vector<std::size_t>& group : scenario.counted_groups(need, client, is_write)) {
    view.needs.emplace_back(0, need.among(group.size()));
    for (const std::size_t replica : group) view.needs.back().first |= only(replica);
  }
  for (std::size_t i = 0; i < n; ++i) {
    const Location replica = scenario.location(i);
    view.paths.push_back({Path{scenario.latency(client, replica), is_write ? delays[i].write : delays[i].read},
                          Path{scenario.latency(replica, client), is_write ? delays[i].ack : delays[i].response}});
  }
  return view;
}

void Model::prepare_gossip() {
  const AntiEntropy& given = *scenario.anti_entropy;
  first_round_ = table_of(given.interval).residual(given.interval.tail_index());
  gossip = {.pushes = given.mode != AntiEntropy::Mode::pull,
            .pulls = given.mode != AntiEntropy::Mode::push,
            .fanout = std::min(given.fanout, n - 1),
            .interval = {table_of(given.interval), 0, 0},
            .first_round = {*first_round_, 0, 0},
            .message = {table_of(given.delay), scenario.production.faults.loss.gossip, 0},
            .peers = std::vector<Replicas>(n)};
  if (scenario.network) routes_.resize(n * n);
  for (std::size_t from = 0; from < n; ++from) {
    for (std::size_t index = 0; index < given.peers.degree(from); ++index) {
      const std::size_t to = given.peers.peer(from, index);
      gossip->peers[from] |= only(to);
      if (scenario.network) routes_[from * n + to] = scenario.latency(scenario.location(from), scenario.location(to));
      gossip->longest_route = std::max(gossip->longest_route, route(from, to));
    }
  }
  gossip->hazard_of_loss = gossip->message.hazard(never);
  gossip->is_instant = given.delay.is_zero() && gossip->longest_route == 0;
  if (!gossip->pulls) return;
  const double age = look_back_of(given);
  gossip->look_back = age + gossip->longest_route;
  gossip->straggler_rate = given.delay.survival(age) * static_cast<double>(n * gossip->fanout) / given.interval.mean();
}

Replicas Model::with_peers(Replicas set) const {
  for (Replicas left = set; left != 0 && set != all; left &= left - 1) set |= gossip->peers[first_of(left)];
  return set;
}

}  // namespace quorumsim::rare
