// Gathering trace events into the writes and reads that caused them.

#include <algorithm>
#include <array>
#include <iterator>

#include "app/import/cassandra/traces.hpp"
#include "app/tabular/words.hpp"

namespace quorumsim::input {
namespace {

/// Whether a table is in system_auth. A coordinator may read those to check the user's rights before a request.
bool is_auth_table(std::string_view table) {
  return is_one_of(table, {"roles", "role_members", "role_permissions", "resource_role_permissons_index",
                           "network_permissions", "cidr_permissions", "cidr_groups", "identity_to_role"});
}

/// The events of one kind that a single node stamped, in their order.
using Stamps = std::set<TimeUuid>;

std::optional<TimeUuid> first_from(const Stamps& stamps, TimeUuid start) {
  const auto found = stamps.lower_bound(start);
  return found == stamps.end() ? std::nullopt : std::optional(*found);
}

std::optional<TimeUuid> nth(const Stamps& stamps, std::size_t index) {
  if (index >= stamps.size()) return std::nullopt;
  return *std::next(stamps.begin(), static_cast<std::ptrdiff_t>(index));
}

/// The events of one request, which may come in any order and more than once. They include those of any lookups: reads
/// that the coordinator made first, of the user's rights or of a row that a write depends on. The responses to lookups
/// are worded like those to the request itself.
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
      write_start_ = event.id;
    } else if (const std::string_view rest = text_after("Adding to "); rest.ends_with(" memtable")) {
      // A name with a dot is an index of the table.
      if (!contains(rest, ".")) serve(event, rest.substr(0, rest.rfind(' ')));
    } else if (const std::string_view table = text_after("Executing single-partition query on "); !table.empty()) {
      reads_[std::string(table)][event.source].insert(event.id);
    } else if (activity.starts_with("Read ") && contains(activity, " live ")) {
      read_ends_[event.source].insert(event.id);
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
    if (request_.is_write) {
      finish_write();
    } else if (request_.is_plain && reads_.empty() && !request_.table.empty()) {
      // A write whose first event was dropped has no coordinator to time it from.
      request_.is_write = true;
      request_.replicas.clear();
    } else {
      finish_read();
    }
    return std::move(request_);
  }

 private:
  static constexpr std::array<std::string_view, 5> complications{"Determining replicas for atomic", "Enqueuing counter",
                                                                 "Fetching ", "Computing ranges", "Promising ballot"};

  /// The coordinator's events about one other node.
  struct Exchange {
    /// Each request to read, and whether it was for the data and not for a digest.
    std::map<TimeUuid, bool> asks;
    Stamps responses;
    /// When an ack of a write came off the network. This event, unlike that of a response, names the type of message.
    Stamps acks_received;
  };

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
      exchanges_[node].responses.insert(event.id);
    } else if (activity.starts_with("MUTATION_RSP message received from")) {
      exchanges_[node].acks_received.insert(event.id);
    } else if (activity.starts_with("Sending MUTATION_REQ ") || activity.starts_with("Sending MUTATION ")) {
      request_.replicas[node].sender = event.source;
    } else if (activity.starts_with("reading data from") || activity.starts_with("reading digest from")) {
      exchanges_[node].asks[event.id] = activity.starts_with("reading data");
      read_coordinator_ = event.source;
    }
  }

  /// Returns how many reads a node executed on the tables that `is_counted` accepts.
  std::size_t reads_on(const std::string& node, auto is_counted) const {
    std::size_t count = 0;
    for (const auto& [table, starts] : reads_) {
      if (starts.contains(node) && is_counted(table)) count += starts.at(node).size();
    }
    return count;
  }

  /// Every read in a write's session is a lookup.
  void finish_write() {
    for (const auto& [node, exchange] : exchanges_) {
      const std::size_t executed = node == request_.coordinator ? 0 : reads_on(node, [](auto&) { return true; });
      const auto early = static_cast<std::size_t>(
          std::distance(exchange.responses.begin(), exchange.responses.lower_bound(write_start_)));
      // A lookup that needed fewer answers than it asked for may get the others after the write has begun.
      const std::size_t lookups = std::max({exchange.asks.size(), executed, early});
      const std::optional<TimeUuid> received = first_from(exchange.acks_received, write_start_);
      const auto ack = received ? first_from(exchange.responses, *received) : nth(exchange.responses, lookups);
      if (ack) {
        request_.replicas[node].answered = ack;
      } else if (request_.replicas.contains(node) && exchange.responses.size() > early) {
        // An event is missing, so a response could be to the lookup or to the write.
        request_.replicas.clear();
        return;
      }
    }
    // A coordinator's own write needs no answer.
    if (const auto own = request_.replicas.find(request_.coordinator); own != request_.replicas.end()) {
      if (!own->second.answered) own->second.answered = own->second.served;
    }
  }

  void finish_read() {
    request_.replicas.clear();
    if (std::ranges::any_of(reads_, [](const auto& entry) { return !is_auth_table(entry.first); })) drop_lookups();
    std::ptrdiff_t keys_read = 0;
    for (const auto& [node, exchange] : exchanges_) {
      keys_read += std::ranges::count_if(exchange.asks, [](const auto& ask) { return ask.second; });
      if (!exchange.asks.empty()) request_.replicas[node].answered = nth(exchange.responses, 0);
    }
    if (reads_.size() != 1 || keys_read > 1) request_.is_plain = false;
    if (reads_.empty()) return;
    const auto& [table, starts] = *reads_.begin();
    request_.table = table;
    request_.coordinator = read_coordinator_.empty() && starts.size() == 1 ? starts.begin()->first : read_coordinator_;

    // A coordinator sends itself a message only to retry.
    const std::string& own = request_.coordinator;
    if (starts.contains(own) && (read_again_ || exchanges_[own].responses.empty())) {
      const TimeUuid start = *starts.at(own).begin();
      request_.replicas[own].answered = first_from(read_ends_[own], start).value_or(start);
    }
    for (const auto& [node, ids] : starts) {
      if (ids.size() > 1 && !read_again_) request_.is_plain = false;
      if (request_.replicas.contains(node)) request_.replicas[node].served = *ids.begin();
    }
  }

  /// A node's lookups come before its part in the read itself, so theirs are its first asks and responses.
  void drop_lookups() {
    for (auto& [node, exchange] : exchanges_) {
      for (std::size_t left = node == read_coordinator_ ? 0 : reads_on(node, is_auth_table); left > 0; --left) {
        if (!exchange.asks.empty()) exchange.asks.erase(exchange.asks.begin());
        if (!exchange.responses.empty()) exchange.responses.erase(exchange.responses.begin());
      }
    }
    std::erase_if(reads_, [](const auto& entry) { return is_auth_table(entry.first); });
  }

  TracedRequest request_;
  TimeUuid write_start_;
  std::string read_coordinator_;
  /// When each read began, by table and node.
  std::map<std::string, std::map<std::string, Stamps>> reads_;
  std::map<std::string, Stamps> read_ends_;
  std::map<std::string, Exchange> exchanges_;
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
    traces.nodes.insert(event.source);
    traces.last_event_ms = std::max(traces.last_event_ms, event.id.ms());
  });
  for (auto& [id, session] : sessions) traces.requests.push_back(std::move(session).finish(id));
  return traces;
}

}  // namespace quorumsim::input
