// What a table's rows are taken for.

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "app/tabular/units.hpp"
#include "sim/support/json.hpp"
#include "tests/app/import/latency.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/scenarios.hpp"

namespace quorumsim::input {
namespace {

template <class Row>
std::string rows_of(int count, Row row) {
  std::string text;
  for (int i = 0; i < count; ++i) text += row(i) + "\n";
  return text;
}

/// From 1 to 2, in no order.
double scattered(int i) { return 1 + (i * 37 % 101) / 101.0; }

TEST_CASE("each file in the layout of a real tool is read right, or refused where it may be") {
  const std::filesystem::path folder = test::source_dir() / "tests/fixtures/latency";
  const Json expected = Json::parse(test::read_file(folder / "expected.json"), "expected.json");
  REQUIRE(expected.items().size() > 20);
  for (const Json& entry : expected.items()) {
    const std::filesystem::path file = folder / entry["file"].string();
    CAPTURE(file.filename().string());
    const auto unit = entry.find("unit") ? parse_time_unit(entry["unit"].string()) : std::nullopt;
    const auto is_right = [&](const std::string& select) {
      Series series = read_series(file, {select, unit});
      series.convert_to(milliseconds);
      if (entry.find("notice")) CHECK_THAT(as_lines(series.notices), ContainsSubstring(entry["notice"].string()));
      const Json::Object& cdf_points = entry["percentiles_ms"].members();
      return !cdf_points.empty() && std::ranges::all_of(cdf_points, [&](const Json::Member& cdf_point) {
        const double found = series.percentile(parse_fraction("0." + cdf_point.key.substr(1)).value()).value_or(0);
        return std::abs(found / cdf_point.value.number() - 1) <= entry["tolerance"].number();
      });
    };
    Names offered;
    try {
      offered = list_series(file, {});
    } catch (const InputError& error) {
      CAPTURE(error.what());
      CHECK(entry["must"].string() == "read or refuse");
    }
    // All are read, since none may be offered that cannot be.
    if (!offered.empty()) CHECK(std::ranges::count_if(offered, is_right) == 1);
    try {
      if (entry.find("tempting_select")) {
        const bool right = is_right(entry["tempting_select"].string());
        CHECK(right);
      }
    } catch (const InputError&) {
      continue;
    }
  }
}

TEST_CASE("values with counts") {
  const std::string text =
      GENERATE(as<std::string>(), "hits;Latency (ms)\n600;1\n380;2\n15;20\n5;100\n",
               "latency_ms,count\n2,380\n1,600\n100,5\n20,15\n", ",time_ms,n\n0,1,600\n1,2,380\n2,20,15\n3,100,5\n",
               "rtt_ms,share\n1,60%\n2,38%\n20,1.5%\n100,0.5%\n",
               "latency_ms,count,cumulative %\n1,600,60\n2,380,98\n20,15,99.5\n100,5,100\nTotal,1000,\n",
               "latency_ms,read_count\n1,600\n2,380\n20,15\n100,5\n");
  CAPTURE(text);
  const Series series = series_of(text);
  CHECK(series.file_format == "counts");
  CHECK(series.percentile(0.5) == 1);
  CHECK(series.percentile(0.99) == 20);
  CHECK(series.delay().mean() == Approx(2.16));
}

TEST_CASE("buckets") {
  const std::string text = GENERATE(
      as<std::string>(), "min_ms,max_ms,count\n0,1,500\n1,2,400\n2,4,90\n4,8,10\n",
      "from_ms,events\n0,500\n1,400\n2,90\n4,10\n", "bucket,count\n0-1ms,500\n1-2 ms,400\n2000-4000us,90\n>4ms,10\n",
      "ms,n\n\"(0, 1]\",500\n\"(1, 2]\",400\n\"(2, 4]\",90\n\"(4, 8]\",10\n",
      "le_s,value\n0.001,500\n0.002,900\n0.004,990\n+Inf,1000\n", "latency_ms,cum_count\n8,1000\n4,990\n2,900\n1,500\n",
      "# ms\n0 1 500\n1 2 400\n2 4 90\n4 8 10\n");
  CAPTURE(text);
  const Series series = series_of(text);
  CHECK(series.count == 1000U);
  CHECK(series.percentile(0.7).value() == Approx(1.5));
  CHECK(series.percentile(0.99).value() == Approx(4));
}

TEST_CASE("percentiles and CDFs") {
  const std::string text =
      GENERATE(as<std::string>(), "stat,latency_ms\nmin,0.2\nmean,2\np50,1\np99,12\nmax,80\n", "50%\t1ms\n99%\t12ms\n",
               "level,latency_ms\n50,1\n99,12\n", "rank,latency_ms\n99.9,60\n99,12\n50,1\n",
               "latency_ms,ccdf\n0.5,0.9\n1,0.5\n12,0.01\n", "# ms\n0.5 0.1\n1 0.5\n3 0.9\n12 0.99\n",
               "latency_ms,cdf\n0.1,0\n0.2,0\n1,0.5\n2,0.5\n12,0.99\n20,1\n30,1\n");
  CAPTURE(text);
  const Series series = series_of(text);
  CHECK(series.percentile(0.5) == 1);
  CHECK(series.percentile(0.99) == 12);
}

TEST_CASE("summaries of runs are series, and those of intervals are pooled") {
  const std::string runs = "threads,ops/s,p50_ms,p99_ms\n1,1000,1,5\n8,7000,2,12\n";
  CHECK(series_in(runs) == Names{"threads 1", "threads 8"});
  CHECK(series_of(runs, {"threads=8"}).percentile(0.99) == 12);
  CHECK(series_of("op,50,90,99\nread,1,3,12\nwrite,2,4,20\n", {"write", milliseconds}).percentile(0.9) == 4);
  CHECK(series_in("ts,read_p50_ms,read_p99_ms,write_p50_ms,write_p99_ms\n1,1,2,3,4\n2,1,2,3,4\n") ==
        Names{"read", "write"});

  const Series named =
      series_of("Label,# Samples,Median,99% Line,Error %,duration_unit\nget,1000,21,90,2.5%,microseconds\n");
  CHECK(named.percentile(0.99).value() == Approx(0.09));
  CHECK_THAT(as_lines(named.notices), ContainsSubstring("2.5% of the operations failed"));

  // A column of units is for the headings that name none, in summaries as in samples.
  CHECK(series_of("op,p50_ms,p99_ms,period,unit\nget,2,9,10,s\n").percentile(0.99) == 9);
  CHECK(series_of("latency_ms,unit\n2,s\n9,s\n4,s\n").samples == Values{2, 4, 9});

  // A tenth of the operations are a hundred times as slow, so they are the whole of the tail.
  const Series pooled = series_of(
      "time,n,errors,min_ms,p50_ms,p90_ms,p99_ms,max_ms\n10,900,0,0.5,1,2,3,4\n20,0,0,0,0,0,0,0\n30,100,50,50,100,200,"
      "300,400\n");
  CHECK(pooled.count == 1000U);
  CHECK(pooled.percentile(0.5).value() == Approx(1.07).margin(0.02));
  CHECK(pooled.percentile(0.99).value() == Approx(200));
  CHECK(pooled.percentile(1) == 400);
  CHECK_THAT(as_lines(pooled.notices),
             ContainsSubstring("2 intervals, weighed by \"n\"") && ContainsSubstring("5% of the operations failed"));
}

TEST_CASE("rows that are not samples, or may not be, are refused with the cause") {
  const auto over_time = [](const char* header) {
    return header + rows_of(20, [](int i) { return fmt::format("2031-03-04 10:{:02}:00,{}", i, scattered(i)); });
  };
  const auto [text, cause] = GENERATE_REF(table<std::string, std::string>({
      {"latency_ms,anzahl\n1,600\n2,300\n5,80\n20,15\n", "could be its counts"},
      {"1\t600\n2\t300\n5\t80\n20\t15\n", "could be its counts"},
      {rows_of(60, [](int i) { return fmt::format("{0} {1} {1} {1}", i, 900 / (1 + (i - 20) * (i - 20))); }),
       "could be its counts"},
      {rows_of(9,
               [](int i) { return fmt::format("{}0 {} {} {}", i, scattered(i), 3 * scattered(i), 9 * scattered(i)); }),
       "rise from one to the next"},
      {"sec cur ops avg lat\n1 16 0.17\n2 15 0.19\n3 16 0.18\n", "names statistics"},
      {"upper_ms,count\n1,500\n2,900\n4,990\n", "may be running totals"},
      {"le,count\n1,500\n2,400\n4,90\n", "should be cumulative"},
      {"latency_ms,total\n1,500\n2,900\n4,990\n8,1000\n", "moves in step"},
      {"latency_ms,tail\n0.5,0.9\n1,0.5\n3,0.1\n12,0.01\n", "moves in step"},
      {"time,count,latency_ms\n10,950,2.1\n20,920,2.6\n30,980,2.2\n", "a summary of several operations"},
      {"host,count,latency_ms\na,950,2.1\nb,920,2.6\nc,980,2.2\n", "a summary of several operations"},
      {"threads,throughput,latency_ms\n1,1000,3\n8,7000,2\n64,9000,9\n", "a summary of an interval or a run"},
      {"threads,latency_ms,stddev\n1,3,0.1\n8,2,0.3\n", "summaries, not samples"},
      {"p99_ms\n1\n3\n2\n", "summaries, not samples"},
      {over_time("when,avg_ms\n"), "summaries, not samples"},
      {over_time("Time,node1\n"), "like a dashboard's"},
      {"op,1ms,2ms,5ms\nread,500,400,90\nwrite,300,400,200\n", "the columns seem to be buckets"},
      {"time,quantile,ms\n1,0.5,1\n1,0.99,8\n2,0.5,1.1\n2,0.99,9\n", "percentiles over time"},
      {"percentile,ms\n50,3\n90,2\n99,9\n", ":3: this percentile does not agree with that on line 2"},
      {"lower_ms,upper_ms,n\n0,2,50\n1,3,20\n", ":3: this bucket overlaps"},
      {"latency_ms,cumulative\n1,50\n2,40\n3,90\n", ":3: the cumulative count falls"},
      {"1700000000 500 750000 1200000000 1000 4000\n1700000010 500 750000 1200000000 1000 4000\n",
       "--aggregate-interval"},
  }));
  CAPTURE(text);
  CHECK_THAT(file_refusal(text, in_ms), ContainsSubstring(cause));
}

TEST_CASE("the user can say what the rows are") {
  const std::string text = "1\t500\n2\t900\n4\t990\n8\t1000\n9\t1000\n";
  const auto median_as = [&](Rows rows, std::optional<std::string> select = {}) {
    return series_of(text, {std::move(select), milliseconds, rows}).percentile(0.5).value();
  };
  CHECK(median_as(Rows::cumulative) == 1);
  CHECK(median_as(Rows::counts) == 4);
  CHECK(median_as(Rows::buckets) == Approx(2 + 2 * 795.0 / 990));
  CHECK(median_as(Rows::samples, "2") == 990);
  CHECK(series_of("p99_ms\n1\n3\n2\n", {.rows = Rows::samples}).samples == Values{1, 2, 3});
  CHECK_THAT(file_refusal("ms\n1\n2\n", {.rows = Rows::counts}), ContainsSubstring("the rows cannot be counts"));
  CHECK_THAT(file_refusal("64 bytes from a: ttl=64 time=1 ms\n", {.rows = Rows::counts}),
             ContainsSubstring("is for a table"));

  const test::TempDir folder;
  folder.write("a.tsv", text);
  const std::string scenario = R"({"quorum": {"n": 3, "w": 1, "r": 1},
      "delays": {"write": {"type": "empirical", "file": "a.tsv", "unit": "ms", "rows": "cumulative"}}})";
  CHECK(test::scenario_of(scenario, folder.path()).delays.write.quantile(0.9) == Approx(2));
}

TEST_CASE("samples beside other columns are still samples") {
  const auto [header, format] = GENERATE(table<std::string, std::string>({
      {"timestamp,status,bytes,latency_ms", "17000{0:05},200,{1},{2}"},
      {"n,latency_ms", "{0},{2}"},
      {"seconds,latency_ms", "170000000{3},{2}"},
      {"start,end,latency_ms", "{0}0,{0}3,{2}"},
      {"cpu,latency_ms", "{1}%,{2}"},
      {"latency_ms,retry_count", "{2},{3}"},
      {"host,latency_ms", "h{3},{2}"},
      {"# ms", "{0} {2}"},
  }));
  CAPTURE(header);
  const auto row = [&, &text = format](int i) {
    return fmt::format(fmt::runtime(text), i, i * 53 % 97, scattered(i), i % 3);
  };
  const Series series = series_of(header + "\n" + rows_of(101, row));
  CHECK(series.samples.size() == 101);
  CHECK(series.percentile(0.5).value() == Approx(1 + 50 / 101.0));
}

TEST_CASE("mixed series are split") {
  const auto [header, fast, slow] = GENERATE(table<std::string, std::string, std::string>(
      {{"op", "read", "write"}, {"phase", "a \"b\"", "c=d"}, {"is_write", "0", "1"}, {"value_size", "100", "9000"}}));
  CAPTURE(header);
  // The slow ones begin long after the lines that the layout is judged on.
  const auto row = [&, &a = fast, &b = slow](int i) {
    return fmt::format("{}\t{}", i < 6000 && i != 3 ? a : b, scattered(i) * (i < 6000 && i != 3 ? 1 : 10));
  };
  const std::string text = header + "\tlatency_ms\n" + rows_of(6100, row);
  CHECK_THAT(file_refusal(text, {"latency_ms"}), ContainsSubstring("tells several series apart"));
  const Names names = series_in(text);
  REQUIRE(names.size() == 2);
  CHECK(series_of(text, {names[0]}).samples.back() < 2);
  CHECK(series_of(text, {names[1]}).samples.size() == 101);
  CHECK(series_of(text, {header + "=*"}).samples.size() == 6100);
  CHECK_THAT(file_refusal(text, {header + "=scan"}), ContainsSubstring("no row has the labels"));
}

TEST_CASE("series are split on each label that tells them apart, and on no other") {
  const std::string text = "dc,op,thread,success,latency_ms\n" + rows_of(400, [](int i) {
                             return fmt::format("{},{},t{},{},{}", i / 2 % 2 ? "eu" : "ap", i % 2 ? "put" : "get",
                                                i % 7, i % 9 > 0, scattered(i) * (1 << (i % 4)));
                           });
  CHECK(series_in(text).size() == 4);
  const std::string near =
      rows_of(1000, [](int i) { return fmt::format("{},{}", i % 2 ? "a" : "b", scattered(i) * (i % 2 ? 1.15 : 1)); });
  CHECK(series_in("op,ms\n" + near).size() == 2);
  CHECK(series_in("host,ms\n" + near).size() == 1);
  CHECK_THAT(file_refusal(text, {"put"}), ContainsSubstring(R"(latency_ms{dc="eu",op="put"})"));
  const Series series = series_of(text, {"op=put,dc=eu"});
  CHECK(series.samples.front() >= 8);
  CHECK_THAT(as_lines(series.notices), ContainsSubstring("of the operations failed"));
  CHECK(series_of("op,percentile,ms\nread,50,1\nread,99,12\nwrite,50,2\nwrite,99,20\n", {"write"}).percentile(0.99) ==
        20);
  CHECK(series_in("op,ms,count\nread,1,90\nread,2,8\nread,4,2\nwrite,1,80\nwrite,2,15\nwrite,4,5\n").size() == 2);
}

TEST_CASE("no series is offered that cannot be read") {
  const std::string text =
      "a_ms,b_ms,c_ms\n" + rows_of(6000, [](int i) { return fmt::format("{0},{0},{0}", scattered(i)); }) + "1,oops,1\n";
  CHECK(series_in(text) == Names{"a_ms", "c_ms"});
  CHECK_THAT(file_refusal(text),
             ContainsSubstring("a_ms\n  c_ms\n1 more cannot be read, such as \"b_ms\"") && ContainsSubstring(":6002:"));
  // Headings that repeat, or that look like a selection, cannot name a label.
  for (const std::string header : {"op,op,ms", "a,op={x},ms"})
    CHECK(series_in(header + "\nx,get,1\nx,put,9\nx,get,1\nx,put,9\n").size() == 2);
  CHECK(series_of("1\n2\n", {series_in("1\n2\n").at(0), milliseconds}).samples == Values{1, 2});
  CHECK(series_of("3, 1, 2\n", {series_in("3, 1, 2\n").at(0), milliseconds}).samples == Values{1, 2, 3});
}

/// One distribution, written in a layout, headings, separator and unit that the seed picks.
class RandomTable {
 public:
  explicit RandomTable(std::uint64_t seed) : random_({seed, 0}, 0) {
    unit = pick<TimeUnit>({microseconds, milliseconds, seconds});
    separator_ = pick<std::string>({",", ";", "\t", " ", ", "});
    has_header_ = random_.uniform() < 0.85;
    // Both halves of each doubling from 1/8 ms, of a lognormal with a median of 1 ms, in 10,000 operations.
    for (int step = -6; step <= 10; ++step) {
      const double below = step == 10 ? 1 : 0.5 * std::erfc(-step / 4.0);
      steps_.push_back({std::exp2(step / 2.0), std::round(below * 10'000)});
    }
  }

  /// The median, and the first step at or above p90, in ms. A reading may be at most one step lower.
  static constexpr double median = 1;
  static constexpr double p90 = 4;

  std::string text(int layout) {
    const std::string latency =
        with_unit(pick<std::string>({"latency", "Latency", "rtt", "value", "duration", "dauer", "x"}));
    const auto count = pick<std::string>({"count", "n", "Frequency", "hits", "requests", "anzahl", "y", "weight"});
    const auto upper = with_unit(pick<std::string>({"upper", "le", "to", "bucket", "max", "bound", "limit"}));
    const auto share =
        pick<std::string>({"percentile", "percent", "cdf", "quantile", "fraction", "p", "anteil", "level"});
    const double whole = pick<double>({1, 100});
    if (layout == 0) return samples(latency);
    if (layout == 1) return two_columns(latency, count, [&](std::size_t i) { return own_count(i); });
    if (layout == 2) return two_columns(upper, count, [&](std::size_t i) { return own_count(i); });
    if (layout == 3)
      return two_columns(pick<std::string>({upper, latency}), pick<std::string>({count, "cumulative", "total"}),
                         [&](std::size_t i) { return steps_[i].below; });
    if (layout == 4)
      return two_columns(latency, share, [&](std::size_t i) { return steps_[i].below * whole / 10'000; });
    if (layout == 5)
      return two_columns(latency, pick<std::string>({"percent", "share", "pmf", "y"}),
                         [&](std::size_t i) { return own_count(i) * whole / 10'000; });
    if (layout == 6) return both_edges(count);
    return layout == 7 ? intervals() : mixed(latency);
  }

  TimeUnit unit;

 private:
  struct Step {
    double value;
    double below;
  };

  template <class T>
  T pick(const std::vector<T>& choices) {
    return choices[static_cast<std::size_t>(random_.uniform() * static_cast<double>(choices.size()))];
  }

  std::string with_unit(const std::string& name) {
    return pick<std::string>({name, fmt::format("{}_{}", name, unit.name), fmt::format("{}({})", name, unit.name)});
  }

  std::string time(double ms) const { return fmt::format("{:.6g}", milliseconds.in(unit, ms)); }
  double own_count(std::size_t i) const { return steps_[i].below - (i > 0 ? steps_[i - 1].below : 0); }

  std::string line(const Names& cells) const {
    std::string text;
    for (const std::string& cell : cells) text += (text.empty() ? "" : separator_) + cell;
    return text + "\n";
  }
  std::string header(const Names& cells) const { return has_header_ ? line(cells) : ""; }

  double draw() {
    const double rank = random_.uniform() * 10'000;
    return std::ranges::find_if(steps_, [&](const Step& step) { return step.below > rank; })->value;
  }

  std::string samples(const std::string& latency) {
    std::string text = header({pick<std::string>({"id", "timestamp", "t", "i"}), latency});
    for (int i = 0; i < 3000; ++i) text += line({std::to_string(i + 1), time(draw())});
    return text;
  }

  template <class Second>
  std::string two_columns(const std::string& first, const std::string& second, Second of_step) {
    const bool swapped = random_.uniform() < 0.3;
    const auto ordered = [&](const std::string& a, const std::string& b) {
      return swapped ? Names{b, a} : Names{a, b};
    };
    std::string text = header(ordered(first, second));
    for (std::size_t i = 0; i < steps_.size(); ++i)
      text += line(ordered(time(steps_[i].value), fmt::format("{:.6g}", of_step(i))));
    return text;
  }

  std::string both_edges(const std::string& count) {
    const auto [low, high] = pick<std::pair<std::string, std::string>>(
        {{"lower", "upper"}, {"from", "to"}, {"min", "max"}, {"start", "end"}, {"von", "bis"}});
    const std::string suffix = with_unit("");
    std::string text = header({low + suffix, high + suffix, count});
    for (std::size_t i = 0; i < steps_.size(); ++i)
      text += line({time(i > 0 ? steps_[i - 1].value : 0), time(steps_[i].value), fmt::format("{}", own_count(i))});
    return text;
  }

  std::string intervals() {
    const auto [middle, high] = pick<std::pair<std::string, std::string>>(
        {{"p50", "p90"}, {"median", "90th"}, {"50%", "90%"}, {"med", "q90"}, {"lat_50", "lat_90"}});
    const std::string suffix = with_unit("");
    // Without its header, such a table cannot be told from samples of two series.
    std::string text = line({pick<std::string>({"time", "elapsed", "ts"}), middle + suffix, high + suffix});
    for (int i = 1; i <= 30; ++i)
      text += line({std::to_string(10 * i), time(median * scatter()), time(p90 * scatter())});
    return text;
  }
  double scatter() { return 0.98 + 0.02 * random_.uniform(); }

  std::string mixed(const std::string& latency) {
    std::string text = header({pick<std::string>({"op", "kind", "art", "name"}), latency});
    for (int i = 0; i < 4000; ++i) text += i % 4 ? line({"a", time(draw())}) : line({"other", time(30 * draw())});
    return text;
  }

  Random random_;
  std::string separator_;
  bool has_header_ = true;
  std::vector<Step> steps_;
};

TEST_CASE("a distribution in any layout comes back, or is refused, but is never another") {
  const int layout = GENERATE(range(0, 9));
  const std::uint64_t seeds = layout == 0 || layout == 8 ? 25 : 250;
  std::uint64_t read = 0;
  for (std::uint64_t seed = 0; seed < seeds; ++seed) {
    RandomTable table(seed);
    const std::string text = table.text(layout);
    CAPTURE(layout, seed, text.substr(0, 200));
    Names names;
    try {
      names = series_in(text);
    } catch (const InputError&) {
      continue;
    }
    std::erase_if(names, [](const std::string& name) { return name.ends_with("\"other\"}"); });
    REQUIRE(names.size() == 1);
    const Delay delay = series_of(text, {names[0], table.unit}).delay();
    // Half of the samples are at or below the median, so a draw of them may put it a step higher.
    CHECK_THAT(delay.quantile(0.46), WithinAbs(RandomTable::median, 0.12));
    CHECK_THAT(delay.quantile(0.9), WithinAbs(0.9 * RandomTable::p90, 0.41));
    ++read;
  }
  CHECK(read > seeds / 4);
}

}  // namespace
}  // namespace quorumsim::input
