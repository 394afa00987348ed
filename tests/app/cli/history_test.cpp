// Recomputes what a workload reports from its history alone.
#include <fmt/core.h>

#include <map>
#include <sstream>

#include "tests/app/cli/inputs.hpp"

namespace quorumsim::test {
namespace {

struct Logged {
  int session = 0;
  bool is_write = false;
  double start = 0;
  double end = 0;
  long version = 0;
  bool is_ok = false;
  bool is_measured = false;
};

using History = std::vector<Logged>;

std::map<std::string, History> histories_in(const std::filesystem::path& file) {
  std::map<std::string, History> by_segment;
  std::istringstream lines(read_file(file));
  std::string line;
  std::getline(lines, line);
  REQUIRE(line == "segment,session,operation,start,end,version,outcome,measured");
  while (std::getline(lines, line)) {
    std::istringstream row(line);
    std::array<std::string, 8> cells;
    for (std::string& cell : cells) std::getline(row, cell, ',');
    by_segment[cells[0]].push_back({std::stoi(cells[1]), cells[2] == "write", std::stod(cells[3]),
                                    cells[4].empty() ? HUGE_VAL : std::stod(cells[4]),
                                    cells[5].empty() ? -1 : std::stol(cells[5]), cells[6] == "ok", cells[7] == "1"});
  }
  return by_segment;
}

/// Counts the measured reads that return an older version than some operation which ended before they began.
template <class Predicate>
double count_reads_behind(const std::map<std::string, History>& histories, Predicate counts) {
  double behind = 0;
  for (const auto& [segment, history] : histories) {
    for (const Logged& read : history) {
      if (read.is_write || !read.is_ok || !read.is_measured) continue;
      const auto is_ahead = [&](const Logged& earlier) {
        return earlier.is_ok && earlier.end <= read.start && earlier.version > read.version && counts(earlier, read);
      };
      behind += std::ranges::any_of(history, is_ahead) ? 1 : 0;
    }
  }
  return behind;
}

const std::string busy_run =
    "run" + minimal_scenario +
    R"(--set 'write=exponential(mean=5)' --set 'read=exponential(mean=1)' )"
    R"(--set 'workload={"write_rate": 0.3, "read_rate": 1, "duration": 8000, "sessions": 3}' )";

TEST_CASE("a history gives the run's own counts of stale reads and of broken session guarantees") {
  const TempDir folder;
  const Json result =
      json_of(busy_run + "--set faults.loss.write=0.2 --set timeouts.write=9 --history ops.csv", folder.path());
  const Json& workload = result["points"].items().at(0)["workload"];
  const auto histories = histories_in(folder.path() / "ops.csv");
  const auto check_count = [&](const Json& fraction, auto counts) {
    const double reported = std::round(fraction.number() * workload["reads"].number());
    CHECK(reported > 100);
    CHECK(count_reads_behind(histories, counts) == reported);
  };
  check_count(workload["stale_fraction"],
              [](const Logged& earlier, const Logged& /*read*/) { return earlier.is_write; });
  check_count(workload["read_your_writes_violations"]["fraction"], [](const Logged& earlier, const Logged& read) {
    return earlier.is_write && earlier.session == read.session;
  });
  check_count(workload["monotonic_read_violations"]["fraction"], [](const Logged& earlier, const Logged& read) {
    return !earlier.is_write && earlier.session == read.session;
  });
}

// Versions rise with the start of their writes. So a history is linearizable if no read returns a version that is not
// yet begun, or one below that of an operation which has already ended.
TEST_CASE("majorities give linearizable histories with blocking read repair, and not without it") {
  const TempDir folder;
  const std::string repair = GENERATE("blocking", "none");
  json_of(busy_run + "--set w=2 --set r=2 --history ops.csv --set read_repair=" + repair, folder.path());
  const auto histories = histories_in(folder.path() / "ops.csv");
  int from_the_future = 0;
  for (const auto& [segment, history] : histories) {
    std::map<long, double> begun{{0, 0}};
    for (const Logged& write : history) {
      if (write.is_write) begun[write.version] = write.start;
    }
    for (const Logged& read : history) from_the_future += read.is_ok && begun.at(read.version) > read.end ? 1 : 0;
  }
  CHECK(from_the_future == 0);
  const double inversions = count_reads_behind(histories, [](const Logged&, const Logged&) { return true; });
  CHECK((inversions == 0) == (repair == "blocking"));
}

TEST_CASE("a history is the same for any number of jobs, and is only for one workload") {
  const TempDir folder;
  for (const int jobs : {1, 3}) json_of(fmt::format("{0}--jobs {1} --history {1}.csv", busy_run, jobs), folder.path());
  CHECK((read_file(folder.path() / "1.csv") == read_file(folder.path() / "3.csv")));
  check_refusal("run" + minimal_scenario + "--history ops.csv", "workload", folder.path());
  check_refusal(busy_run + R"(--set 'sweep={"w": [1, 2]}' --history ops.csv)", "one point", folder.path());
  folder.write("design.csv", "w\n1\n");
  check_refusal(busy_run + "--set points.file=design.csv --history design.csv", "would be overwritten", folder.path());
  CHECK(read_file(folder.path() / "design.csv") == "w\n1\n");
}

}  // namespace
}  // namespace quorumsim::test
