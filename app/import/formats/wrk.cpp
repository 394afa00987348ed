// The output of wrk and wrk2 with --latency: a short list of percentiles, which wrk2 follows with a whole HdrHistogram
// table in milliseconds. With --u_latency, wrk2 prints both again without its correction for coordinated omission.

#include <string>
#include <utility>
#include <vector>

#include "app/import/formats/formats.hpp"
#include "app/tabular/words.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

bool is_list_heading(std::string_view line) {
  return line == "latency distribution" || line.starts_with("latency distribution (hdrhistogram");
}

bool is_wrk_line(std::string_view line) {
  return line.starts_with("thread stats") || is_list_heading(line) ||
         line.starts_with("detailed percentile spectrum") ||
         (line.starts_with("running ") && contains(line, " test @"));
}

Reading::Candidate name_of(std::string_view heading) {
  if (contains(heading, "uncorrected")) return {"Uncorrected Latency", {"uncorrected"}};
  if (contains(heading, "recorded")) return {"Recorded Latency", {"recorded", "corrected", "corrected latency"}};
  return {"Latency", {}};
}

double in_milliseconds(const Reading& reading, std::string_view text) {
  constexpr double minute = 60'000;
  if (text.ends_with('m')) return reading.number(text.substr(0, text.size() - 1)) * minute;
  const Quantity quantity = split_unit(text);
  if (!quantity.unit) reading.fail("expected a time with its unit, but found {}", quote(text));
  return quantity.unit->in(milliseconds, reading.number(quantity.number));
}

class WrkOutput {
 public:
  explicit WrkOutput(Reading& reading) : reading_(reading) {}

  void take(std::string_view written) {
    const std::string line = lower(written);
    const std::vector<std::string_view> cells = words(line);
    if (is_list_heading(line)) {
      start(line);
    } else if (is_hgrm_heading(line)) {
      if (!awaits_table()) start("recorded");
      lists_.back().series = read_hgrm_rows(reading_);
    } else if (cells.front().ends_with('%') && awaits_table()) {
      add_percentile(cells);
    } else if (cells.front() == "latency" && cells.size() == 5 && is_digit(cells[3].front())) {
      maximum_ = in_milliseconds(reading_, cells[3]);
    } else if (contains(line, " requests in ") && !lists_.empty()) {
      run_start_ = std::exchange(run_end_, lists_.size());
      add_to_run(reading_.number(cells.front()), 0);
      // wrk2 leaves its calibration period out of the histogram, but not out of this count.
      if (awaits_table() && is_plain_wrk()) lists_.back().series.count = reading_.count(cells.front());
    } else if (line.starts_with("socket errors")) {
      double errors = 0;
      for (const std::string_view cell : words(line, " ,")) errors += parse_number(cell).value_or(0);
      // Requests that got no answer are missing from the count of requests.
      add_to_run(errors, errors);
      timeouts_ |= !line.ends_with("timeout 0");
    } else if (line.starts_with("non-2xx")) {
      add_to_run(0, reading_.number(cells.back()));
    }
  }

  Series chosen() {
    if (lists_.empty()) reading_.refuse("no latency distribution: wrk was run without --latency");
    std::vector<Reading::Candidate> candidates;
    for (const List& list : lists_) candidates.emplace_back(list.name).read = [&] { return series_of(list); };
    return reading_.pick(std::move(candidates));
  }

 private:
  struct List {
    Reading::Candidate name;
    /// The maximum in the thread statistics above the list, or −1 if those are not of this list.
    double maximum = -1;
    Series series{.form = Series::Form::summary};
    double requests = 0;
    double failed = 0;
  };

  /// Adds to the lists of the run that ended last.
  void add_to_run(double requests, double failed) {
    for (std::size_t i = run_start_; i < run_end_; ++i) {
      lists_[i].requests += requests;
      lists_[i].failed += failed;
    }
  }

  Series series_of(const List& list) {
    Series series = list.series;
    std::vector<CdfPoint>& points = series.cdf_points;
    reading_.notice_failures(list.failed, list.requests);
    if (series.form == Series::Form::summary && (points.empty() || points.back().probability < 0.99))
      reading_.fail("the latency distribution is cut short: it ends before 99%");
    if (points.size() < 2 || points.back().value == 0)
      reading_.refuse("no latency measurements: no request was answered");
    if (points.back().probability < 1 && list.maximum >= points.back().value) points.push_back({1, list.maximum});
    if (timeouts_) reading_.notice("some requests timed out, and wrk may have left them out of the tail");
    series.unit = reading_.unit(milliseconds);
    return series;
  }

  /// Whether the last list has not yet been replaced by wrk2's whole table.
  bool awaits_table() const { return !lists_.empty() && lists_.back().series.form == Series::Form::summary; }
  bool is_plain_wrk() const { return lists_.back().name.name == "Latency"; }

  void start(std::string_view heading) {
    reading_.hold();
    lists_.push_back({name_of(heading)});
    if (is_plain_wrk()) lists_.back().maximum = maximum_;
  }

  void add_percentile(const std::vector<std::string_view>& cells) {
    if (cells.size() != 2) reading_.fail("expected a percentile and a time");
    const CdfPoint point{reading_.number(cells[0].substr(0, cells[0].size() - 1)) / 100,
                         in_milliseconds(reading_, cells[1])};
    std::vector<CdfPoint>& points = lists_.back().series.cdf_points;
    if (point.probability > 1) reading_.fail("a percentile cannot be above 100%");
    if (!points.empty() && (point.probability <= points.back().probability || point.value < points.back().value)) {
      reading_.fail("the percentile or its time is below that of the row before");
    }
    reading_.hold();
    points.push_back(point);
  }

  Reading& reading_;
  std::vector<List> lists_;
  double maximum_ = -1;
  bool timeouts_ = false;
  /// The run that ended last printed this range of `lists_`.
  std::size_t run_start_ = 0;
  std::size_t run_end_ = 0;
};

}  // namespace

const LatencyFormat wrk_format{"wrk", is_wrk_line, read_printed<WrkOutput>, true};

}  // namespace quorumsim::input
