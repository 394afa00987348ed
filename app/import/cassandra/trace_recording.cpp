// Turning traced requests into the rows of a recording.

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "app/import/cassandra/traces.hpp"
#include "app/tabular/column_layout.hpp"
#include "app/tabular/units.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

using Requests = std::vector<TracedRequest>;

template <class Key>
Key commonest(const std::map<Key, std::size_t>& counts) {
  return std::max_element(counts.rbegin(), counts.rend(), [](auto& a, auto& b) { return a.second < b.second; })->first;
}

void keep_one_table(Reading& reading, Requests& requests, const std::optional<std::string>& wanted) {
  std::map<std::string, std::size_t> writes;
  for (const TracedRequest& request : requests) {
    if (request.is_write && request.is_plain && !request.table.empty()) ++writes[request.table];
  }
  if (writes.empty()) {
    reading.refuse(
        "these traces have no plain write in Cassandra's words; batches, counters and lightweight transactions are "
        "not read");
  }
  std::vector<std::string> tables;
  for (const auto& entry : writes) tables.push_back(entry.first);
  // A trace does not name the keyspace.
  const std::string table = wanted ? wanted->substr(wanted->find('.') + 1) : commonest(writes);
  if (!writes.contains(table))
    reading.refuse("no write to the table {} is traced{}", quote(table), suggest(table, tables));
  if (!wanted && tables.size() > 1)
    reading.notice("of {}, only {} is read; choose with recording.table", some_of(tables), quote(table));
  std::erase_if(requests, [&](const TracedRequest& request) { return request.table != table; });
}

/// Keeps only the requests that a row can be made from, and returns their number of replicas.
std::size_t keep_whole_requests(Reading& reading, Traces& traces) {
  const auto leave_out = [&](std::string_view why, auto holds) {
    const auto is_write = [](const TracedRequest& request) { return request.is_write; };
    const auto before = std::ranges::count_if(traces.requests, is_write);
    std::erase_if(traces.requests, holds);
    const auto after = std::ranges::count_if(traces.requests, is_write);
    if (after == 0) reading.refuse("no write can be used, since they {}", why);
    if (after < before) reading.notice("{} of {} writes are left out: they {}", before - after, before, why);
  };
  leave_out("are batches or counters", [](const TracedRequest& request) { return !request.is_plain; });

  // This is Cassandra's default timeout for a read, which is longer than that for a write.
  constexpr std::int64_t timeout_ms = 5000;
  leave_out("lack events, which were dropped or came after the export", [&](const TracedRequest& request) {
    return request.replicas.empty() || std::ranges::any_of(request.replicas, [&](const auto& entry) {
             const Visit& visit = entry.second;
             return visit.answered ? !visit.served : request.start_ms + timeout_ms > traces.last_event_ms;
           });
  });

  std::map<std::size_t, std::size_t> widths;
  for (const TracedRequest& request : traces.requests) widths[request.replicas.size()] += request.is_write ? 1 : 0;
  const std::size_t n = commonest(widths);
  leave_out(
      fmt::format("do not show {} replicas, so events were dropped or a node was down; add any outage under faults", n),
      [&](const TracedRequest& request) { return request.is_write && request.replicas.size() != n; });
  return n;
}

/// A request's way to one replica, and the answer's way back.
struct Trip {
  std::int64_t start_ms = 0;
  double there_ms = never;
  double back_ms = 0;
};

/// Corrects one-way delays whose ends were stamped by different clocks. A message that arrives before it was sent
/// proves that two clocks differ. Then, as in NTP, the quickest message each way is taken to have been equally quick.
class Clocks {
 public:
  explicit Clocks(const Requests& requests) {
    for (const TracedRequest& request : requests) {
      for (const auto& [node, visit] : request.replicas) {
        if (!visit.served) continue;
        observe(request.coordinator, node, visit.served->ms() - request.start_ms);
        if (visit.answered) observe(node, request.coordinator, visit.answered->ms() - visit.served->ms());
      }
    }
  }

  Trip trip(const TracedRequest& request, const std::string& node) const {
    const Visit& visit = request.replicas.at(node);
    if (!visit.served) return {request.start_ms};
    return {request.start_ms, true_ms(request.coordinator, node, visit.served->ms() - request.start_ms),
            visit.answered ? true_ms(node, request.coordinator, visit.answered->ms() - visit.served->ms()) : never};
  }

  /// Tells the user of the largest skew that was removed, and the largest that could not be.
  void report(Reading& reading) const {
    std::pair<double, std::string> removed;
    std::pair<double, std::string> left;
    for (const auto& [nodes, quickest] : quickest_ms_) {
      const auto& [from, to] = nodes;
      const double skew = skew_ms(from, to);
      const double moved = 2 * (skew - static_cast<double>(quickest));
      if (skew > removed.first)
        removed = {skew, fmt::format("the clock of {} is about {} ms ahead of that of {}", to, skew, from)};
      if (moved > left.first)
        left = {moved,
                fmt::format("the clocks of {} and {} moved apart by {} ms or more while tracing", from, to, moved)};
    }
    if (removed.first > 0) reading.notice("{}; that, and any smaller skew that showed, is taken out", removed.second);
    if (left.first > 0) reading.notice("{}, so one-way delays may be wrong by as much; steady the clocks", left.second);
  }

 private:
  void observe(const std::string& from, const std::string& to, std::int64_t apparent_ms) {
    std::int64_t& quickest = quickest_ms_.try_emplace({from, to}, apparent_ms).first->second;
    quickest = std::min(quickest, apparent_ms);
  }

  /// Returns how far the clock of `to` is ahead.
  double skew_ms(const std::string& from, const std::string& to) const {
    const auto there = quickest_ms_.find({from, to});
    const auto back = quickest_ms_.find({to, from});
    if (there == quickest_ms_.end() || back == quickest_ms_.end() || std::min(there->second, back->second) >= 0)
      return 0;
    return static_cast<double>(there->second - back->second) / 2;
  }

  double true_ms(const std::string& from, const std::string& to, std::int64_t apparent_ms) const {
    return std::max(static_cast<double>(apparent_ms) - skew_ms(from, to), 0.0);
  }

  std::map<std::pair<std::string, std::string>, std::int64_t> quickest_ms_;
};

/// Returns the first item that began after the instant, or the one `further` places on. The list wraps around.
template <class Item>
const Item& next_after(const std::vector<Item>& items, std::int64_t instant_ms, std::size_t further = 0) {
  const auto next = std::ranges::upper_bound(items, instant_ms, {}, &Item::start_ms) - items.begin();
  return items[(static_cast<std::size_t>(next) + further) % items.size()];
}

/// A read at ONE shows only one replica, so a row's read is put together from several.
class TracedReads {
 public:
  TracedReads(Reading& reading, const Requests& requests, const Clocks& clocks) {
    std::vector<Trip> remote_writes;
    for (const TracedRequest& request : requests) {
      if (!request.is_write) reads_.push_back({request.start_ms, request.coordinator});
      for (const auto& entry : request.replicas) {
        const Trip trip = clocks.trip(request, entry.first);
        if (entry.first == request.coordinator) {
          if (!request.is_write) reads_.back().local = trip;
        } else if (request.is_write) {
          remote_writes.push_back(trip);
        } else {
          remote_.push_back(trip);
          remote_by_node_[entry.first].push_back(trip);
        }
      }
    }
    if (reads_.empty() || !remote_.empty()) return;
    remote_ = std::move(remote_writes);
    if (remote_.empty()) return;
    reading.notice(
        "every traced read was answered by its coordinator, so reads from other replicas are given the delays of "
        "writes; trace some reads at QUORUM to measure them");
  }

  std::size_t count() const { return reads_.size(); }

  /// Returns a trip to each of the write's replicas. If the next read's coordinator was a replica, so is this one's.
  std::vector<Trip> after(const TracedRequest& write, std::size_t row) const {
    const Read& read = next_after(reads_, write.start_ms);
    const auto own = write.replicas.find(read.coordinator);
    const std::size_t local = own == write.replicas.end()
                                  ? row % write.replicas.size()
                                  : static_cast<std::size_t>(std::distance(write.replicas.begin(), own));
    std::vector<Trip> trips;
    for (const auto& entry : write.replicas) {
      const auto same_node = remote_by_node_.find(entry.first);
      if (read.local && (trips.size() == local || remote_.empty())) {
        trips.push_back(*read.local);
      } else if (same_node != remote_by_node_.end()) {
        trips.push_back(next_after(same_node->second, write.start_ms));
      } else {
        trips.push_back(next_after(remote_, write.start_ms, trips.size()));
      }
    }
    return trips;
  }

 private:
  struct Read {
    std::int64_t start_ms = 0;
    std::string coordinator;
    std::optional<Trip> local;
  };

  std::vector<Read> reads_;
  std::vector<Trip> remote_;
  std::map<std::string, std::vector<Trip>> remote_by_node_;
};

void describe_traces(Reading& reading, const Requests& writes, std::size_t reads, const Clocks& clocks) {
  std::set<std::string> nodes;
  std::vector<double> slowest_ms;
  for (const TracedRequest& write : writes) {
    double& slowest = slowest_ms.emplace_back();
    for (const auto& entry : write.replicas) {
      nodes.insert(entry.first);
      slowest = std::max(slowest, clocks.trip(write, entry.first).there_ms);
    }
  }
  constexpr std::size_t max_named = 9;
  const bool is_fixed = nodes.size() == writes[0].replicas.size() && nodes.size() <= max_named;
  reading.notice("traces of {} writes and {} reads of {}, on {}", writes.size(), reads, quote(writes[0].table),
                 is_fixed ? fmt::format("the replicas {}", fmt::join(nodes, ", "))
                          : fmt::format("{} nodes; a write's replicas are in order of address", nodes.size()));
  if (reads == 0) reading.notice("with no reads traced, any skew between the nodes' clocks counts as delay");
  clocks.report(reading);

  constexpr double coarse_ms = 5;
  std::ranges::sort(slowest_ms);
  if (slowest_ms[slowest_ms.size() / 2] < coarse_ms) {
    reading.notice(
        "Cassandra stamps events to the millisecond, about as long as these writes took; staleness in the first 2 ms "
        "may be far higher than they show");
  }
}

}  // namespace

RecordingFile read_trace_recording(Reading& reading, const RecordingRequest& request, TimeUnit unit) {
  if (request.unit) reading.refuse("Cassandra's traces have their own unit; remove recording.unit");
  Traces traces = read_traces(reading);
  resolve_private_addresses(reading, traces);
  keep_one_table(reading, traces.requests, request.table);
  const std::size_t n = keep_whole_requests(reading, traces);
  const Clocks clocks(traces.requests);
  const TracedReads reads(reading, traces.requests, clocks);
  Requests& writes = traces.requests;
  std::erase_if(writes, [](const TracedRequest& traced) { return !traced.is_write; });
  describe_traces(reading, writes, reads.count(), clocks);

  RecordingFile file;
  PerDelay<std::size_t> counts;
  for (const DelayName name : delay_names) {
    if (request.columns[name] && !request.columns[name]->empty())
      reading.refuse("Cassandra's traces have no columns for recording.{} to name", name_of(name));
    if (request.columns[name] || name == DelayName::apply || (name >= DelayName::read && reads.count() == 0)) continue;
    counts[name] = n;
    for (std::size_t i = 0; i < n; ++i) file.headings.push_back(fmt::format("{}_{}", name_of(name), i));
  }
  if (file.headings.empty()) reading.refuse("every message delay of the traces is left out");

  std::vector<double> cells;
  for (std::size_t row = 0; row < writes.size(); ++row) {
    std::vector<Trip> write_trips;
    for (const auto& entry : writes[row].replicas) write_trips.push_back(clocks.trip(writes[row], entry.first));
    const std::vector<Trip> read_trips = reads.count() > 0 ? reads.after(writes[row], row) : std::vector<Trip>();
    for (const DelayName name : delay_names) {
      for (std::size_t i = 0; i < counts[name]; ++i) {
        const Trip& trip = (name < DelayName::read ? write_trips : read_trips)[i];
        const double ms = name == DelayName::write || name == DelayName::read ? trip.there_ms : trip.back_ms;
        cells.push_back(as_written(milliseconds.in(unit, ms)).value_or(never));
      }
    }
  }
  file.recording = std::make_shared<const Recording>(counts, cells);
  file.notices = reading.notices();
  return file;
}

}  // namespace quorumsim::input
