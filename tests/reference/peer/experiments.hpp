#pragma once

#include "store.hpp"

namespace peer {

/// Makes one write, and one read at each of the listed times after it commits. `listed` holds indices into `times`.
inline void run_trial(const Scenario& scenario, const std::vector<size_t>& listed, Tally& tally) {
  Events events;
  Store store(scenario, events);
  const auto read = [&](size_t index) {
    store.read(scenario.readers[pick(scenario.readers.size())], &tally,
               [&tally, index](int version) { tally.count("staleness." + std::to_string(index) + ".p", version < 1); });
    events.release();
  };
  const auto schedule_reads = [&](int /*version*/) {
    for (const size_t index : listed) {
      events.hold();
      events.at(events.now() + scenario.times[index], Rank::Read, [&read, index] { read(index); });
    }
  };
  store.start_background(0);
  events.hold();
  events.at(0, Rank::Timer, [&] {
    store.write(scenario.writers[pick(scenario.writers.size())], &tally, schedule_reads);
    events.release();
  });
  events.run();
}

/// One replication of a workload, which measures the operations that start between time 0 and its length.
class Replication {
 public:
  Replication(const Scenario& scenario, double length, Tally& tally)
      : scenario_(scenario), length_(length), tally_(tally), store_(scenario, events_) {}

  void run() {
    store_.start_background(-scenario_.warm_up);
    repeat(-scenario_.warm_up, scenario_.write_rate, [this] { write(); });
    repeat(-scenario_.warm_up, scenario_.read_rate, [this] { read(); });
    events_.hold();
    events_.at(length_, Rank::Timer, [this] { events_.release(); });
    events_.run();
  }

 private:
  /// The newest versions that a client's session has read and written.
  struct Session {
    int read = 0;
    int written = 0;
  };

  /// Runs the action at the times of a Poisson process.
  void repeat(double from, double rate, const Action& action) {
    events_.at(from - std::log(uniform()) / rate, Rank::Timer, [this, rate, action] {
      action();
      repeat(events_.now(), rate, action);
    });
  }

  Tally* tally_now() { return events_.now() >= 0 && events_.now() < length_ ? &tally_ : nullptr; }
  Session& pick_session(int client) { return sessions_[{scenario_.nodes[client].site, pick(scenario_.sessions)}]; }

  void write() {
    const int client = scenario_.writers[pick(scenario_.writers.size())];
    Session& session = pick_session(client);
    committed_at_.push_back(never);
    store_.write(client, tally_now(), [this, &session](int version) {
      committed_at_[version] = events_.now();
      newest_committed_ = std::max(newest_committed_, version);
      session.written = std::max(session.written, version);
    });
  }

  void read() {
    const int client = scenario_.readers[pick(scenario_.readers.size())];
    Session& session = pick_session(client);
    Tally* tally = tally_now();
    store_.read(client, tally,
                [this, tally, &session, before = session, start = events_.now(), due = newest_committed_](int version) {
                  session.read = std::max(session.read, version);
                  if (tally != nullptr) judge(version, due, start, before);
                });
  }

  /// Counts a read that returned `version`. At its start, `due` was the newest committed version.
  void judge(int version, int due, double start, const Session& before) {
    int behind = 0;
    double superseded_at = never;
    for (int newer = version + 1; newer <= due; newer++) {
      if (committed_at_[newer] > start) continue;
      behind++;
      superseded_at = std::min(superseded_at, committed_at_[newer]);
    }
    tally_.count("workload.stale_fraction", behind > 0);
    tally_.count("workload.versions_behind.1", behind == 1);
    tally_.count("workload.versions_behind.2", behind == 2);
    tally_.count("workload.monotonic_read_violations.fraction", version < before.read);
    tally_.count("workload.read_your_writes_violations.fraction", version < before.written);
    if (behind > 0) tally_.sample("workload.age", start - superseded_at);
  }

  const Scenario& scenario_;
  double length_;
  Tally& tally_;
  Events events_;
  Store store_;
  std::map<std::pair<int, int>, Session> sessions_;
  std::vector<double> committed_at_{0};
  int newest_committed_ = 0;
};

}  // namespace peer
