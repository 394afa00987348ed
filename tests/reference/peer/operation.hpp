#pragma once

#include "events.hpp"
#include "scenario.hpp"
#include "tally.hpp"

namespace peer {

/// Hears the version that an operation wrote or read, if it succeeds.
using OnSuccess = std::function<void(int)>;

/// A read or a write in progress. It fails when the last message or timer that refers to it is gone.
class Operation {
 public:
  /// An operation without a tally is not measured.
  Operation(Events& events, Tally* tally, std::string kind, std::vector<Group> level, double timeout, OnSuccess then)
      : events_(events),
        tally_(tally),
        kind_(std::move(kind)),
        level_(std::move(level)),
        start_(events.now()),
        timeout_(timeout),
        then_(std::move(then)) {
    if (tally_ != nullptr) events_.hold();
  }

  Operation(const Operation&) = delete;
  Operation& operator=(const Operation&) = delete;
  ~Operation() { finish(false, 0); }

  bool needs(int replica) { return group_needing(replica) != nullptr; }

  /// Counts a reply toward the consistency level, and returns whether the level still needed it.
  bool count_reply(int replica) {
    Group* group = group_needing(replica);
    if (group != nullptr) group->needed--;
    return group != nullptr;
  }

  bool is_level_met() const {
    return std::all_of(level_.begin(), level_.end(), [](const Group& group) { return group.needed == 0; });
  }

  void succeed(int version) { finish(events_.now() <= start_ + timeout_, version); }

  struct Response {
    int node;
    /// This differs from `node` if a fallback node answered for the replica.
    int replica;
    int version;
  };

  int client = 0;
  int fallback_nodes_tried = 0;
  std::vector<Response> responses;
  int newest_version = 0;
  int repairs_awaited = 0;

 private:
  Group* group_needing(int replica) {
    for (Group& group : level_) {
      if (group.needed > 0 && std::count(group.replicas.begin(), group.replicas.end(), replica) > 0) return &group;
    }
    return nullptr;
  }

  void finish(bool succeeded, int version) {
    if (is_finished_) return;
    is_finished_ = true;
    if (succeeded) then_(version);
    if (tally_ == nullptr) return;
    events_.release();
    tally_->count("failed." + kind_, !succeeded);
    if (succeeded) tally_->sample("latency." + kind_, events_.now() - start_);
  }

  Events& events_;
  Tally* tally_;
  std::string kind_;
  std::vector<Group> level_;
  double start_;
  double timeout_;
  OnSuccess then_;
  bool is_finished_ = false;
};

}  // namespace peer
