#pragma once

#include <cstdint>
#include <unordered_map>
#include <vector>

#include "sim/cluster/simgrid/s4u.hpp"
#include "sim/cluster/simgrid/timeline.hpp"

namespace quorumsim::cluster {

/// The fast stage: each event is a timer of SimGrid's kernel, or a flow, and there are no actors. A process can make
/// only one, and must leave by _exit().
///
/// SimGrid fires the timers of one instant in no set order, so their events are collected until no such timer is left.
class Timers final : public Stage {
 public:
  explicit Timers(const Scenario& scenario);

  /// Returns whether it can run this scenario too. Flows need a platform of their own, and a clock at 0.
  bool suits(const Scenario& scenario) const;

  void begin_run(Timeline& timeline) override;
  void run() override;
  void add(const Event& event) override;
  void drop_events() override;
  void start_flow(const Event& event, std::size_t from, std::size_t to) override;
  std::vector<Event> cancel_flows(const MessageTest& is_broken) override;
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

  void connect(s4u::NetZone& zone, const Scenario& scenario);
  std::uint32_t fill_slot(const Event& event);
  void set_timer(std::uint32_t slot, double date);
  void on_timer(std::uint32_t slot);
  void on_flow_end(std::uint32_t slot);
  void retire_flow(Slot& slot);
  bool is_quiet_until(double date) const;
  void open_instant();

  s4u::Engine& engine_;
  std::vector<s4u::Host*> hosts_;
  double fastest_rate_ = 0;
  Timeline* timeline_ = nullptr;

  std::vector<Slot> slots_;
  std::vector<std::uint32_t> free_slots_;
  std::uint64_t early_timers_ = 0;

  /// The events of the next instant that have come due. `instant_timer_` fires once any others have.
  std::vector<Event> due_;
  double earliest_due_ = never;
  Timer* instant_timer_ = nullptr;

  std::unordered_map<const s4u::Activity*, Flow> flows_;
  /// SimGrid may still use a flow that has ended or been cancelled, until its clock moves on from `last_end_`.
  std::vector<s4u::CommPtr> ended_;
  double last_end_ = 0;
};

}  // namespace quorumsim::cluster
