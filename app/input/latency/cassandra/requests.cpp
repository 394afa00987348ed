#include "app/input/latency/cassandra/requests.hpp"

#include <algorithm>
#include <array>
#include <set>

#include "app/input/latency/words.hpp"

namespace quorumsim::input {
namespace {

/// The events of one request, which may come in any order and more than once.
class TraceSession {
 public:
  void add(const TraceEvent& event) {
    const std::string_view activity = event.activity;
    const auto text_after = [&](std::string_view start) {
      return activity.starts_with(start) ? activity.substr(start.size()) : std::string_view();
    };
    if (activity == "Determining replicas for mutation") {
      request_.is_write = true;
      request_.coordinator = event.source;
    } else if (const std::string_view rest = text_after("Adding to "); rest.ends_with(" memtable")) {
      // A name with a dot is an index of the table.
      if (!contains(rest, ".")) serve(event, rest.substr(0, rest.rfind(' ')));
    } else if (const std::string_view table = text_after("Executing single-partition query on "); !table.empty()) {
      reads_[std::string(table)][event.source].insert(event.id);
    } else if (activity.starts_with("Read ") && contains(activity, " live ")) {
      keep_first(read_ends_[event.source], event.id);
    } else if (activity.starts_with("Digest mismatch")) {
      read_again_ = true;
    } else if (std::ranges::any_of(complications,
                                   [&](std::string_view start) { return activity.starts_with(start); })) {
      request_.is_plain = false;
    } else if (const auto node = node_named_in(activity)) {
      add_message(event, *node);
    }
  }

  TracedRequest finish(TimeUuid session) && {
    request_.start_ms = session.ms();
    // A write whose first event was dropped has no coordinator to time it from.
    if (!request_.is_write && request_.is_plain && reads_.empty() && !request_.table.empty()) {
      request_.is_write = true;
      request_.replicas.clear();
    }
    if (!request_.is_write) finish_read();
    // A coordinator's own write needs no answer.
    if (const auto own = request_.replicas.find(request_.coordinator); own != request_.replicas.end()) {
      if (!own->second.answered) own->second.answered = own->second.served;
    }
    return std::move(request_);
  }

 private:
  static constexpr std::array<std::string_view, 5> complications{"Determining replicas for atomic", "Enqueuing counter",
                                                                 "Fetching ", "Computing ranges", "Promising ballot"};

  static void keep_first(std::optional<TimeUuid>& first, TimeUuid id) { first = std::min(first.value_or(id), id); }

  void serve(const TraceEvent& event, std::string_view table) {
    std::optional<TimeUuid>& served = request_.replicas[event.source].served;
    if (served.value_or(event.id) != event.id || (!request_.table.empty() && request_.table != table))
      request_.is_plain = false;
    served = event.id;
    request_.table = table;
  }

  void add_message(const TraceEvent& event, const std::string& node) {
    const std::string_view activity = event.activity;
    if (activity.starts_with("Processing response from")) {
      keep_first(request_.replicas[node].answered, event.id);
    } else if (activity.starts_with("Sending MUTATION_REQ ") || activity.starts_with("Sending MUTATION ")) {
      request_.replicas.try_emplace(node);
    } else if (activity.starts_with("reading data from") || activity.starts_with("reading digest from")) {
      if (activity.starts_with("reading data")) keys_read_.insert(event.id);
      asked_.insert(node);
      request_.coordinator = event.source;
    }
  }

  void finish_read() {
    // Checking a user's permissions reads other tables, on the coordinator.
    std::erase_if(reads_, [](const auto& entry) { return is_one_of(entry.first, {"roles", "role_permissions"}); });
    if (reads_.size() != 1 || keys_read_.size() > 1) request_.is_plain = false;
    if (reads_.empty()) return;
    const auto& [table, starts] = *reads_.begin();
    request_.table = table;
    if (asked_.empty() && starts.size() == 1) request_.coordinator = starts.begin()->first;

    std::map<std::string, Visit> first_asked;
    for (const std::string& node : asked_) first_asked[node].answered = request_.replicas[node].answered;
    // A coordinator sends itself a message only to retry.
    const std::string& own = request_.coordinator;
    if (starts.contains(own) && (read_again_ || !request_.replicas[own].answered))
      first_asked[own].answered = read_ends_[own];
    for (const auto& [node, ids] : starts) {
      if (ids.size() > 1 && !read_again_) request_.is_plain = false;
      if (first_asked.contains(node)) first_asked[node].served = *ids.begin();
    }
    request_.replicas = std::move(first_asked);
  }

  TracedRequest request_;
  /// By table and node.
  std::map<std::string, std::map<std::string, std::set<TimeUuid>>> reads_;
  std::map<std::string, std::optional<TimeUuid>> read_ends_;
  std::set<TimeUuid> keys_read_;
  std::set<std::string> asked_;
  bool read_again_ = false;
};

}  // namespace

Traces read_traces(Reading& reading) {
  Traces traces;
  std::map<TimeUuid, TraceSession> sessions;
  for_each_event(reading, [&](const TraceEvent& event) {
    const auto [session, is_new] = sessions.try_emplace(event.session);
    if (is_new) reading.hold();
    session->second.add(event);
    traces.last_event_ms = std::max(traces.last_event_ms, event.id.ms());
  });
  for (auto& [id, session] : sessions) traces.requests.push_back(std::move(session).finish(id));
  return traces;
}

}  // namespace quorumsim::input
