#include <algorithm>
#include <cmath>
#include <cstdint>
#include <string>
#include <unordered_map>
#include <utility>
#include <vector>

#include "sim/cluster/simgrid/s4u.hpp"
#include "sim/cluster/simgrid/timeline.hpp"
#include "sim/support/error.hpp"

namespace quorumsim::cluster {
namespace {

/// SimGrid takes whole bytes, and a fragment need not be. So all flows have this size, and bandwidths are scaled to it.
constexpr std::uint64_t flow_size = 1 << 20;

std::size_t hosts_of(const Scenario& scenario) {
  return scenario.network ? scenario.network->hosts.size() : scenario.quorum.n + 1;
}

/// The fast timeline: each event is a timer of SimGrid's kernel, or a flow, and there are no actors.
///
/// SimGrid fires the timers of one instant in no set order, so their events are collected until no such timer is left.
class Timers final : public Timeline {
 public:
  explicit Timers(const Scenario& scenario)
      : Timeline(scenario), engine_(start_engine(settings_for(NetworkModel::cm02))) {
    s4u::NetZone& zone = *add_zone(engine_, "cluster", scenario.has_flows() ? Routing::full : Routing::none);
    for (std::size_t host = 0; host < hosts_of(scenario); ++host)
      hosts_.push_back(add_host(zone, "host " + std::to_string(host), {1.0}));
    if (scenario.has_flows()) connect(zone, scenario);
    zone.seal();
    engine_.seal_platform();

    Completed::on_completion_cb([this](const Completed& comm) {
      if (const auto flow = flows_.find(&comm); flow != flows_.end()) on_flow_end(flow->second.slot);
    });
  }

  /// Flows need a platform of their own, and a clock at 0.
  bool switch_to(const Scenario& scenario) override {
    if (is_coarse() || scenario.simgrid.actors || scenario.value_size != 0 || hosts_of(scenario) > hosts_.size())
      return false;
    set_scenario(scenario);
    return true;
  }

  void play_all() override {
    while (is_amid_instant()) play(take_next());
    engine_.run();
    if (!flows_.empty() || (!is_stopped() && free_slots_.size() < slots_.size()))
      throw RunError("SimGrid stopped while messages were still on their way");
    slots_.clear();
    free_slots_.clear();
  }

  void add(const Event& event) override { set_timer(fill_slot(event), date_of(event.at)); }

  void drop_events() override {
    for (Slot& slot : slots_) {
      if (slot.timer != nullptr) std::exchange(slot.timer, nullptr)->remove();
    }
  }

  void start_flow(const Event& event, std::size_t from, std::size_t to) override {
    const std::uint32_t slot = fill_slot(event);
    if (s4u::Engine::get_clock() > last_end_) ended_.clear();
    const s4u::CommPtr comm = s4u::Comm::sendto_async(hosts_[from], hosts_[to], flow_size);
    slots_[slot].flow = comm.get();
    flows_.emplace(comm.get(), Flow{comm, slot});
  }

  std::vector<Event> cancel_flows(const MessageTest& is_broken) override {
    std::vector<Event> cancelled;
    for (std::uint32_t slot = 0; slot < slots_.size(); ++slot) {
      if (slots_[slot].flow == nullptr || !is_broken(slots_[slot].event.message)) continue;
      retire_flow(slots_[slot]);
      ended_.back()->cancel();
      free_slots_.push_back(slot);
      cancelled.push_back(slots_[slot].event);
    }
    return cancelled;
  }

  std::size_t flows_and_work() const override { return flows_.size(); }
  /// A timer fires early if the clock cannot tell its date from another's. A few do so by chance.
  bool is_coarse() const override { return early_timers_ > 10'000; }

 private:
  using Timer = simgrid::kernel::timer::Timer;

  /// An event that SimGrid holds, as a timer or as a flow.
  struct Slot {
    Event event;
    Timer* timer = nullptr;
    s4u::Comm* flow = nullptr;
  };

  struct Flow {
    s4u::CommPtr comm;
    std::uint32_t slot;
  };

  void connect(s4u::NetZone& zone, const Scenario& scenario) {
    const Network& network = *scenario.network;
    const double scale = static_cast<double>(flow_size * scenario.k) / scenario.value_size;
    std::vector<s4u::Link*> links;
    const auto append = [&](double rate, bool shared, double latency) {
      s4u::Link* link = add_link(zone, "link " + std::to_string(links.size()), rate);
      link->set_latency(scenario.time_unit.in(seconds, latency));
      if (!shared) link->set_sharing_policy(s4u::Link::SharingPolicy::FATPIPE);
      links.push_back(link);
      return link;
    };
    for (const Link& link : network.links) {
      append(link.bytes_per_second * scale, link.shared, 0);
      fastest_rate_ = std::max(fastest_rate_, link.bytes_per_second * scale);
    }

    const double least = least_latency(network);
    for (const auto& [ends, route] : network.routes) {
      if (route.links.empty()) continue;
      // One more link, which limits nothing, holds the whole route's latency.
      std::vector path{s4u::LinkInRoute(append(2 * fastest_rate_, false, std::max(route.latency, least)))};
      for (const std::size_t link : route.links) path.emplace_back(links[link]);
      add_route(zone, hosts_[ends.first], hosts_[ends.second], path);
    }
  }

  [[gnu::always_inline]] std::uint32_t fill_slot(const Event& event) {
    if (!free_slots_.empty()) {
      const std::uint32_t slot = free_slots_.back();
      free_slots_.pop_back();
      slots_[slot].event = event;
      return slot;
    }
    require_room_among(slots_, &Slot::event);
    slots_.push_back({event});
    return static_cast<std::uint32_t>(slots_.size() - 1);
  }

  [[gnu::always_inline]] void set_timer(std::uint32_t slot, double date) {
    slots_[slot].timer = Timer::set(date, [this, slot] { on_timer(slot); });
  }

  void on_timer(std::uint32_t slot) {
    slots_[slot].timer = nullptr;
    free_slots_.push_back(slot);
    due_.push_back(slots_[slot].event);
    earliest_due_ = std::min(earliest_due_, due_.back().at);
    const double last_tie = date_of(end_of_instant(earliest_due_));
    if (is_quiet_until(last_tie)) return play_instant();
    if (instant_timer_ != nullptr) return;
    instant_timer_ = Timer::set(std::nextafter(last_tie, never), [this] {
      instant_timer_ = nullptr;
      play_instant();
    });
  }

  /// No flow may be started from within SimGrid's signal, so the event comes due through a timer.
  void on_flow_end(std::uint32_t slot) {
    retire_flow(slots_[slot]);
    if (is_stopped()) return;
    Event& event = slots_[slot].event;
    event = postponed(event, std::max(event.at, time_of(s4u::Engine::get_clock())));
    set_timer(slot, s4u::Engine::get_clock());
  }

  void retire_flow(Slot& slot) {
    ended_.push_back(flows_.extract(std::exchange(slot.flow, nullptr)).mapped().comm);
    last_end_ = s4u::Engine::get_clock();
  }

  /// Returns true only if no timer fires, and no flow ends, at or before `date`.
  bool is_quiet_until(double date) const {
    // If a build of SimGrid kept its timers private, next() would be -1, which costs speed but not correctness.
    const bool has_timers = instant_timer_ != nullptr || slots_.size() > free_slots_.size() + flows_.size();
    if (has_timers && Timer::next() <= date) return false;
    if (flows_.empty()) return true;
    const double movable = std::max(date - s4u::Engine::get_clock(), 0.0) * fastest_rate_;
    return std::ranges::all_of(flows_, [&](const auto& flow) { return flow.second.comm->get_remaining() > movable; });
  }

  void play_instant() {
    if (instant_timer_ != nullptr) std::exchange(instant_timer_, nullptr)->remove();
    open_instant(std::exchange(earliest_due_, never));
    for (const Event& event : due_) {
      if (event.at <= instant_end()) {
        add_to_instant(event);
      } else {
        // It is a later event, which SimGrid's clock rounded to the same date.
        ++early_timers_;
        add(event);
      }
    }
    due_.clear();
    while (is_amid_instant()) play(take_next());
  }

  s4u::Engine& engine_;
  std::vector<s4u::Host*> hosts_;
  double fastest_rate_ = 0;

  std::vector<Slot> slots_;
  std::vector<std::uint32_t> free_slots_;
  std::uint64_t early_timers_ = 0;

  /// These are the events of the next instant that have come due. `instant_timer_` fires once any others have.
  std::vector<Event> due_;
  double earliest_due_ = never;
  Timer* instant_timer_ = nullptr;

  std::unordered_map<const s4u::Activity*, Flow> flows_;
  /// SimGrid may still use a flow that has ended or been cancelled, until its clock moves on from `last_end_`.
  std::vector<s4u::CommPtr> ended_;
  double last_end_ = 0;
};

}  // namespace

void run_on_timers(const Scenario& scenario, const std::function<void(Timeline&)>& experiment) {
  Timers timers(scenario);
  experiment(timers);
}

}  // namespace quorumsim::cluster
