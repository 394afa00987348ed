#include "app/report/html/html.hpp"
#include "app/report/output.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <pugixml.hpp>
#include <random>
#include <regex>
#include <sstream>

#include "app/report/html/chart/scale.hpp"
#include "app/report/json/json.hpp"
#include "app/report/shell.hpp"
#include "sim/support/error.hpp"
#include "tests/support/catch.hpp"

namespace quorumsim::report {
namespace {

Json parsed(const std::string& text) { return Json::parse(text, "result.json"); }

Report render_report(const Json& document) {
  return std::visit([](const auto& typed) { return render(typed); }, from_json(document));
}

std::string render_html(const Json& document) { return render_report(document).html; }

/// The paper's model with W = R = 1, whose staleness is exp(−t) / 2. It has only the fields that every result has.
Json paper_point() {
  return parsed(R"({
    "parameters": {}, "engine": "simgrid", "trials": 1000, "bound": 0.6666666666666666,
    "scenario": {"quorum": {"n": 3, "w": 1, "r": 1},
                 "delays": {"write": {"type": "exponential", "rate": 1}, "read": {"type": "exponential", "rate": 1}}},
    "staleness": [
      {"t": 0, "p": 0.5, "low": 0.47, "high": 0.53, "exact": 0.5, "count": 500, "reads": 1000},
      {"t": 4, "p": 0.01, "low": 0.005, "high": 0.018, "exact": 0.00915781944436709, "count": 10, "reads": 1000},
      {"t": 10, "p": 0, "low": 0, "high": 0.0037, "exact": 2.2699964881242427e-5, "count": 0, "reads": 1000}],
    "t_visibility": [{"target": 0.99, "t": 3.95, "low": 3.4, "high": 4.7, "exact": 3.912}],
    "latency": {"write": {"mean": 0.33, "p50": 0.23, "p99": 1.53, "p999": null},
                "read": {"mean": 0.34, "p50": 0.24, "p99": 1.54, "p999": null}},
    "quorum_size": [{"t": 1, "pmf": [0, 0.135, 0.465, 0.4], "exact": [0, 0.1353, 0.4651, 0.3996],
                     "at_response": [{"j": 1, "pmf": [0, 0.08, 0.39, 0.53], "exact": []}]}],
    "failed": {"write": 0, "read": 0}, "check": {"verdict": "agrees"}})");
}

Json result_of(Json::Array points) { return Json::object({{"format", 1}, {"points", std::move(points)}}); }

/// Every combination of 1 … size along paths named a, b, c.
Json sweep_of(const std::vector<std::size_t>& sizes) {
  Json::Array points{paper_point()};
  points[0].erase("quorum_size");
  points[0].find("scenario")->erase("delays");
  for (std::size_t d = 0; d < sizes.size(); ++d) {
    Json::Array longer;
    for (const Json& point : points) {
      for (std::size_t value = 1; value <= sizes[d]; ++value) {
        longer.push_back(point);
        longer.back().find("parameters")->set(std::string(1, static_cast<char>('a' + d)), value);
        longer.back().find("t_visibility")->items()[0].set("t", longer.size());
      }
    }
    points = std::move(longer);
  }
  return result_of(std::move(points));
}

/// A write, a stale read at t = 1 and a fresh one at t = 5, on two replicas.
TrialTrace two_reads() {
  using Outcome = TrialTrace::Operation::Outcome;
  return {7,
          {"writer", "reader", "replica 0", "replica 1"},
          {{"write", 0, 2, 0, 1, true},
           {"write", 0, 3, 0, 4, true},
           {"ack", 2, 0, 1, 1},
           {"read", 1, 2, 2, 3.25, false, true},
           {"read", 1, 3, 2, 2.5},
           {"response", 3, 1, 2.5, 2.75},
           {"read", 1, 3, 6, 6.5},
           {"response", 3, 1, 6.5, 6.75, true}},
          {{true, 0, 0, 1, 0, Outcome::committed},
           {false, 1, 2, 2.75, 1, Outcome::stale},
           {false, 1, 6, 6.75, 5, Outcome::fresh}}};
}

Json with_stale_trial(Json result) {
  result.set("stale_trial", head_of(Result{.stale_trial = StaleTrial{two_reads()}})["stale_trial"]);
  return result;
}

Json tune_result() {
  Json result = parsed(R"({"within": 2, "probability": 0.999, "minimize": "read.p99", "saving": 0.25, "candidates": [
    {"n": 3, "w": 1, "r": 1, "p": 0.06, "t_visibility": 6.2, "cost": 1.5, "meets": false, "pareto": true},
    {"n": 3, "w": "all", "r": 1, "p": 0, "t_visibility": 0, "cost": 1.5, "meets": true, "pareto": true,
     "latency": {"write": {"p99": 5.7}, "read": {"p99": 1.5}}},
    {"n": 3, "w": 2, "r": 2, "p": 0, "high": 0.0001, "t_visibility": null, "cost": 2, "meets": true}]})");
  result.set("best", result["candidates"].items()[1]);
  result.set("majority", result["candidates"].items()[2]);
  return result;
}

Json fit_result() {
  return parsed(R"({"count": 100, "percentiles": {"p50": 0.7, "p99": 4.5, "p999": null},
    "measured": [{"probability": 0.5, "value": 0.7}, {"probability": 0.99, "value": 4.5}, {"probability": 1, "value": 6}],
    "fits": [{"delay": {"type": "exponential", "rate": 1, "unit": "ms"}, "distance": 0.02,
              "percentiles": {"p50": 0.69, "p99": 4.6}, "curve": [0.69, 4.6, null]}]})");
}

std::string chart_of(const Report& report, const std::string& name) {
  for (const Report::Chart& chart : report.charts) {
    if (chart.file_name == name + ".svg") return chart.svg;
  }
  FAIL("no chart is named " << name);
  return {};
}

std::size_t occurrences(const std::string& text, const std::string& part) {
  std::size_t count = 0;
  for (std::size_t at = text.find(part); at != std::string::npos; at = text.find(part, at + 1)) ++count;
  return count;
}

void collect(Json& value, std::vector<Json*>& all) {
  all.push_back(&value);
  if (value.is_array()) {
    for (Json& item : value.items()) collect(item, all);
  } else if (value.is_object()) {
    for (Json::Member& member : value.members()) collect(member.value, all);
  }
}

}  // namespace

TEST_CASE("a scale holds its values, and its ticks stand apart") {
  const auto seed = GENERATE(range(0U, 200U));
  CAPTURE(seed);
  std::mt19937_64 random(seed);
  const auto uniform = [&] { return std::ldexp(static_cast<double>(random() >> 11), -53); };
  const double largest = std::pow(10, 24 * uniform() - 12);
  std::vector<double> values{largest, largest / std::pow(10, 12 * std::pow(uniform(), 4))};
  if (seed % 3 == 0) values.push_back(0);
  const Scale scale({"", seed % 2 == 0 ? Axis::Kind::log : Axis::Kind::linear}, values, 50, 500, 56);
  for (const double value : values) CHECK_THAT(scale(value), WithinAbs(275, 225.001));
  REQUIRE(scale.ticks().size() >= 2);
  for (std::size_t i = 1; i < scale.ticks().size(); ++i)
    CHECK(scale.ticks()[i].pixel > scale.ticks()[i - 1].pixel + 30);
}

TEST_CASE("the ticks of a long linear time are round in the unit of their labels") {
  const double day = 86'400'000;
  const Scale scale({.kind = Axis::Kind::linear, .time_unit = "ms"}, {0, 60 * day}, 50, 500, 56);
  REQUIRE(scale.ticks().size() == 7);
  for (std::size_t i = 0; i < 7; ++i) CHECK(scale.ticks()[i].value == 10 * day * static_cast<double>(i));
}

TEST_CASE("a sweep in which no read was stale opens with a bound that holds at every point") {
  const auto point_below = [](double bound) {
    Json point = paper_point();
    point.erase("t_visibility");
    point.set("staleness", Json::Array{Json::object({{"t", 1}, {"p", 0}, {"low", 0}, {"high", bound}})});
    return point;
  };
  CHECK_THAT(render_html(result_of({point_below(0.001), point_below(0.004), point_below(0.002)})),
             ContainsSubstring("is below 0.004."));
}

TEST_CASE("only times that span decades get a log scale") {
  CHECK(suits_log({0, 0.01, 0.1, 1, 10, 100}));
  CHECK_FALSE(suits_log({0, 1, 5, 20}));
  std::vector<double> even(1000);
  for (std::size_t i = 0; i < even.size(); ++i) even[i] = static_cast<double>(i);
  CHECK_FALSE(suits_log(even));
}

TEST_CASE("a mark stands where the axes' labels say, and a count of 0 at its upper bound") {
  pugi::xml_document svg;
  REQUIRE(svg.load_string(chart_of(render_report(result_of({paper_point()})), "staleness").c_str()));
  const auto number = [&](const char* path) { return pugi::xpath_query(path).evaluate_number(svg); };
  const double baseline_offset = 4.55;
  CHECK(number("//g[contains(title, 't = 4 ms')]/circle/@cx") == number("//text[. = '4']/@x"));
  CHECK_THAT(number("//g[contains(title, 't = 4 ms')]/circle/@cy"),
             WithinAbs(number("//text[. = '0.01']/@y") - baseline_offset, 0.11));
  CHECK(number("count(//g[contains(title, 't = 10 ms') and contains(title, '< 0.0037')]/path)") == 1);
  CHECK(number("count(//text[contains(., 'upper bound')])") == 1);
}

TEST_CASE("an exact curve joins the listed times, unless a smooth one is solved") {
  const Result result = std::get<Result>(from_json(result_of({paper_point()})));
  const auto solve = [](const PointResult& /*point*/, std::span<const double> times) {
    ExactCurves curves;
    for (const double t : times) curves.corrected[t] = std::exp(-t) / 2;
    return curves;
  };
  const auto curves = smooth_curves(result, solve);
  REQUIRE(curves.size() == 1);
  const std::string listed = chart_of(render(result), "staleness");
  CHECK_THAT(listed, ContainsSubstring(">exact<"));
  CHECK(chart_of(render(result, solve), "staleness").size() > listed.size() + 4 * curves.at(0).corrected.size());
}

TEST_CASE("the staleness chart's caption gives each reason why a mark is missing") {
  const auto point_with = [](const char* engine, const char* last_time) {
    Json point = paper_point();
    point.set("engine", engine);
    point.find("staleness")->items().back() = parsed(last_time);
    return point;
  };
  const Json unread = point_with("rare", R"({"t": 20, "p": null, "high": 1})");
  const Json unreached = point_with("rare", R"({"t": 20, "p": null, "high": 1e-9, "note": "not reached"})");
  const Json tiny = point_with("exact", R"({"t": 20, "p": 0, "high": 1e-300})");
  const std::string page = render_html(result_of({unread, unreached, unread, tiny, paper_point()}));
  CHECK_THAT(page, ContainsSubstring("no mark at 2 listed times, where no read completed."));
  CHECK_THAT(page, ContainsSubstring("no mark at 1 listed time, where the staleness was not reached."));
  CHECK_THAT(page, ContainsSubstring("no mark at 1 listed time, where the staleness is too small to compute."));
}

TEST_CASE("a table says that no read completed, and not that the rare-event engine fell short") {
  Json point = paper_point();
  point.set("engine", "rare");
  point.set("staleness", parsed(R"([{"t": 0, "p": null, "high": 1}])"));
  const std::string page = render_html(result_of({point}));
  CHECK_THAT(page, ContainsSubstring(R"(<em title="no read completed">)"));
  CHECK_THAT(page, !ContainsSubstring("not reached"));
}

TEST_CASE("a sweep has a chart of each metric of a policy, whose name stays out of the file's name") {
  Json sweep = sweep_of({4});
  double mean = -1;
  for (Json& point : sweep.find("points")->items())
    point.set("policy_metrics", Json::Array{Json::object({{"name", "../gain"}, {"mean", mean++}})});
  const std::string svg = chart_of(render_report(sweep), "sweep-policy-1");
  CHECK_THAT(svg, ContainsSubstring("../gain"));
  for (const char* tip : {"\n-1</title>", "\n2</title>"}) CHECK_THAT(svg, ContainsSubstring(tip));
}

TEST_CASE("warnings come before the first chart, and unknown values are explained") {
  const auto opening = [](const Json& result) {
    const std::string page = render_html(result);
    return page.substr(0, page.find("<figure"));
  };
  CHECK_THAT(opening(result_of({paper_point()})), !ContainsSubstring("class=\"alert"));
  Json point = paper_point();
  point.set("check", parsed(R"({"verdict": "disagrees", "worst": "staleness at t = 4"})"));
  point.set("failed", parsed(R"({"write": 0.125, "read": 0})"));
  point.set("t_visibility", parsed(R"([{"target": 0.9999, "t": null, "note": "needs more trials"}])"));
  Json result = result_of({point});
  result.set("partial", true);
  for (const char* part : {"disagrees with the exact values", "staleness at t = 4", "partial", "12% of writes fail"}) {
    CHECK_THAT(opening(result), ContainsSubstring(part));
  }
  CHECK_THAT(render_html(result), ContainsSubstring("t-visibility at 99.99%: needs more trials"));
}

TEST_CASE("a sweep is lines or heat maps, and its page stays small") {
  const auto cells = [](const std::string& svg) { return occurrences(svg, "</title><rect"); };
  CHECK(cells(chart_of(render_report(sweep_of({30, 3})), "sweep-t-visibility")) == 0);
  const std::vector<std::pair<std::vector<std::size_t>, std::size_t>> cases{
      {{1000}, 0}, {{40, 25}, 1000}, {{10, 10, 10}, 1000}, {{100, 100}, 1600}};
  for (const auto& sweep : cases) {
    CAPTURE(sweep.first);
    const Report report = render_report(sweep_of(sweep.first));
    const std::string svg = chart_of(report, "sweep-t-visibility");
    CHECK(cells(svg) == sweep.second);
    CHECK((occurrences(svg, "Showing 1,600 of the 10,000 points") == 1) == (sweep.second == 1600));
    CHECK(report.html.size() < 1'000'000);
    CHECK_THAT(report.html, ContainsSubstring("runs from 1"));
  }
}

TEST_CASE("swept values with units lie where the same bare numbers do") {
  const auto chart_along = [](const char* values) {
    Json sweep = sweep_of({4});
    for (std::size_t i = 0; i < 4; ++i)
      sweep.find("points")->items()[i].find("parameters")->set("a", parsed(values).items()[i]);
    return chart_of(render_report(sweep), "sweep-t-visibility");
  };
  // Only the text between the tags may differ.
  const auto geometry = [&](const char* values) {
    return std::regex_replace(chart_along(values), std::regex(">[^<]*<"), "><");
  };
  const std::string bare = geometry("[0, 2, 10, 40]");
  CHECK(geometry(R"([0, "2000us", 10, "0.04 s"])") == bare);
  CHECK(geometry(R"([0, "2/s", "10/s", "40/s"])") == bare);
  CHECK(geometry(R"([0, "2/s", "10/min", "40/s"])") != bare);
  CHECK_THAT(chart_along(R"([0, "2000us", 10, "0.04 s"])"), ContainsSubstring("a (ms)"));
}

TEST_CASE("the space-time diagram has the messages of the stale read and of no other") {
  const std::string svg = chart_of(render_report(with_stale_trial(result_of({paper_point()}))), "stale-trial");
  CHECK(occurrences(svg, "sent at") == 6);
  CHECK_THAT(svg, ContainsSubstring("response: replica 1 → reader\nsent at 2.5 ms, arrives at 2.75 ms"));
  CHECK_THAT(svg, ContainsSubstring("sent at 2 ms, lost"));
  CHECK_THAT(svg, ContainsSubstring("replica 1 gets the new version at 4 ms"));
  CHECK_THAT(svg, !ContainsSubstring("answered without it"));
}

TEST_CASE("tune and fit open with their answers") {
  Json tune = tune_result();
  CHECK_THAT(render_html(tune), ContainsSubstring("N=3 W=all R=1 is the fastest quorum with 99.9% of reads fresh "
                                                  "within 2 ms: its read.p99 latency is 1.5 ms."));
  CHECK_THAT(render_html(tune), ContainsSubstring("That is 25% less than"));
  tune.set("best", nullptr);
  CHECK_THAT(render_html(tune), ContainsSubstring("No quorum is shown to have"));
  CHECK_THAT(render_html(fit_result()), ContainsSubstring("exponential: its p99 is 4.6 ms, against 4.5 ms measured"));
}

TEST_CASE("text is escaped, and bytes that XML forbids are replaced") {
  CHECK(markup("<p>{}{}</p>", "<a href='x'>&\"{}", "µ€😀").source() ==
        "<p>&lt;a href=&#39;x&#39;&gt;&amp;&quot;{}µ€😀</p>");
  CHECK(Markup("a\x01-\xff-\xef\xbf\xbf-\xc3").source() == "a\uFFFD-\uFFFD-\uFFFD\uFFFD\uFFFD-\uFFFD");
  CHECK(shell_word("quorum.w=2") == "quorum.w=2");
  CHECK(shell_word("") == "''");
  CHECK(shell_word("it's $(x)") == R"('it'\''s $(x)')");
}

TEST_CASE("any one value of a result may be replaced: it is refused, or drawn as well-formed SVG with text as text") {
  Json workload = result_of({paper_point()});
  workload.find("points")->items()[0].set("workload",
                                          parsed(R"({"stale_fraction": 0.3, "versions_behind": [0.7, 0.3]})"));
  const Json replacements = parsed(R"json([null, 0, -1, 1e308, 5e-324, 99, "</svg><img>", [], {}])json");
  std::size_t drawn = 0;
  std::size_t refused = 0;
  for (Json document : {with_stale_trial(result_of({paper_point()})), workload, sweep_of({2, 2}), sweep_of({2}),
                        tune_result(), fit_result()}) {
    std::vector<Json*> values;
    collect(document, values);
    for (Json* value : values) {
      for (Json replacement : replacements.items()) {
        CAPTURE(value->place.text(), replacement.dump());
        std::swap(*value, replacement);
        try {
          const Report report = render_report(document);
          ++drawn;
          REQUIRE(report.html.find("<img") == std::string::npos);
          for (const Report::Chart& chart : report.charts) REQUIRE(pugi::xml_document().load_string(chart.svg.c_str()));
        } catch (const InputError&) {
          ++refused;
        }
        std::swap(*value, replacement);
      }
    }
  }
  CHECK(drawn > 1000);
  CHECK(refused > 1000);
}

TEST_CASE("a Chrome trace has each message in microseconds, and no slices that overlap on a thread") {
  std::ostringstream out;
  const std::vector<TrialTrace> trials{two_reads(), two_reads()};
  write_chrome_trace(out, trials, milliseconds);
  const Json trace = parsed(out.str());
  std::map<std::uint64_t, std::string> names;
  std::map<std::uint64_t, std::vector<std::pair<double, double>>> threads;
  std::map<std::string, int> counts;
  for (const Json& event : trace["traceEvents"].items()) {
    if (event["name"] == "thread_name") names[event["tid"].integer()] = event["args"]["name"].string();
    if (event["ph"] != "X") continue;
    ++counts[event["name"].string()];
    const double start = event["ts"].number();
    threads[event["tid"].integer()].emplace_back(start, start + event["dur"].number());
    if (event["cat"] == "message") CHECK(names.at(event["tid"].integer()) == event["args"]["to"].string());
    if (event["name"] == "stale read") CHECK(std::pair(start, event["dur"].number()) == std::pair(2000.0, 750.0));
  }
  CHECK(counts == std::map<std::string, int>{{"write", 4},
                                             {"ack", 2},
                                             {"read", 4},
                                             {"read (lost)", 2},
                                             {"response", 4},
                                             {"committed write", 2},
                                             {"stale read", 2},
                                             {"fresh read", 2}});
  for (auto& thread : threads) {
    auto& slices = thread.second;
    std::sort(slices.begin(), slices.end());
    for (std::size_t i = 1; i < slices.size(); ++i) CHECK(slices[i].first > slices[i - 1].second);
  }
}

}  // namespace quorumsim::report
