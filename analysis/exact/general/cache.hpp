#pragma once

#include <map>
#include <memory>
#include <tuple>
#include <utility>
#include <vector>

#include "analysis/exact/general/expansion.hpp"
#include "analysis/exact/general/round_trip.hpp"

namespace quorumsim::exact {

struct ReadModel;

/// Keeps what one scenario computed for the next. Each entry depends only on its key, and remembers the work that it
/// took, so finding one differs from computing it only in speed.
class Cache {
 public:
  Cache();
  ~Cache();

  /// Call it between scenarios. It forgets everything if it has grown large; until then, references stay valid.
  void begin_scenario();

  const Leg& leg(const Delay& delay, Leg::Cells cells = Leg::Cells::coarse);
  const RoundTrip& round_trip(const Leg& request, const Leg& reply, Effort effort, Work& work);
  std::shared_ptr<const Expansion> expansion(const Event& event, const Leg& given, double tolerance, Work& work);
  /// See tabulate_stale_reads().
  const Table& stale_reads(const ReadModel& model, Work& work);

 private:
  template <class T>
  struct Entry {
    std::shared_ptr<const T> value;
    double work = 0;
    /// The last scenario that it was counted for.
    std::size_t scenario = 0;
  };
  struct ReadEntry;

  std::vector<std::unique_ptr<const Leg>> legs_;
  std::map<std::tuple<const Leg*, const Leg*, Effort>, Entry<RoundTrip>> round_trips_;
  std::map<std::tuple<Event, const Leg*, double>, Entry<Expansion>> expansions_;
  std::vector<ReadEntry> reads_;
  std::size_t bytes_ = 0;
  std::size_t expansion_bytes_ = 0;
  std::size_t scenario_ = 0;
};

}  // namespace quorumsim::exact
