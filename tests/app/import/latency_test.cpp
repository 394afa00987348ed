#include <fmt/core.h>
#include <zlib.h>

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "app/import/latency_file.hpp"
#include "app/tabular/units.hpp"
#include "sim/support/error.hpp"
#include "tests/app/import/latency.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/corpus.hpp"
#include "tests/support/places.hpp"
#include "tests/support/scenarios.hpp"

namespace quorumsim::input {
namespace {

std::string as_utf16(const std::string& ascii) {
  std::string wide = "\xff\xfe";
  for (const char c : ascii) wide += std::string{c, '\0'};
  return wide;
}

TEST_CASE("samples read the same however they were saved") {
  const std::string text = GENERATE(
      as<std::string>(), "latency_ms\n1.5\n0.25\n1200\n", "\xef\xbb\xbflatency_ms\r\n1.5\r\n0.25\r\n1200",
      as_utf16("latency_ms\r\n1.5\r\n0.25\r\n1200\r\n"), "Latency (\xb5s)\n1500\n250\n1200000\n",
      "Run 3 of 2024\n\n  Latency [MS] \n 1.5 \n\n 0.25\n1.2e3\n", "latency_ms\n1,5\n0,25\n1200,0\n",
      "latency_ms,\n1.5,\n0.25,\n1200,\n", "# made by numpy\n# latencyMs\n1.5\n0.25\n1200\n", "1.5ms\n250 us\n1.2 s\n",
      "host;latency_ms\nk\xf6ln;1,5\nb;0,25\n;\nc;1.200,0\n", "sep=;\nhost;latency_ms\na;1,5\nb;0,25\nc;1200\n",
      "Report,,\nid,host,latency_ms\n1,\"a,\nb\",1.5\n2,b,0.25\n3,c,\"1,200\"\nTotal,,1201.75\n",
      "host\tlatency\n-\t(ms)\nrack a\t1.5\nrack b\t0.25\nrack c\t1200\n",
      "host   latency_ms\na  1.5\nb  0.25\nc  1200\n",
      "timestamp,latency_ms\n1,1.5\n2,0.25\ntimestamp,latency_ms\n3,1200\n", "1.5ms, 0.25ms, 1200ms\n",
      "Latency, ms\n1,5\n0,25\n1200,0\n", "op,latency,unit\nget,1.5,ms\nget,250,us\nget,1.2,s\n",
      "op,latency_ms\nsum,1.5\nmax,0.25\nget,1200\nAverage:,400.6\nMax,1200\nTotal,1201.75\n");
  CAPTURE(text);
  CHECK(series_of(text).samples == Values{0.25, 1.5, 1200});
}

TEST_CASE("a column is chosen by its name or number, and never guessed") {
  const std::string text = "op,Read_ms,write (us)\nget,1,2000\nget,3,4000\n";
  CHECK_THAT(file_refusal(text), ContainsSubstring("choose one with --select:\n  Read_ms\n  write (us)"));
  for (const char* name : {"write (us)", "WRITE", "3"}) CHECK(series_of(text, {name}).samples == Values{2, 4});
  CHECK_THAT(file_refusal(text, {"scan"}), ContainsSubstring("no series is named \"scan\""));
  CHECK_THAT(file_refusal("a,a\n1,2\n", {"a", milliseconds}), ContainsSubstring("a #1\n  a #2"));
  CHECK(series_of("latency_ms,error\n1,0\n2,1\n", {"latency"}).samples == Values{1, 2});
  CHECK(series_of(",0\n0,5.5\n1,6.5\n", in_ms).samples == Values{5.5, 6.5});
  CHECK(series_of("1 250\n2 300\n", {"2", milliseconds}).samples == Values{250, 300});
  CHECK_THAT(file_refusal("1 250\n2 300\n", in_ms), ContainsSubstring("2 series"));
}

TEST_CASE("the unit is the file's own, or else must be given") {
  for (const char* header :
       {"latency", "us_east", "req/s", "ops_per_sec", "latency_s3", "rtt3s", "Latency (?s)", "Latency (10^-6 s)"}) {
    CHECK_THAT(file_refusal(std::string(header) + "\n1\n2\n"), ContainsSubstring("give --unit"));
  }
  CHECK(series_of("1\n2\n", {std::nullopt, seconds}).samples == Values{1000, 2000});
  const Series contradicted = series_of("latency_ms\n1\n2\n", {std::nullopt, microseconds});
  CHECK(contradicted.samples == Values{1, 2});
  CHECK_THAT(as_lines(contradicted.notices), ContainsSubstring("--unit says us, but the file says ms"));
}

TEST_CASE("a title or a comment may give the unit") {
  for (const char* text :
       {"# unit: us\n1000\n2000\n", "Read latency (us)\nvalue\n1000\n2000\n", "1000\n2000\n# in microseconds\n",
        "Response time in us,\nid,read\n1,1000\n2,2000\n", "# timestamps in seconds, latency in us\n1000\n2000\n"}) {
    CAPTURE(text);
    CHECK(series_of(text).samples == Values{1, 2});
    CHECK_THAT(as_lines(series_of(text, in_ms).notices), ContainsSubstring("--unit says ms, but the file says us"));
  }
  for (const char* title : {"# timestamps in seconds", "# latency (US)", "# read latency in us, write in ns"}) {
    const std::string text = std::string(title) + "\n1\n2\n";
    CAPTURE(text);
    CHECK_THAT(file_refusal(text), ContainsSubstring("in doubt; give --unit"));
    CHECK(series_of(text, in_ms).samples == Values{1, 2});
    CHECK_THAT(as_lines(series_of(text, in_ms).notices), ContainsSubstring("but the latencies are read in ms"));
  }
  CHECK(series_of("# us-east, every 10 s\n1\n2\n", in_ms).notices.empty());
  CHECK_THAT(as_lines(series_of("# unit: us\nlatency_ms\n1\n2\n").notices), ContainsSubstring("speaks of us"));
}

TEST_CASE("the United States is not taken for microseconds") {
  for (const char* header : {"rtt_eu_us", "Latency (US)", "ping to us", "rtt_ms_us"}) {
    const std::string text = std::string(header) + "\n1\n2\n";
    CAPTURE(text);
    CHECK_THAT(file_refusal(text), ContainsSubstring("or the United States; give --unit"));
    CHECK(series_of(text, in_ms).samples == Values{1, 2});
  }
  CHECK_THAT(file_refusal("rtt_eu,rtt_us\n1,2\n3,4\n", {"rtt_us"}), ContainsSubstring("United States"));
  for (const char* header : {"latency_us", "LATENCY_US", "read_us", "EU to US (us)"}) {
    const Series series = series_of(std::string(header) + "\n1000\n2000\n");
    CAPTURE(header);
    CHECK(series.samples == Values{1, 2});
    CHECK(series.notices.empty());
  }
  CHECK_THAT(as_lines(series_of("paris_us\n1\n2\n").notices), ContainsSubstring("read as microseconds"));
}

TEST_CASE("a metric's unit is its suffix") {
  const auto histogram = [](const char* name) {
    return fmt::format("{0}_bucket{{le=\"2\"}} 4\n{0}_bucket{{le=\"+Inf\"}} 4\n", name);
  };
  for (const char* name : {"ms_sql_latency", "sec_gateway_latency", "app_ms_latency"}) {
    CHECK_THAT(file_refusal(histogram(name)), ContainsSubstring("give --unit"));
  }
  CHECK(series_of(histogram("ms_sql_latency_seconds")).percentile(1) == 2000);
  CHECK(series_of(histogram("sec_latency_ms_histogram")).percentile(1) == 2);
}

TEST_CASE("a point that may group thousands is not guessed") {
  CHECK_THAT(file_refusal("op;latency_ms\na;950\nb;1.500\n"), ContainsSubstring(":3: \"1.500\" could be 1.5 or 1500"));
  CHECK_THAT(file_refusal("latency_ms\n950\n1.500\n"), ContainsSubstring("could be 1.5 or 1500"));
  CHECK(series_of("op;latency_ms\na;950.0\nb;1.500\n").samples == Values{1.5, 950});
  CHECK(series_of("op;latency_ms\na;0\nb;1.500\n").samples == Values{0, 1.5});
  CHECK(series_of("op,latency_ms\na,950\nb,1.500\n").samples == Values{1.5, 950});
}

TEST_CASE("semicolons with decimal commas make a point group thousands in every column") {
  CHECK(series_of("latency_ms;bytes\n1.500;0,5\n950;0,7\n").samples == Values{950, 1500});
  CHECK(series_of("latency_ms;bytes\n1.500;0,5\n2.25;0,7\n").samples == Values{1.5, 2.25});
  CHECK(series_of("latency_ms\tbytes\n1.500\t1,2\n2.250\t2,3\n").samples == Values{1.5, 2.25});
}

TEST_CASE("counts are counts however their thousands are grouped") {
  for (const std::string mark : {"", ".", " ", "\u00a0", "\u202f", "'"}) {
    CAPTURE(mark);
    const Series counted =
        series_of(fmt::format("latency_ms;count\n1,5;1{0}200{0}000\n2,5;5{0}100{0}000\n5;1{0}125\n", mark));
    CHECK(counted.file_format == "counts");
    CHECK(counted.count == 6'301'125U);
    CHECK(series_of(fmt::format("op;count;p50_ms;p99_ms\nget;2{}000;2,5;9,5\n", mark)).count == 2000U);
  }
}

TEST_CASE("ping replies from several hosts are not pooled silently") {
  const std::string first = "64 bytes from 10.0.0.1: icmp_seq=1 ttl=64 time=1 ms\n";
  CHECK(series_of(first + "64 bytes from db (10.0.0.1): icmp_seq=2 ttl=64 time=2 ms\n").notices.empty());
  CHECK_THAT(as_lines(series_of(first + "64 bytes from 10.0.0.2: icmp_seq=1 ttl=64 time=90 ms\n").notices),
             ContainsSubstring(R"("10.0.0.1" and "10.0.0.2", are pooled)"));
}

TEST_CASE("a unit's prefix is never lost") {
  for (const char* header : {"Latency (uSec)", "Latency (uS)", "Latency (micro seconds)", "latencyMicroSec",
                             "latency_micro_seconds", "Latency (us) of reads", "Latency (\u00c2\u00b5s)", "rtt us"}) {
    CAPTURE(header);
    CHECK(series_of(std::string(header) + "\n1000\n2000\n").samples == Values{1, 2});
  }
  for (const char* header : {"Latency (mSec)", "Latency (mS)", "latencyMilliSeconds", "Latency (milli-seconds)"}) {
    CAPTURE(header);
    CHECK(series_of(std::string(header) + "\n1\n2\n").samples == Values{1, 2});
  }
}

TEST_CASE("rows that are left out are reported") {
  const Series series = series_of("room,latency_ms\na,1\n#general,5\nb,\nc,2\nAverage,1.5\n");
  CHECK(series.samples == Values{1, 2});
  CHECK_THAT(as_lines(series.notices), ContainsSubstring("start with #") &&
                                           ContainsSubstring("empty cells are left out: 1") &&
                                           ContainsSubstring("line 6 is a total"));
}

TEST_CASE("a bad sample is named with its line") {
  const auto [text, message] = GENERATE(table<std::string, std::string>({
      {"1\n-2\n3\n", ":2: \"-2\" is negative"},
      {"-2\n1\n3\n", ":1: \"-2\" is negative"},
      {"NaN\n1\n3\n", ":1: \"NaN\" is not a finite number"},
      {"1\n\n2\nlost\n3\n", ":4: \"lost\" is not a finite number"},
      {"latency_ms\nlost\n1\n3\n", ":2: \"lost\""},
      {"latency\nn/a\n1\n3\n", ":2: \"n/a\""},
      {"1.2.3\n1\n3\n", ":1: \"1.2.3\""},
      {"1\n#DIV/0!\n3\n", ":2: \"#DIV/0!\""},
      {"1\n1e300\n", ":2: \"1e300\" is too large"},
      {"1\n1e999\n2\n", ":2: \"1e999\""},
      {"1.5\n2.5\n3,25\n", "mixes decimal points and decimal commas"},
      {"1,5\n2,5\n", "could be one number with a decimal comma, or two columns"},
      {"latency\n1,250\n300\n", ":2: \"1,250\" could be 1.25 or 1250"},
      {"op,latency,host\nget,1,a\nget,2,b\nget,3", ":4: the last row is cut short"},
      {"op,latency\nget,1\nget,2\nget,3,5\n", ":4: expected 2 cells"},
      {"op,latency\nget,1\n\"get,2\nget,3\n", ":3: a quote is never closed"},
      {"stat,latency\nmin,1\nmean,5\nmax,50\n", "statistics, not samples"},
      {"[1.5, 2, 3]\n", "JSON is not a latency format"},
      {"latency\n", "no latency measurements"},
      {"\n\n", "the file is empty"},
  }));
  CAPTURE(text);
  CHECK_THAT(file_refusal(text, in_ms), ContainsSubstring(message));
}

TEST_CASE("a large sample becomes a small table that keeps its tail") {
  const std::uint64_t seed = GENERATE(1U, 2U);
  CAPTURE(seed);
  Random random({seed, 0}, 0);
  Values values(100'000);
  std::string text;
  for (double& value : values) text += fmt::format("{}\n", value = std::exp(1.5 * random.normal()));
  std::sort(values.begin(), values.end());

  const Series series = series_of(text, in_ms);
  const Delay delay = series.delay();
  CHECK(series.count == values.size());
  CHECK(dynamic_cast<const QuantileTable&>(*delay.components()[0].distribution).knots().size() < 1000);
  CHECK(delay.quantile(1) == values.back());
  CHECK(delay.unmeasured_tail() == Approx(1e-5).epsilon(1e-3));
  for (const std::size_t beyond : {90'000U, 50'000U, 10'000U, 1000U, 100U, 10U, 1U}) {
    const double value = values[values.size() - beyond - 1];
    const double share = static_cast<double>(beyond) / 1e5;
    CHECK_THAT(series.percentile(1 - share).value(), WithinRel(value, 1e-3));
    CHECK_THAT(delay.survival(value), WithinAbs(share, std::min(7e-4, 0.03 * share)));
  }
}

TEST_CASE("values that repeat in a large sample stay exact") {
  std::string text;
  for (int i = 0; i < 5000; ++i) text += "0\n0.3\n0.3\n7\n";
  const std::vector<Atom> atoms = series_of(text, in_ms).delay().components()[0].distribution->atoms();
  REQUIRE(atoms.size() == 3);
  CHECK((atoms[0].value == 0 && atoms[1].value == 0.3 && atoms[2].value == 7));
  CHECK(atoms[1].probability == 0.5);
}

const std::string spectrum =
    "       Value     Percentile TotalCount 1/(1-Percentile)\n\n"
    "  1.000 0.000000  1 1.00\n  2.000 0.500000 50 2.00\n  4.000 0.750000 75 4.00\n  9.000 1.000000 100\n"
    "#[Mean    =  3.0, StdDeviation   =  1.0]\n";

TEST_CASE("HdrHistogram percentile tables") {
  const std::string text = GENERATE(
      as<std::string>(), spectrum,
      "\"Value\",\"Percentile\",\"TotalCount\",\"1/"
      "(1-Percentile)\"\n1,0,1,1\n2,0.5,50,2\n4,0.75,75,4\n9,1,100,Infinity\n",
      "Value;Percentile;TotalCount;1/(1-Percentile)\n1,0;0;1;1\n2,0;0,5;50;2\n4,0;0,75;75;4\n9,0;1;100;Infinity\n");
  const Series series = series_of(text, in_ms);
  CHECK(series.file_format == "hgrm");
  CHECK(series_of("# unit: s\n" + text).percentile(0.5) == 2000);
  CHECK(series.count == 100U);
  CHECK(series.percentile(0.5) == 2);
  CHECK(series.percentile(0.9).value() == Approx(7));
  CHECK_THAT(file_refusal(text), ContainsSubstring("give --unit"));
  CHECK_THAT(file_refusal(text.substr(0, text.find('\n', text.find("75")) + 1), in_ms), ContainsSubstring("cut short"));
}

TEST_CASE("wrk and wrk2") {
  const std::string top =
      "Running 30s test @ http://localhost/\n  Thread Stats   Avg      Stdev     Max   +/- Stdev\n"
      "    Latency   635.91us    0.89ms  1.50m   93.69%\n";
  const std::string list = "     50%  250.00us\n     75%  491.00us\n     90%    7.00ms\n     99%    1.20s\n";
  const std::string end = "  2000 requests in 30.00s, 17.76GB read\n";
  const Series plain = series_of(top + "  Latency Distribution\n" + list + end);
  CHECK(plain.count == 2000U);
  CHECK(plain.percentile(0.5) == 0.25);
  CHECK(plain.percentile(0.99) == 1200);
  CHECK(plain.percentile(1) == 90'000);
  CHECK(!plain.percentile(0.95));

  const std::string both =
      top + "Latency Distribution (HdrHistogram - Recorded Latency)\n" + list + "Detailed Percentile spectrum:\n" +
      spectrum + "Latency Distribution (HdrHistogram - Uncorrected Latency (measured without))\n" + list + end;
  CHECK_THAT(file_refusal(both), ContainsSubstring("Recorded Latency\n  Uncorrected Latency"));
  CHECK(series_of(both, {"corrected"}).count == 100U);
  CHECK(series_of(both, {"corrected"}).percentile(0.5) == 2);
  CHECK(series_of(both, {"uncorrected"}).percentile(0.5) == 0.25);
  CHECK_THAT(file_refusal(top + end), ContainsSubstring("without --latency"));
  CHECK_THAT(file_refusal(top + "  Latency Distribution\n     50%  250.00us\n"),
             ContainsSubstring(":5: the latency distribution is cut short"));
}

std::string big_endian(std::uint64_t value, int bytes) {
  std::string text;
  while (bytes-- > 0) text += static_cast<char>(value >> (8 * bytes));
  return text;
}

/// A line of a log, for the bytes of a histogram.
std::string interval(std::uint64_t cookie, const std::string& histogram, const std::string& wrapper = "") {
  uLongf size = compressBound(histogram.size());
  std::string packed(size, '\0');
  compress(reinterpret_cast<Bytef*>(packed.data()), &size, reinterpret_cast<const Bytef*>(histogram.data()),
           histogram.size());
  const std::string bytes = wrapper + big_endian(cookie + 1, 4) + big_endian(size, 4) + packed.substr(0, size);
  std::string line = "0.1,1.0,2.0,";
  for (std::size_t bit = 0; bit < 8 * bytes.size(); bit += 6) {
    const unsigned pair =
        static_cast<unsigned char>(bytes[bit / 8]) * 256U + static_cast<unsigned char>(bytes[bit / 8 + 1]);
    line += "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/"[(pair >> (10 - bit % 8)) & 63];
  }
  return line + std::string((3 - bytes.size() % 3) % 3, '=') + "\n";
}

/// With one significant digit: 0 to 31 have a bucket each, and the buckets from there are 2 wide.
const std::string layout = big_endian(1, 4) + big_endian(1, 8) + big_endian(1000, 8);
constexpr std::uint64_t one = 0x3ff0000000000000;
constexpr std::uint64_t v0 = 0x1c849388;
constexpr std::uint64_t v1 = 0x1c849321;
constexpr std::uint64_t v2 = 0x1c849313;

std::string with_header(std::uint64_t cookie, const std::string& counts, std::uint64_t ratio = one) {
  if (cookie == v0) return big_endian(cookie, 4) + layout + big_endian(0, 8) + counts;
  return big_endian(cookie, 4) + big_endian(counts.size(), 4) + big_endian(0, 4) + layout + big_endian(ratio, 8) +
         counts;
}

/// 300 values of 5, and 100 in the bucket of 40 and 41.
std::string fixed_counts(int bytes) {
  std::string counts;
  for (int index = 0; index <= 36; ++index) counts += big_endian(index == 5 ? 300 : index == 36 ? 100 : 0, bytes);
  return counts;
}
const std::string zigzag_counts = "\x09\xd8\x04\x3b\xc8\x01";

TEST_CASE("HdrHistogram logs") {
  const std::string line =
      GENERATE(interval(v0, with_header(v0, fixed_counts(8))), interval(v1, with_header(v1, fixed_counts(2))),
               interval(v2, with_header(v2, zigzag_counts)));
  const std::string top = "#[StartTime: 1.0 (seconds since epoch)]\n#[BaseTime: 0.0 (seconds since epoch)]\n";
  const Series series = series_of(top + line + line, in_ms);
  CHECK(series.count == 800U);
  CHECK(series.notices.empty());
  CHECK(series_of(top + "# unit: s\n" + line).percentile(0.75) == 5000);
  CHECK(series.percentile(0.75) == 5);
  CHECK(series.percentile(0.76) == 41);
  CHECK(series.delay().cdf(40) == 0.75);
  CHECK_THAT(file_refusal(line), ContainsSubstring("give --unit"));

  const std::string tagged = line + "Tag=A," + line + "Tag=a," + line + "Tag=a," + line;
  CHECK_THAT(file_refusal(tagged, in_ms), ContainsSubstring("untagged\n  A\n  a"));
  CHECK(series_of(tagged, {"A", milliseconds}).count == 400U);
  CHECK(series_of(tagged, {"a", milliseconds}).count == 800U);
  CHECK_THAT(file_refusal(line + line.substr(0, line.size() - 9), in_ms),
             ContainsSubstring(":2: the histogram is cut short"));
  std::string flipped = line;
  flipped[flipped.size() - 8] = flipped[flipped.size() - 8] == 'A' ? 'B' : 'A';
  CHECK_THAT(file_refusal(flipped, in_ms), ContainsSubstring(":1: the histogram"));
}

TEST_CASE("a log of floating-point histograms is scaled") {
  constexpr std::uint64_t half = 0x3fe0000000000000;
  const std::string wrapper = big_endian(0x0c72124f, 4) + big_endian(1, 4) + big_endian(1000, 8);
  CHECK(series_of(interval(v2, with_header(v2, zigzag_counts, half), wrapper), in_ms).percentile(0.5) == 2.5);
}

TEST_CASE("a histogram that expands beyond its buckets is refused") {
  const std::string zeros(1 << 20, '\0');
  for (const std::string& line : {interval(v0, with_header(v0, zeros)), interval(v2, with_header(v2, zeros)),
                                  interval(v2, with_header(v2, zigzag_counts) + zeros),
                                  interval(v2, with_header(v2, std::string(9, '\xff') + "\x02"))}) {
    CHECK_THAT(file_refusal(line, in_ms), ContainsSubstring("expands past the limit"));
  }
}

TEST_CASE("a small log of many huge histograms is refused early") {
  const std::string five_digits = big_endian(5, 4) + big_endian(1, 8) + big_endian(1000, 8);
  const std::string header = big_endian(v2, 4) + big_endian(0, 8) + five_digits + big_endian(one, 8);
  const std::string line = interval(v2, header + std::string(8 << 20, '\0'));
  std::string log;
  for (int i = 0; i < 100; ++i) log += line;
  CHECK_THAT(file_refusal(log, in_ms), ContainsSubstring("200 times its size"));
}

TEST_CASE("YCSB") {
  const std::string top = "[OVERALL], RunTime(ms), 675\n[CLEANUP], Operations, 0\n[CLEANUP], AverageLatency(us), NaN\n";
  const std::string read = "[READ], Operations, 10\n[READ], MinLatency(us), 200\n[READ], MaxLatency(us), 2500\n";
  const std::string percentiles = "[READ], 95thPercentileLatency(us), 900\n[READ], 99.9PercentileLatency(us), 2400\n";
  const SeriesRequest reads{"read"};
  SECTION("a summary gives only its own percentiles") {
    const Series series = series_of(top + read + percentiles + "[READ], Return=OK, 10\n", reads);
    CHECK(series.count == 10U);
    CHECK(series.percentile(0.95) == 0.9);
    CHECK(series.percentile(0.999) == 2.4);
    CHECK(!series.percentile(0.5));
    CHECK_THAT(file_refusal(top + read + percentiles),
               ContainsSubstring("\n  READ\n1 more cannot be read, such as \"CLEANUP\""));
    CHECK_THAT(file_refusal(top + read + percentiles, {"cleanup"}), ContainsSubstring("no latency measurements"));
    CHECK_THAT(file_refusal(top + read, reads), ContainsSubstring(":6: no latency distribution"));
    CHECK_THAT(file_refusal(top + read + percentiles + top + read + percentiles, reads),
               ContainsSubstring("READ #1\n  READ #2"));
  }
  SECTION("counts by millisecond replace percentiles that were rounded down") {
    const std::string text =
        top + read + "[READ], 95thPercentileLatency(ms), 2\n[READ], 0, 5\n[READ], 1, 0\n[READ], 2, 5\n";
    const Series series = series_of(text + "[READ], >3, 0\n", reads);
    CHECK(series.percentile(0.25).value() == Approx(0.6));
    CHECK(series.percentile(0.9).value() == Approx(2.4));
    CHECK_THAT(file_refusal(text.substr(0, text.rfind("[READ]")), reads), ContainsSubstring("cut short"));
  }
  SECTION("counts by microsecond") {
    const Series series = series_of(top + read + percentiles + "[READ], 200, 6.0\n[READ], 2500, 4.0\n", reads);
    CHECK(series.percentile(0.5) == 0.2);
    CHECK(series.percentile(0.9) == 2.5);
  }
  SECTION("raw samples") {
    const std::string text =
        "READ latency raw data: op, timestamp(ms), latency(us)\nREAD,17,500\nREAD,18,250\n"
        "[READ], Total Operations, 2\n[READ], Below is a summary of latency in microseconds:, -1\n[READ], p50, 500\n"
        "UPDATE latency raw data: op, timestamp(ms), latency(us)\nUPDATE,19,7000\n";
    CHECK(series_of(text, reads).samples == Values{0.25, 0.5});
    CHECK(series_of(text, {"UPDATE"}).samples == Values{7});
    CHECK_THAT(file_refusal(text + "UPDATE,2", {"UPDATE"}), ContainsSubstring(":9: expected an operation"));
  }
  CHECK_THAT(file_refusal("YCSB Client 0.17\nLoading workload...\nException\n"),
             ContainsSubstring("no latency measurements"));
}

TEST_CASE("nodetool") {
  const auto table = [](const std::string& title, const std::string& unit) {
    return title + " histograms\nPercentile SSTables Write Latency Read Latency Partition Size Cell Count\n" + unit +
           " " + unit + " (bytes)\n50% 1.00 0.00 200,00 NaN NaN\n99% 2.00 0.00 900.00 NaN NaN\n" +
           "Min 0.00 0.00 20.00 NaN NaN\nMax 2.00 0.00 4000.00 NaN NaN\n\n";
  };
  const std::string users = table("shop/users", "(micros)");
  const Series series = series_of("\x1b[1m" + users, {"Read Latency"});
  CHECK(!series.count);
  CHECK(series.percentile(0.5) == 0.2);
  CHECK(!series.percentile(0.9));
  CHECK(series.delay().quantile(0) == 0.02);
  CHECK(series.delay().unmeasured_tail() == Approx(0.01));
  CHECK_THAT(file_refusal(users, {"write"}), ContainsSubstring("is all zeros"));
  CHECK_THAT(file_refusal(users.substr(0, users.find("Max")), {"read"}),
             ContainsSubstring(":6: the table is cut short"));

  const std::string two = users + table("shop/orders", "(ms)");
  CHECK_THAT(file_refusal(two, {"Read Latency"}),
             ContainsSubstring("shop/users Read Latency\n  shop/orders Read Latency"));
  CHECK(series_of(two, {"shop/orders read"}).percentile(0.99) == 900);

  for (const char* old :
       {"Write Latency (microseconds)\nNo Data\n\nRead Latency (microseconds)\n103 us: 1\n124 us: 3\n\n"
        "Partition Size (bytes)\n149 bytes: 3\n",
        "Offset SSTables Write Latency Read Latency Row Size Column Count\n103 0 9 1 0 0\n124 0 0 3 0 0\n"}) {
    const Series buckets = series_of(old, {"Read Latency"});
    CHECK(buckets.count == 4U);
    CHECK(buckets.percentile(0.5) == 0.124);
    CHECK(buckets.delay().quantile(0) == 0.086);
  }
}

TEST_CASE("Prometheus") {
  const std::string text = R"(# TYPE rpc_seconds histogram
rpc_seconds_bucket{op="get",le="1e-03"} 0 1700000000000
rpc_seconds_bucket{le="0.002",op="get",} 8.0e1 # {trace_id="a} 1"} 0.0015
rpc_seconds_bucket{op="get",le="+Inf"} 100
rpc_seconds_count{op="get"} 100
rpc_seconds_bucket{op="p\"u,t}",le="0.001"} 100
rpc_seconds_bucket{op="p\"u,t}",le="0.002"} 100
rpc_seconds_bucket{op="p\"u,t}",le="+Inf"} 100
body_bytes_bucket{le="+Inf"} 3
)";
  const Series summed = series_of(text);
  CHECK(summed.count == 200U);
  CHECK(summed.percentile(0.25).value() == Approx(0.5));
  for (const char* select : {"rpc_seconds{op=\"get\"}", "rpc_seconds_bucket{op=get}", "{op=\"get\"}", "op=get"}) {
    const Series gets = series_of(text, {select});
    CHECK(gets.percentile(0.5).value() == Approx(1.625));
    CHECK(!gets.percentile(0.9));
    CHECK(gets.delay().unmeasured_tail() == Approx(0.2));
  }
  CHECK_THAT(file_refusal(text, {"op=scan"}), ContainsSubstring("no series has the labels"));
  CHECK_THAT(file_refusal(text, {"{op=~\"g.*\"}"}), ContainsSubstring("cannot select"));

  const std::string wait = "wait_bucket{le=\"4\"} 2\nwait_bucket{le=\"+Inf\"} 2\n";
  CHECK_THAT(file_refusal(text + wait), ContainsSubstring("rpc_seconds\n  wait"));
  CHECK_THAT(file_refusal(text + wait, {"wait"}), ContainsSubstring("give --unit"));
  CHECK(series_of("# UNIT wait milliseconds\n" + wait).percentile(0.5) == 2);
  CHECK_THAT(file_refusal("a_bucket{le=\"4\"} 2\n"), ContainsSubstring(":1: the histogram is cut short"));
  CHECK_THAT(file_refusal("a_bucket{le=\"4\"} 20\na_bucket{le=\"+Inf\"} 2"), ContainsSubstring(":2: the count falls"));
  CHECK_THAT(file_refusal(wait + "wait_bucket{a=\"b\",le=\"5\"} 2\nwait_bucket{a=\"b\",le=\"+Inf\"} 2\n"),
             ContainsSubstring("differ"));
}

TEST_CASE("ping") {
  const std::string text = GENERATE(
      as<std::string>(),
      "PING db (10.0.0.3) 56(84) bytes of data.\n[1700000000.1] 64 bytes from db (10.0.0.3): icmp_seq=1 ttl=64 "
      "time=0.500 ms\n"
      "64 bytes from db: icmp_seq=1 ttl=64 time=99 ms (DUP!)\nFrom 10.0.0.1 icmp_seq=2 Destination Host Unreachable\n"
      "64 bytes from db: icmp_seq=3 ttl=64 time=12,0 ms\n3 packets transmitted, 2 received, 33% packet loss, time "
      "2003ms\n"
      "rtt min/avg/max/mdev = 0.5/6/12/1 ms\n",
      "PING6(56=40+8+8 bytes) ::1 --> ::1\n16 bytes from ::1, icmp_seq=0 hlim=64 time=0.500 ms\n"
      "Request timeout for icmp_seq 1\n16 bytes from ::1, icmp_seq=2 hlim=64 time=12.000 ms\n",
      "64 bytes from 10.0.0.3: seq=0 ttl=64 time=0.500 ms\n64 bytes from 10.0.0.3: seq=2 ttl=64 time=12.000 ms\n"
      "3 packets transmitted, 2 packets received, 33% packet loss\n",
      "Pinging db [10.0.0.3] with 32 bytes of data:\nReply from 10.0.0.3: bytes=32 time<1ms TTL=128\nRequest timed "
      "out.\n"
      "Reply from ::1: time=12ms\n    Packets: Sent = 3, Received = 2, Lost = 1 (33% loss),\n"
      "    Minimum = 0ms, Maximum = 12ms, Average = 6ms\n");
  const Series series = series_of(text);
  CHECK(series.samples == Values{0.5, 12});
  CHECK_THAT(as_lines(series.notices), ContainsSubstring("1 of 3 requests got no reply"));
  CHECK_THAT(file_refusal(text + "64 bytes from db: icmp_seq=4 ttl=64 time=1"), ContainsSubstring("cut short"));
  CHECK_THAT(file_refusal(text + "PING other (10.0.0.4): 56 data bytes\n", {"other"}), ContainsSubstring("no replies"));
}

std::string with_write_delay(const std::string& write, const std::string& more = "") {
  return R"({"quorum": {"n": 3, "w": 1, "r": 1}, )" + more + R"("delays": {"write": )" + write + "}}";
}

std::string with_percentiles(const std::string& values, const std::string& more = "") {
  return with_write_delay(R"({"type": "percentiles", "values": )" + values + "}", more);
}

TEST_CASE("percentiles are joined by straight lines, and extended at both ends") {
  const Scenario whole = test::scenario_of(with_percentiles(R"({"0": 1, "50": 2, "99.9": 5, "100": 8})"));
  CHECK(whole.delays.write.quantile(0.25) == Approx(1.5));
  CHECK(whole.delays.write.quantile(1) == 8);
  CHECK(whole.digest ==
        test::scenario_of(with_percentiles(R"({"max": 8, "P999": 5, "50%": "2000us", "p0": 1})")).digest);

  const Delay open = test::scenario_of(with_percentiles(R"({"50": 10, "90": 14, "99": 20})")).delays.write;
  CHECK(open.quantile(0) == Approx(5));
  CHECK(open.quantile(0.999) == Approx(26).epsilon(0.002));
  CHECK(open.quantile(0.99999) == Approx(38).epsilon(0.002));
  CHECK(test::scenario_of(with_percentiles(R"({"50": 1, "60": 9})")).delays.write.quantile(0) == 0);
}

TEST_CASE("bad percentiles are refused") {
  const auto [values, message] = GENERATE(table<std::string, std::string>({
      {R"({"50": 3, "99": 2})", "values.99 must be at least 3"},
      {R"({"50": 3, "p50": 3})", "repeats percentile 50"},
      {R"({"50": 3, "101": 4})", "values.101 is not a percentile"},
      {R"({"50": -3, "99": 4})", "values.50 must be"},
      {R"({"0.5": 3, "0.99": 4})", "its keys are percentages"},
      {R"({"50": 3})", "at least two"},
      {"[1, 2]", "must be an object"},
  }));
  CHECK_THAT(test::refusal_of(with_percentiles(values)), ContainsSubstring(message));
}

TEST_CASE("an answer that rests on an unmeasured tail gets a warning") {
  const auto notices = [](const std::string& values, const std::string& more) {
    return as_lines(test::study_of(with_percentiles(values, more + R"("correlation": {}, )")).notices);
  };
  const std::string to_p99 = R"({"50": 1, "99": 9})";
  CHECK_THAT(notices(to_p99, ""), ContainsSubstring("beyond percentile 99 (9 ms), so t-visibility for 0.999"));
  CHECK_THAT(notices(to_p99, R"("targets": [0.99], "times": [10], )"), ContainsSubstring("staleness at later times"));
  CHECK_THAT(notices(to_p99, R"("sweep": {"quorum.w": [3]}, )"), ContainsSubstring("p99.9 latency"));
  CHECK_THAT(notices(to_p99, R"("targets": [0.99], "times": [8], )"), !ContainsSubstring("tail"));
  CHECK_THAT(notices(to_p99, R"("sweep": {"quorum.r": [2]}, "times": [8], )"), !ContainsSubstring("tail"));
  CHECK(notices(R"({"50": 1, "90": 3, "99": 9, "100": 20})", "").empty());
}

TEST_CASE("a scenario's key follows a file's data, not how it is saved") {
  const test::TempDir folder;
  const std::string text =
      with_write_delay(R"({"type": "empirical", "file": "a.csv", "factor": 0.5})", R"("time_unit": "us", )");
  const auto with_file = [&](const std::string& content) {
    folder.write("a.csv", content);
    return test::scenario_of(text, folder.path());
  };
  const Scenario first = with_file("latency_ms\n1.5\n3\n");
  CHECK(first.delays.write.mean() == 1125);
  CHECK(first.digest == with_file("Latency (us)\r\n3000\r\n1500\r\n").digest);
  CHECK(first.digest != with_file("latency_ms\n1.5\n4\n").digest);
  folder.write("a.csv", "1\n2\n");
  CHECK_THAT(test::refusal_of(text, folder.path()),
             ContainsSubstring("a.csv: the file does not name its unit; give \"unit\""));
}

TEST_CASE("other people's latency files", "[.corpus_latency]") {
  const test::Corpus corpus("latency");
  for (const Json& entry : corpus.entries) {
    const std::filesystem::path file = corpus.folder / entry["file"].string();
    CAPTURE(file.string());
    SeriesRequest request;
    if (entry.find("select")) request.select = entry["select"].string();
    if (entry.find("unit")) request.unit = parse_time_unit(entry["unit"].string());
    if (entry.find("refuse")) {
      const std::string& cause = entry["refuse"].string();
      CHECK_THROWS_WITH(read_series(file, request), ContainsSubstring(cause.substr(0, cause.find(':'))));
      continue;
    }
    Series series = read_series(file, request);
    series.convert_to(milliseconds);
    CHECK(Json(series.count) == entry["count"]);
    for (const Json::Member& expected : entry["percentiles_ms"].members()) {
      const double p = parse_fraction("0." + expected.key.substr(1)).value();
      CHECK_THAT(series.percentile(p).value(), WithinRel(expected.value.number(), entry["tolerance"].number()));
    }
  }
}

}  // namespace
}  // namespace quorumsim::input
