#pragma once

#include <map>
#include <memory>
#include <tuple>
#include <utility>
#include <vector>

#include "analysis/exact/quadrature/quadrature.hpp"

namespace quorumsim::exact {

/// Keeps what one scenario computed for the next, as the points of a sweep share most of their tables. Each entry
/// depends only on its inputs, and is charged to `budget` as if it were computed again, so that a result never depends
/// on what was solved before it.
class Cache {
 public:
  /// Call it between scenarios. It forgets everything if it has grown large; until then, references stay valid.
  void begin_scenario();

  /// Equal delays get the same MessageDelay, so its address can stand for the delay in the other look-ups.
  const MessageDelay& message_delay(const Delay& delay, MessageDelay::Cells cells = MessageDelay::Cells::coarse);
  const RoundTrip& round_trip(const MessageDelay& request, const MessageDelay& reply, Effort effort, Budget& budget);
  /// Expansions are so many that any call may drop them all, hence the shared pointer. Every call is charged.
  std::shared_ptr<const Expansion> expansion(const Event& event, const MessageDelay& given, double tolerance,
                                             Budget& budget);
  /// Caches tabulate_stale_reads().
  const Table& stale_reads(const ReadModel& model, Budget& budget);

 private:
  template <class T>
  struct Entry {
    std::shared_ptr<const T> value;
    double cost = 0;
    /// The last scenario that was charged for it. One that uses a table twice pays once.
    std::size_t scenario = 0;
  };

  std::vector<std::tuple<Delay, MessageDelay::Cells, std::unique_ptr<const MessageDelay>>> delays_;
  std::map<std::tuple<const MessageDelay*, const MessageDelay*, Effort>, Entry<RoundTrip>> round_trips_;
  std::map<std::tuple<Event, const MessageDelay*, double>, Entry<Expansion>> expansions_;
  std::vector<std::pair<ReadModel, Entry<Table>>> reads_;
  std::size_t bytes_ = 0;
  std::size_t expansion_bytes_ = 0;
  std::size_t scenario_ = 0;
};

}  // namespace quorumsim::exact
