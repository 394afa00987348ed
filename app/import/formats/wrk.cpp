// The output of wrk and wrk2 with --latency: a short list of percentiles, which wrk2 follows with a whole HdrHistogram
// table in milliseconds. With --u_latency, wrk2 prints both again without its correction for coordinated omission.

#include <string>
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
  if (!quantity.unit) reading.fail("expected a time with its unit, but found " + quote(text));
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
      if (!open()) start("recorded");
      lists_.back() = read_hgrm_rows(reading_);
    } else if (cells.front().ends_with('%') && open()) {
      add_percentile(cells);
    } else if (cells.front() == "latency" && cells.size() == 5 && is_digit(cells[3].front())) {
      maximum_ = in_milliseconds(reading_, cells[3]);
    } else if (contains(line, " requests in ") && !lists_.empty()) {
      last_run_ = runs_.size();
      runs_.resize(lists_.size(), {.requests = reading_.number(cells.front())});
      // wrk2 leaves its calibration period out of the histogram, but not out of this count.
      if (open() && plain()) lists_.back().count = reading_.count(cells.front());
    } else if (line.starts_with("socket errors")) {
      double errors = 0;
      for (const std::string_view cell : words(line, " ,")) errors += parse_number(cell).value_or(0);
      add_failures(errors, errors);
      timeouts_ |= !line.ends_with("timeout 0");
    } else if (line.starts_with("non-2xx")) {
      add_failures(reading_.number(cells.back()), 0);
    }
  }

  Series chosen() {
    if (lists_.empty()) reading_.refuse("no latency distribution: wrk was run without --latency");
    return reading_.pick(names_, [&](std::size_t i) { return series_of(i); });
  }

 private:
  struct Run {
    double requests = 0;
    double failed = 0;
  };

  /// `unanswered` of them are missing from the count of requests.
  void add_failures(double failed, double unanswered) {
    for (std::size_t i = last_run_; i < runs_.size(); ++i) {
      runs_[i].failed += failed;
      runs_[i].requests += unanswered;
    }
  }

  Series series_of(std::size_t index) {
    Series series = lists_[index];
    if (index < runs_.size()) reading_.notice_failures(runs_[index].failed, runs_[index].requests);
    if (series.form == Series::Form::summary &&
        (series.cdf_points.empty() || series.cdf_points.back().probability < 0.99)) {
      reading_.fail("the latency distribution is cut short: it ends before 99%");
    }
    if (series.cdf_points.size() < 2 || series.cdf_points.back().value == 0) {
      reading_.refuse("no latency measurements: no request was answered");
    }
    if (series.cdf_points.back().probability < 1 && maxima_[index] >= series.cdf_points.back().value) {
      series.cdf_points.push_back({1, maxima_[index]});
    }
    if (timeouts_) reading_.notice("some requests timed out, and wrk may have left them out of the tail");
    series.unit = reading_.unit(milliseconds);
    return series;
  }

  bool open() const { return !lists_.empty() && lists_.back().form == Series::Form::summary; }
  bool plain() const { return names_.back().name == "Latency"; }

  void start(std::string_view heading) {
    reading_.hold();
    names_.push_back(name_of(heading));
    lists_.emplace_back().form = Series::Form::summary;
    maxima_.push_back(plain() ? maximum_ : -1);
  }

  void add_percentile(const std::vector<std::string_view>& cells) {
    if (cells.size() != 2) reading_.fail("expected a percentile and a time");
    const CdfPoint cdf_point{reading_.number(cells[0].substr(0, cells[0].size() - 1)) / 100,
                             in_milliseconds(reading_, cells[1])};
    std::vector<CdfPoint>& cdf_points = lists_.back().cdf_points;
    if (cdf_point.probability > 1) reading_.fail("a percentile cannot be above 100%");
    if (!cdf_points.empty() &&
        (cdf_point.probability <= cdf_points.back().probability || cdf_point.value < cdf_points.back().value)) {
      reading_.fail("the percentile or its time is below that of the row before");
    }
    reading_.hold();
    cdf_points.push_back(cdf_point);
  }

  Reading& reading_;
  std::vector<Reading::Candidate> names_;
  std::vector<Series> lists_;
  /// From the thread statistics above each list; −1 where there is none.
  std::vector<double> maxima_;
  double maximum_ = -1;
  bool timeouts_ = false;
  /// For each list whose run has ended. Those from `last_run_` on share the latest.
  std::vector<Run> runs_;
  std::size_t last_run_ = 0;
};

}  // namespace

const LatencyFormat wrk_format{"wrk", is_wrk_line, read_printed<WrkOutput>, true};

}  // namespace quorumsim::input
