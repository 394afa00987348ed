#pragma once

#include <fmt/core.h>

#include <algorithm>
#include <optional>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "sim/protocol/store.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/scenarios.hpp"

namespace quorumsim::protocol {

using Lines = std::vector<std::string>;

/// The protocol with no simulator: the test chooses which message arrives next.
class ByHand : Outbox {
 public:
  explicit ByHand(const std::string& keys, double speculation_delay = never,
                  const std::vector<policy::Definition>& policies = {})
      : scenario_(test::scenario_with_policies(R"({"delays": {}, )" + keys + "}", policies)),
        roster_(scenario_),
        store_(scenario_, speculation_delay, *this, random_) {
    store_.reset();
  }

  /// Each returns what the protocol did in answer.
  Lines write(WriteId id) { return write(id, static_cast<double>(id)); }
  Lines write(WriteId id, double now) {
    now_ = now;
    store_.driver().start({.is_write = true, .client = roster_.pick_writer(random_), .version = {id}}, random_);
    return std::exchange(said_, {});
  }
  Lines read() {
    store_.driver().start({.client = roster_.pick_reader(random_)}, random_);
    return std::exchange(said_, {});
  }
  Lines deliver(const Lines& messages) {
    for (const std::string& message : messages) store_.deliver(take(message));
    return std::exchange(said_, {});
  }
  Lines lose(const std::string& message) {
    store_.on_lost(take(message));
    return std::exchange(said_, {});
  }
  /// The simulated network never duplicates a message, so this breaks an invariant.
  void duplicate(const std::string& message) { pending_.insert(pending_.end(), 2, take(message)); }
  Lines recover() {
    down.clear();
    store_.hints().on_recovery();
    return std::exchange(said_, {});
  }
  Lines crash(Node node, bool lose_data = false) {
    down.insert(node);
    store_.coordinator().on_crash(node);
    if (lose_data) store_.erase(node);
    return std::exchange(said_, {});
  }
  void expire_tombstones() { store_.expire_tombstones(); }
  /// Delivers messages and their consequences, in order, and returns what the client was told. Only the alarm that
  /// stands for an answer rings.
  Lines play(Lines messages) {
    Lines told;
    for (std::size_t i = 0; i < messages.size(); ++i) {
      const std::string line = messages[i];
      if (line.find('>') != std::string::npos || line == "answer alarm") {
        for (const std::string& next : deliver({line})) messages.push_back(next);
      } else if (!line.ends_with(" alarm")) {
        told.push_back(line);
      }
    }
    return told;
  }
  Lines gossip(Node replica) {
    for (const Message& message : store_.round(replica, now_)) send(message);
    return std::exchange(said_, {});
  }
  void set_time(double now) { now_ = now; }

  std::set<Node> down;
  std::set<Node> absent;

 private:
  std::string name(Node node) const {
    if (roster_.is_client(node)) return "client";
    return roster_.is_fallback(node) ? "spare" : std::to_string(node);
  }
  std::string text(const Message& m) const {
    if (traits(m.kind).delay_kind == DelayKind::none || (m.kind == Kind::answer && m.from == m.to))
      return fmt::format("{} alarm", traits(m.kind).name);
    return fmt::format("{} v{} {}>{}", traits(m.kind).name, m.version.id, name(m.from), name(m.to));
  }
  Message take(const std::string& wanted) {
    const auto found =
        std::find_if(pending_.begin(), pending_.end(), [&](const Message& m) { return text(m) == wanted; });
    INFO(wanted);
    REQUIRE(found != pending_.end());
    const Message message = *found;
    pending_.erase(found);
    return message;
  }

  double now() const override { return now_; }

  void send(const Message& message) override {
    pending_.push_back(message);
    said_.push_back(text(message));
  }
  void set_alarm(const Message& alarm, double /*delay*/) override { send(alarm); }
  void report(const Operation& operation) override {
    const bool failed = operation.state == Operation::State::failed;
    said_.push_back(failed ? "failed"
                           : fmt::format("{} v{}", operation.is_write ? "commit" : "return", operation.version.id));
  }
  void on_retry(std::uint32_t /*old_id*/, std::uint32_t /*new_id*/) override { said_.emplace_back("retry"); }
  void record(std::size_t /*metric*/, double /*value*/) override {}
  bool is_member(Node replica) const override { return !absent.contains(replica); }
  std::optional<double> out_of_reach_for(Node from, Node to, Node /*replica*/) const override {
    return down.contains(from) || down.contains(to) || absent.contains(to) ? std::optional(0.0) : std::nullopt;
  }

  double now_ = 0;
  Scenario scenario_;
  Roster roster_;
  Random random_{Digest{}, 0};
  Store store_;
  std::vector<Message> pending_;
  Lines said_;
};

}  // namespace quorumsim::protocol
