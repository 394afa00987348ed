#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <vector>

#include "sim/model/time.hpp"
#include "sim/sampler/gossip/list.hpp"

namespace quorumsim::sampler {

/// One replica in one trial of a batch: its place in a matrix.
using Cell = std::uint32_t;

/// When each replica of a batch becomes fresh, as far as the messages so far show. Its times count from the first
/// arrival of the write in the replica's own part of the peer graph, before which gossip has nothing to tell.
struct Freshness {
  /// A message that makes `to` fresh at `arrival`, if `from` is fresh by the time that it is `sent`.
  struct Message {
    double sent;
    double arrival;
    Cell from;
    Cell to;
  };

  /// `trials` is a power of two.
  Freshness(std::size_t replicas, std::size_t trials)
      : at(replicas * trials),
        horizon(trials),
        trial_bits_(std::countr_zero(trials)),
        trial_mask_(static_cast<Cell>(trials - 1)) {}

  Cell trial_of(Cell cell) const { return cell & trial_mask_; }
  Cell replica_of(Cell cell) const { return cell >> trial_bits_; }
  Cell cell_of(Cell replica, Cell trial) const { return replica << trial_bits_ | trial; }

  /// Returns whether being fresh from this time would be news to the cell, and could still matter.
  bool gains(Cell cell, double time) const { return time < std::min(at[cell], horizon[trial_of(cell)]); }

  /// Passes over the messages until none brings a time forward. Those that still may are kept.
  void relax() {
    static constexpr std::array<double, 2> unless_fresh{never, 0};
    for (bool changed = true; changed;) {
      unsigned changes = 0;
      messages.keep_if([&, times = at.data()](const Message& message) {
        const bool is_fresh = times[message.from] <= message.sent;
        const bool is_sooner = message.arrival < times[message.to];
        times[message.to] = std::min(times[message.to], message.arrival + unless_fresh[is_fresh ? 1 : 0]);
        changes += static_cast<unsigned>(each_of(is_fresh, is_sooner));
        return each_of(!is_fresh, is_sooner);
      });
      changed = changes > 0;
    }
  }

  /// This is indexed by Cell.
  std::vector<double> at;
  /// For each trial, this is the time after which nothing can change what is measured.
  std::vector<double> horizon;
  List<Message> messages;

 private:
  int trial_bits_;
  Cell trial_mask_;
};

}  // namespace quorumsim::sampler
