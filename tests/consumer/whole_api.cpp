// A user's program that uses every function, class and field of the header that commit ba7f8d9 released.
// It passed against that release, and it stands for what users have written, so never edit it.
// Structs are initialised by position, because the order of their fields is part of the promise.
#include <cmath>
#include <cstdlib>
#include <fstream>
#include <iostream>
#include <quorumsim/quorumsim.hpp>
#include <type_traits>

namespace {

namespace fs = std::filesystem;
namespace qs = quorumsim::api;

static_assert(std::is_base_of_v<std::runtime_error, qs::InputError>);
static_assert(std::is_base_of_v<std::runtime_error, qs::RunError>);
static_assert(std::is_base_of_v<qs::RunError, qs::Cancelled>);

int failures = 0;

void expect(bool holds, const char* claim, int line) {
  if (holds) return;
  ++failures;
  std::cerr << "line " << line << ": false: " << claim << '\n';
}

#define EXPECT(...) expect(static_cast<bool>(__VA_ARGS__), #__VA_ARGS__, __LINE__)

bool near(std::optional<double> value, double expected, double margin = 1e-5) {
  return value && std::abs(*value - expected) <= margin;
}

bool has(const std::string& text, const std::string& part) { return text.find(part) != std::string::npos; }

/// Returns the message of the Error that the work throws, or an empty string if it throws nothing.
template <class Error, class Work>
std::string message_of(Work work) {
  try {
    work();
  } catch (const Error& error) {
    return error.what();
  }
  return "";
}

fs::path write_file(const fs::path& file, const std::string& text) {
  if (file.has_parent_path()) fs::create_directories(file.parent_path());
  std::ofstream(file) << text;
  return file;
}

// Only writes take time. At the commit two of three replicas lack the write, so P(stale) is 2/3 exp(-t).
const std::string plain_text = R"j({"quorum": {"n": 3, "w": 1, "r": 1}, "delays": {"write": "exponential(mean=1)"},
    "times": [0, 1], "targets": [0.9], "trials": 4000})j";

qs::Scenario plain() { return qs::Scenario::parse(plain_text); }

double stale_at(double t) { return 2.0 / 3 * std::exp(-t); }

void expect_estimate(const qs::Estimate& estimate, double truth, double margin) {
  EXPECT(near(estimate.value, truth, margin));
  EXPECT(estimate.low && estimate.low <= estimate.value && estimate.value <= estimate.high);
}

void expect_forms(const qs::Document& document, const std::string& kind, const std::string& in_table) {
  EXPECT(document.time_unit() == "ms");
  EXPECT(has(document.json(), R"("kind": ")" + kind + '"'));
  EXPECT(has(document.csv(), ",") && !has(document.csv(), "\"kind\""));
  EXPECT(has(document.table(), in_table));
  EXPECT(has(document.html(), "<svg"));
}

void scenarios() {
  const qs::Scenario loaded = qs::Scenario::load(write_file("plain.json", plain_text));
  const qs::Result result =
      qs::run(loaded.with("time_unit", "\"us\"").with("sweep", R"({"quorum.w": [1, 2, 4]})"), {qs::Engine::exact});
  EXPECT(result.time_unit() == "us");
  EXPECT(result.points().size() == 2);
  EXPECT(result.points().at(1).parameters == R"({"quorum.w": 2})");
  EXPECT(near(result.points().at(1).staleness.at(0).p.value, 1.0 / 3));
  EXPECT(!result.notices().empty());

  EXPECT(has(message_of<qs::InputError>([] { qs::Scenario::load("absent.json"); }), "absent.json"));
  EXPECT(has(message_of<qs::InputError>([] { qs::Scenario::parse(R"({"qourum": 1})"); }), "qourum"));
  EXPECT(has(message_of<qs::InputError>([&] { return loaded.with("quorum.w", "9"); }), "quorum.w"));
  EXPECT(has(message_of<qs::InputError>([&] { qs::run(loaded.with("store", "riak"), {qs::Engine::exact}); }), "exact"));
  EXPECT(std::string(qs::InputError("a").what()) + qs::RunError("b").what() + qs::Cancelled("c").what() == "abc");
}

void engines() {
  for (const qs::Result& result : {qs::run(plain()), qs::run(plain(), {qs::Engine::sampler, 1})}) {
    const qs::Point& point = result.points().at(0);
    EXPECT(!result.is_partial() && point.trials == 4000);
    EXPECT(point.verdict == qs::Verdict::agrees && point.verdict != qs::Verdict::disagrees);
    const qs::Staleness& later = point.staleness.at(1);
    EXPECT(later.t == 1 && near(later.p.exact, stale_at(1)));
    expect_estimate(later.p, stale_at(1), 0.04);
    const qs::Visibility& wait = point.t_visibility.at(0);
    EXPECT(wait.target == 0.9 && near(wait.t.exact, std::log(20.0 / 3)));
    expect_estimate(wait.t, std::log(20.0 / 3), 0.3);
    expect_estimate(point.write_latency.p50, std::log(2) / 3, 0.03);
    EXPECT(point.failed_writes == 0 && point.failed_reads == 0 && !point.stale_fraction.value);
    EXPECT(point.doubts.empty() && point.staleness_given_rows.empty() && point.failed_write_seen.empty());
    expect_forms(result, "run", "N=3 W=1 R=1");
  }

  const qs::Point solved = qs::run(plain().with("delays.read", "2"), {qs::Engine::exact}).points().at(0);
  const qs::Latency& write = solved.write_latency;
  EXPECT(near(write.p50.value, std::log(2) / 3) && near(write.p99.value, std::log(100) / 3));
  EXPECT(near(write.p999.value, std::log(1000) / 3) && near(solved.read_latency.mean.value, 2));

  const qs::Options unchecked{qs::Engine::simgrid, 1, std::nullopt, std::nullopt, false, false};
  EXPECT(qs::run(plain(), unchecked).points().at(0).verdict == qs::Verdict::no_reference);
}

void faults() {
  const qs::Scenario down = plain()
                                .with("trials", "200")
                                .with("timeouts", R"({"write": 100, "read": 100})")
                                .with("faults", R"({"crashes": [{"replicas": [2], "at": -1, "duration": "1 h"}]})")
                                .with("quorum.w", "3");
  const qs::Point failed = qs::run(down).points().at(0);
  EXPECT(failed.failed_writes == 1);
  EXPECT(failed.failed_write_seen.at(1).t == 1 && near(failed.failed_write_seen.at(1).p.value, 1));
  EXPECT(qs::run(down.with("quorum.w", "1").with("quorum.r", "3")).points().at(0).failed_reads == 1);

  const qs::Point retried = qs::run(down.with("quorum.r", "3").with("on_failure", R"({"w": 1, "r": 1})")).points()[0];
  EXPECT(retried.retried_writes == 1 && retried.retried_reads == 1);
  EXPECT(retried.failed_writes == 0 && retried.failed_reads == 0);
}

void workloads() {
  // Half of the writes come from a client whose clock is a second slow, so they lose to the other client's.
  const qs::Scenario skewed = qs::Scenario::parse(R"j({"quorum": {"n": 3, "w": 1, "r": 1},
      "delays": {"write": "exponential(mean=1)"}, "clients": {"write": [{"clock_offset": 0}, {"clock_offset": "-1 s"}]},
      "workload": {"write_rate": "100/s", "read_rate": "100/s", "duration": "60 s"}})j");
  const qs::Point point = qs::run(skewed).points().at(0);
  expect_estimate(point.lost_writes, 0.5, 0.1);
  expect_estimate(point.stale_fraction, 0.5, 0.1);
}

void recordings() {
  // The second half of the recording is slower than the first.
  std::string rows = "write_0_ms,write_1_ms\n";
  for (int i = 0; i < 1000; ++i) rows += "0," + std::to_string(1 + i % 5 + (i < 500 ? 0 : 10)) + '\n';
  write_file("data/rows.csv", rows);
  const qs::Scenario replay = qs::Scenario::parse(
      R"({"quorum": {"n": 2, "w": 1, "r": 1}, "recording": {"file": "rows.csv"}, "times": [0, 8], "targets": [0.6]})",
      "data");
  const qs::Point point = qs::run(replay, {qs::Engine::exact}).points().at(0);
  expect_estimate(point.staleness_given_rows.at(1).p, 0.25, 1e-9);
  EXPECT(point.staleness_given_rows.at(1).p.high > point.staleness.at(1).p.high);
  EXPECT(point.t_visibility_given_rows.at(0).target == 0.6);
  EXPECT(point.t_visibility_given_rows.at(0).t.value == point.t_visibility.at(0).t.value);
  EXPECT(has(point.doubts.at(0), "recording"));
}

void folders() {
  const qs::Scenario large = plain().with("trials", "100000");
  qs::Options options;
  EXPECT(options.engine == qs::Engine::simgrid && options.jobs == 0 && options.check && !options.replace);
  options.engine = qs::Engine::sampler;
  options.output = "first";
  options.shard = "0/2";
  EXPECT(qs::run(large, options).is_partial());
  EXPECT(has(message_of<qs::InputError>([] { qs::merge({"first"}); }), "missing"));
  EXPECT(qs::merge({"first"}, true, qs::Monitor{}).points().at(0).trials < 100000);

  qs::run(large, {qs::Engine::sampler, 1, "second", "1/2"});
  const qs::Result merged = qs::merge({"first", "second"});
  EXPECT(!merged.is_partial() && merged.csv() == qs::run(large, {qs::Engine::sampler, 1, "whole"}).csv());

  options.output = "whole";
  options.shard.reset();
  options.replace = true;
  qs::run(plain(), options);
  EXPECT(qs::merge({"whole"}).points().at(0).trials == 4000);

  write_file("a-file", "");
  options.output = "a-file/folder";
  EXPECT(has(message_of<qs::RunError>([&] { qs::run(plain(), options); }), "a-file"));
}

void monitors() {
  qs::Progress last{std::nullopt, 0, 0, 0};
  std::vector<std::string> notes;
  const qs::Monitor monitor{[&](const qs::Progress& progress) { last = progress; }, [&] { return last.trials > 0; },
                            [&](const std::string& note) { notes.push_back(note); }};
  const qs::Scenario endless = plain().with("trials", "1e12");
  EXPECT(!message_of<qs::Cancelled>([&] { qs::run(endless, {qs::Engine::sampler, 1}, monitor); }).empty());
  EXPECT(last.points == 1 && last.points_done == 0 && last.fraction > 0 && last.fraction < 1);

  qs::Monitor listener;
  EXPECT(!listener.on_progress && !listener.should_stop);
  listener.on_note = monitor.on_note;
  for (int run = 0; run < 2; ++run) qs::run(plain(), {qs::Engine::sampler, 1, "twice"}, listener);
  EXPECT(has(notes.at(0), "stored"));
}

void tuning() {
  // Within 2 ms, W=1 R=1 is stale 9% of the time, and W=2 R=1 4.5%.
  const qs::Target target{2, 0.95, "write.mean", {3}, 1, 0.01, qs::Engine::exact, 1, "tuned"};
  EXPECT(target.within == 2 && target.probability == 0.95 && target.minimize == "write.mean" && target.n.at(0) == 3);
  EXPECT(target.survive == 1U && target.max_failed == 0.01 && target.engine == qs::Engine::exact);
  EXPECT(target.jobs == 1 && target.output == "tuned");
  const qs::Tuning tuning = qs::tune(plain(), target, qs::Monitor{});
  EXPECT(tuning.candidates.size() == 9 && fs::exists("tuned/result.json"));
  EXPECT(tuning.best && tuning.best->n == 3 && tuning.best->w == "1" && tuning.best->r == "2");
  const qs::Candidate best = tuning.best.value_or(qs::Candidate{});
  EXPECT(near(best.p.value, std::exp(-4) / 3) && near(best.t_visibility, std::log(20.0 / 3) / 2));
  EXPECT(near(best.cost, 1.0 / 3) && best.survives == 1 && best.meets);
  // W=1 R=3 is as fast and never stale, so it beats the best quorum, but it survives no failure.
  for (const qs::Candidate& one : tuning.candidates) EXPECT(one.pareto == (one.w == "1" && one.r == "3"));
  expect_forms(tuning, "tune", "N=3 W=1 R=2");
  const qs::Scenario chosen = plain().with("quorum.w", best.w).with("quorum.r", best.r).with("times", "[2]");
  EXPECT(near(qs::run(chosen, {qs::Engine::exact}).points().at(0).staleness.at(0).p.value, std::exp(-4) / 3));

  qs::Target impossible;
  EXPECT(impossible.within == 0 && impossible.probability == 0.999 && impossible.minimize == "sum.p99");
  impossible.survive = 2;
  EXPECT(!qs::tune(plain(), impossible).best);
}

void fitting() {
  // These are evenly spaced quantiles of an exponential delay with a mean of 2 ms.
  std::string table = "fast,slow\n";
  std::string samples;
  for (int i = 0; i < 200; ++i) {
    const double ms = -2 * std::log(1 - (i + 0.5) / 200);
    table += "1," + std::to_string(1000 * ms) + '\n';
    samples += std::to_string(ms) + '\n';
  }
  const qs::FitOptions options{"slow", "us", "fitted", "samples"};
  EXPECT(options.select == "slow" && options.unit == "us" && options.output == "fitted" && options.rows == "samples");
  const qs::Fitting fitting = qs::fit(write_file("table.csv", table), options);
  const qs::Fit& best = fitting.fits.at(0);
  EXPECT(best.name == "exponential" && near(best.distance, 0, 0.05) && fs::exists("fitted/result.json"));
  const qs::Result result = qs::run(plain().with("delays.write", best.delay), {qs::Engine::exact});
  EXPECT(near(result.points().at(0).write_latency.mean.value, 2.0 / 3, 0.02));
  expect_forms(fitting, "fit", "exponential");
  EXPECT(qs::fit(write_file("samples.csv", "latency_ms\n" + samples)).fits.at(0).name == "exponential");
}

void comparing() {
  qs::run(plain(), {qs::Engine::exact, 1, "model"});
  const qs::CompareOptions options{"us", "compared"};
  EXPECT(options.unit == "us" && options.output == "compared");
  const qs::Comparison alike =
      qs::compare("model", write_file("alike.csv", "t,stale,reads\n0,667,1000\n1000,245,1000\n"), options);
  EXPECT(!alike.differs && alike.rmse < 0.001 && near(alike.noise_floor, 0.014, 0.005));
  EXPECT(fs::exists("compared/comparison.json"));
  expect_forms(alike, "compare", "alike.csv");
  const qs::Comparison unlike = qs::compare("model", write_file("unlike.csv", "t_ms,stale,reads\n0,100,1000\n"));
  EXPECT(unlike.differs && near(unlike.rmse, stale_at(0) - 0.1));
}

}  // namespace

int main() {
  std::string folder = fs::temp_directory_path() / "quorumsim-api-XXXXXX";
  if (!mkdtemp(folder.data())) return 2;
  fs::current_path(folder);
  for (const auto part :
       {scenarios, engines, faults, workloads, recordings, folders, monitors, tuning, fitting, comparing}) {
    try {
      part();
    } catch (const std::exception& error) {
      ++failures;
      std::cerr << "unexpected exception: " << error.what() << '\n';
    }
  }
  fs::remove_all(folder);
  return failures == 0 ? 0 : 1;
}
