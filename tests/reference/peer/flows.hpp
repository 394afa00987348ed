#pragma once

#include "events.hpp"
#include "scenario.hpp"

namespace peer {

/// Transfers values between sites. Each site's uplink and downlink are shared max-min fairly, weighted by 1 / latency.
class Flows {
 public:
  Flows(const Scenario& scenario, Events& events) : scenario_(scenario), events_(events) {}

  void start(int from_site, int to_site, Action arrive) {
    advance();
    flows_.push_back({from_site, to_site, scenario_.value_size, 0, std::move(arrive)});
    plan();
  }

 private:
  struct Flow {
    int from;
    int to;
    double bytes_left;
    double rate;
    Action arrive;
  };

  void advance() {
    for (Flow& flow : flows_) flow.bytes_left -= flow.rate * (events_.now() - advanced_at_);
    advanced_at_ = events_.now();
  }

  double weight(const Flow& flow) const {
    const double latency = scenario_.latency[flow.from][flow.to];
    return latency > 0 ? 1 / latency : 1;
  }

  /// Sets the rates by progressive filling: the tightest link fixes the rates of its flows, and so on with the rest.
  void share_links() {
    const size_t sites = scenario_.latency.size();
    const auto links_of = [&](const Flow& flow) { return std::pair<size_t, size_t>(flow.from, sites + flow.to); };
    std::vector<double> bytes_per_ms(2 * sites, scenario_.bandwidth / 1000);
    for (Flow& flow : flows_) flow.rate = 0;
    while (true) {
      std::vector<double> demand(2 * sites);
      for (const Flow& flow : flows_) {
        if (flow.rate != 0) continue;
        const auto [up, down] = links_of(flow);
        demand[up] += weight(flow);
        demand[down] += weight(flow);
      }
      double share = never;
      size_t tightest = 0;
      for (size_t link = 0; link < demand.size(); link++) {
        if (demand[link] == 0 || bytes_per_ms[link] / demand[link] >= share) continue;
        share = bytes_per_ms[link] / demand[link];
        tightest = link;
      }
      if (share == never) return;
      for (Flow& flow : flows_) {
        const auto [up, down] = links_of(flow);
        if (flow.rate != 0 || (up != tightest && down != tightest)) continue;
        flow.rate = share * weight(flow);
        bytes_per_ms[up] -= flow.rate;
        bytes_per_ms[down] -= flow.rate;
      }
    }
  }

  /// Schedules the next end of a flow. Any earlier plan becomes void.
  void plan() {
    share_links();
    double soonest = never;
    for (const Flow& flow : flows_) soonest = std::min(soonest, std::max(0.0, flow.bytes_left) / flow.rate);
    plans_++;
    if (soonest == never) return;
    events_.at(events_.now() + soonest, Rank::Change, [this, planned = plans_] {
      if (planned == plans_) deliver_finished();
    });
  }

  void deliver_finished() {
    advance();
    const auto is_running = [&](const Flow& flow) { return flow.bytes_left > 1e-7 * scenario_.value_size; };
    const auto finished = std::partition(flows_.begin(), flows_.end(), is_running);
    for (auto flow = finished; flow != flows_.end(); ++flow) {
      events_.at(events_.now(), Rank::Version, std::move(flow->arrive));
    }
    flows_.erase(finished, flows_.end());
    plan();
  }

  const Scenario& scenario_;
  Events& events_;
  std::vector<Flow> flows_;
  double advanced_at_ = 0;
  int plans_ = 0;
};

}  // namespace peer
