#pragma once

#include <cstdint>
#include <tuple>

#include "delay.hpp"

namespace peer {

using Action = std::function<void()>;

/// Events of the same time run in this order. Replies tie at random, and the others in the order of scheduling.
enum class Rank { Change, Version, Round, Read, Reply, Timer };

class Events {
 public:
  double now() const { return now_; }

  void at(double time, Rank rank, Action action) {
    heap_.push_back({time, rank, rank == Rank::Reply ? generator() : scheduled_++, std::move(action)});
    std::push_heap(heap_.begin(), heap_.end(), is_later);
  }

  /// Keeps the simulation going until the matching `release()`. Background events, such as gossip, never end.
  void hold() { holds_++; }
  void release() { holds_--; }

  void run() {
    while (holds_ > 0 && !heap_.empty()) {
      std::pop_heap(heap_.begin(), heap_.end(), is_later);
      const Event event = std::move(heap_.back());
      heap_.pop_back();
      now_ = event.time;
      event.action();
    }
    heap_.clear();
  }

 private:
  struct Event {
    double time;
    Rank rank;
    uint64_t order;
    Action action;
  };

  static bool is_later(const Event& a, const Event& b) {
    return std::tie(a.time, a.rank, a.order) > std::tie(b.time, b.rank, b.order);
  }

  double now_ = -never;
  uint64_t scheduled_ = 0;
  int holds_ = 0;
  std::vector<Event> heap_;
};

}  // namespace peer
