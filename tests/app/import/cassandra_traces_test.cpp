// tests/fixtures/cassandra holds exports from the Cassandra 5.0 cluster that scripts/test-stores starts. In events.csv
// and select.txt, the replicas coordinate six writes and six reads of "users", a batch, a counter and a write to
// "notes". node-down.txt is the start of one made after a replica was killed.
#include <fmt/core.h>

#include <algorithm>
#include <sstream>

#include "app/import/recording_file.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/places.hpp"
#include "tests/support/scenarios.hpp"

namespace quorumsim::test {
namespace {

using Events = std::vector<std::string>;

std::filesystem::path trace_fixture(const std::string& name) {
  return source_dir() / "tests/fixtures/cassandra" / name;
}

Events real_events() {
  Events events;
  std::istringstream text(read_file(trace_fixture("events.csv")));
  for (std::string line; std::getline(text, line, '\r'); text.ignore()) events.push_back(line);
  return events;
}

std::string replaced(std::string text, const std::string& from, const std::string& to) {
  for (std::size_t at = 0; (at = text.find(from, at)) != std::string::npos; at += to.size())
    text.replace(at, from.size(), to);
  return text;
}

struct Traced {
  explicit Traced(const Events& events, const input::RecordingRequest& request = {}) {
    std::string text;
    for (const std::string& event : events) text += event + '\n';
    file = input::read_recording_file(TempDir().write("events.csv", text), request, milliseconds);
    for (const std::string& notice : file.notices) notices += notice + '\n';
  }

  /// Of the writes. They are on one clock.
  std::vector<double> round_trips() const {
    std::vector<double> trips;
    for (std::size_t row = 0; row < file.recording->rows(); ++row) {
      for (std::size_t i = 0; i < 3; ++i)
        trips.push_back(file.recording->row(row)[i] + file.recording->row(row)[3 + i]);
    }
    std::ranges::sort(trips);
    return trips;
  }

  input::RecordingFile file;
  std::string notices;
};

/// A node's UUIDs all end alike, and begin with the low digits of their time.
Events with_clock_ahead(Events events, std::string_view maker, int ms) {
  for (std::string& event : events) {
    for (const std::size_t at : {0U, 37U}) {
      if (event.substr(at + 24, 12) != maker) continue;
      event.replace(at, 8, fmt::format("{:08x}", std::stoll(event.substr(at, 8), nullptr, 16) + ms * 10'000LL));
    }
  }
  return events;
}

TEST_CASE("Cassandra's traces give each replica's delays for each write") {
  const Traced traced(real_events());
  REQUIRE(traced.file.recording->rows() == 6);
  // Worked out from the UUIDs with Python's uuid module. The first replica coordinated.
  const std::span<const double> first = traced.file.recording->row(0);
  CHECK(std::vector(first.begin(), first.begin() + 7) == std::vector<double>{0, 106, 14, 0, 7, 23, 3});
  CHECK(first[9] == 15);
  CHECK_THAT(traced.notices, ContainsSubstring("1 of 7 writes are left out: they are batches") &&
                                 ContainsSubstring(R"(only "users" is read)") && !ContainsSubstring("clock"));
  CHECK(Traced(real_events(), {.table = "test.notes"}).file.recording->rows() == 1);
}

TEST_CASE("traces are the same however they were exported") {
  const Digest expected = Traced(real_events()).file.recording->digest();
  CHECK(input::read_recording_file(trace_fixture("select.txt"), {}, milliseconds).recording->digest() == expected);

  Events events = real_events();
  const auto change_each = [&](const std::string& from, const std::string& to) {
    for (std::string& event : events) event = replaced(event, from, to);
  };
  SECTION("with a header") {
    events.insert(events.begin(), "session_id,event_id,activity,source,source_elapsed,source_port,thread");
  }
  SECTION("backwards") { std::ranges::reverse(events); }
  SECTION("twice") {
    for (const std::string& event : real_events()) events.push_back(event);
  }
  SECTION("with doubled quotes and real line ends") {
    change_each("\\\"", "\"\"");
    change_each("\\\\n", "\n");
  }
  SECTION("with the names of hosts") { change_each(" /127", " db/127"); }
  SECTION("over IPv6") {
    for (const std::string node : {"2", "3", "4"}) {
      change_each("/127.0.0." + node, "/[0:0:0:0:0:0:0:" + node + "]");
      change_each("127.0.0." + node, "::" + node);
    }
  }
  CHECK(Traced(events).file.recording->digest() == expected);
}

TEST_CASE("a clock that is wrong is found and taken out, and one that moves is reported") {
  const Traced right(real_events());
  for (const int ms : {-500, 500}) {
    const Traced skewed(with_clock_ahead(real_events(), "db9990a4e805", ms));
    CHECK_THAT(skewed.notices, ContainsSubstring(ms > 0 ? "the clock of 127.0.0.4 is about " : "that of 127.0.0.4"));
    CHECK(skewed.round_trips() == right.round_trips());
    CHECK(std::ranges::max(skewed.file.recording->column(2)) < 200);
  }

  Events events = real_events();
  for (std::string& event : events) {
    if (event.starts_with("d71ef2e0")) event = with_clock_ahead({event}, "db9990a4e805", 300)[0];
  }
  CHECK_THAT(Traced(events).notices, ContainsSubstring("moved apart by"));
}

TEST_CASE("a write that a replica never saw is lost, but one whose event is missing is left out") {
  const auto without = [](auto is_dropped) {
    Events events = real_events();
    std::erase_if(events, [&](const std::string& event) { return event.starts_with("d71ef2e0") && is_dropped(event); });
    // The export was made long after.
    events.push_back(with_clock_ahead({events.front()}, "57cd828a9f6d", 60'000)[0]);
    return Traced(events);
  };
  const Traced dropped =
      without([](const std::string& event) { return event.find("memtable,127.0.0.3") != std::string::npos; });
  CHECK(dropped.file.recording->rows() == 5);
  CHECK_THAT(dropped.notices, ContainsSubstring("lack events"));

  CHECK_THAT(without([](const std::string& event) { return event.find("Determining") != std::string::npos; }).notices,
             ContainsSubstring("lack events"));

  const Traced lost = without([](const std::string& event) {
    return event.find("127.0.0.3") != std::string::npos && event.find("Sending MUTATION_REQ") == std::string::npos;
  });
  CHECK(lost.file.recording->row(0)[1] == never);
}

TEST_CASE("traces that cannot be used are refused for their cause") {
  const TempDir folder;
  const auto refusal = [&](const std::string& text, const std::string& keys = "") {
    folder.write("t.csv", text);
    return refusal_of(R"({"quorum": {"n": 3, "w": 1, "r": 1}, "recording": {"file": "t.csv")" + keys + "}}",
                      folder.path());
  };
  const std::string whole = read_file(trace_fixture("events.csv"));
  CHECK_THAT(refusal(read_file(trace_fixture("node-down.txt"))), ContainsSubstring("writes to 2 replicas"));
  CHECK_THAT(refusal(whole.substr(0, 200)), ContainsSubstring("t.csv:2: an event must have 7 cells"));
  CHECK_THAT(refusal(replaced(whole, ",127.0.0.4,", ",db4,")), ContainsSubstring("not the address of a node"));
  CHECK_THAT(refusal(replaced(whole, "Adding to", "Storing in")), ContainsSubstring("no plain write"));
  CHECK_THAT(refusal(whole, R"(, "table": "user")"), ContainsSubstring(R"(did you mean "users")"));
  CHECK_THAT(refusal(whole, R"(, "unit": "ms")"), ContainsSubstring("remove recording.unit"));
  CHECK_THAT(refusal(whole, R"(, "write": "a")"), ContainsSubstring("no columns"));
  CHECK_THAT(refusal("activity | timestamp | source | source_elapsed\n"),
             ContainsSubstring("COPY system_traces.events"));
  CHECK_THAT(refusal("write_ms\n1\n", R"(, "table": "users")"), ContainsSubstring("is for Cassandra's traces"));
}

}  // namespace
}  // namespace quorumsim::test
