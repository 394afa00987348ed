// YCSB's text output: lines of "[OPERATION], name, value", and with measurementtype=raw, "OPERATION,timestamp,latency".
// Each operation is a series.

#include <algorithm>
#include <map>
#include <string>
#include <vector>

#include "app/import/counter.hpp"
#include "app/import/formats/formats.hpp"
#include "app/tabular/words.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

constexpr std::string_view raw_heading = " latency raw data:";
constexpr double millisecond_us = 1000;

/// Returns the operation, name and value in a line of the report, or nothing for any other line.
std::vector<std::string_view> report_fields(std::string_view line) {
  if (!line.starts_with('[') && !line.starts_with("\"[")) return {};
  std::vector<std::string_view> fields = words(line, contains(line, ";") ? ";\"" : ",\t\"");
  if (fields.empty() || !fields[0].ends_with(']') || contains(fields[0], " ")) return {};
  fields[0] = fields[0].substr(1, fields[0].size() - 2);
  return fields;
}

bool is_ycsb_line(std::string_view line) {
  const std::vector<std::string_view> fields = report_fields(line);
  if (fields.size() == 3 &&
      (fields[0] == "overall" || fields[1].ends_with("operations") || contains(fields[1], "latency(")))
    return true;
  return line.starts_with("ycsb client") || contains(line, raw_heading) || line.starts_with("loading workload...") ||
         (contains(line, " sec: ") && contains(line, " operations;"));
}

/// What one run reports of one operation. Times are in microseconds.
struct Block {
  std::string operation;
  std::optional<std::uint64_t> count;
  std::optional<double> min;
  std::optional<double> max;
  std::map<double, double> percentiles;
  /// The `histogram` type, and old versions, round their percentiles down to whole milliseconds.
  bool rounded_down = false;
  /// Rows whose name is a number: counts by millisecond, or counts by microsecond, or a time series of means.
  std::vector<std::pair<double, double>> rows;
  /// The count in the row ">1000", which only counts by millisecond end with.
  std::optional<double> overflow;
  /// These are summed from lines such as "Return=OK, 200".
  double returned = 0;
  double failed = 0;
  std::uint64_t last_line = 0;
};

void add_statistic(Reading& reading, const std::string& name, std::string_view text, Block& block) {
  const TimeUnit unit = unit_in_name(name).value_or(microseconds);
  const auto time = [&] { return unit.in(microseconds, reading.number(text)); };
  const std::size_t first_digit = name.starts_with('p') ? 1 : 0;
  const auto percent =
      parse_number(name.substr(first_digit, name.find_first_not_of("0123456789.", first_digit) - first_digit));
  if (name == "min" || name.starts_with("minlatency")) {
    if (!block.min) block.min = time();
  } else if (name == "max" || name.starts_with("maxlatency")) {
    if (!block.max) block.max = time();
  } else if (name.starts_with("latencyvariance")) {
    // With hdrhistogram+histogram, the exact percentiles have come already.
    block.rounded_down = block.percentiles.empty();
  } else if (percent && (first_digit == 1 || contains(name, "percentile"))) {
    if (*percent > 100) reading.fail("a percentile cannot be above 100");
    block.percentiles.emplace(*percent / 100, time());
    block.rounded_down |= unit == milliseconds && !contains(text, ".");
  }
}

void add_line(Reading& reading, const std::string& name, std::string_view text, Block& block) {
  block.last_line = reading.line_number();
  if (name.ends_with("operations")) {
    block.count = reading.count(text);
    block.rows.clear();
  } else if (name.starts_with("return=")) {
    block.returned += reading.number(text);
    if (!is_one_of(name, {"return=ok", "return=0", "return=batched_ok"})) block.failed += reading.number(text);
  } else if (block.count == 0U) {
    return;
  } else if (name.starts_with('>')) {
    block.overflow = reading.number(text);
  } else if (parse_number(name)) {
    block.rows.emplace_back(reading.number(name), reading.number(text));
  } else {
    add_statistic(reading, name, text, block);
  }
}

double total_of(const Block& block) {
  double total = block.overflow.value_or(0);
  for (const auto& row : block.rows) total += row.second;
  return total;
}

/// Returns the edges of the millisecond buckets that are not empty.
std::vector<CdfPoint> bucket_edges(const Block& block) {
  const double total = total_of(block);
  std::vector<CdfPoint> points;
  double below = 0;
  for (const auto& [bucket, count] : block.rows) {
    if (count == 0) continue;
    points.push_back({below / total, bucket * millisecond_us});
    below += count;
    points.push_back({below / total, (bucket + 1) * millisecond_us});
  }
  if (below < total) points.push_back({below / total, static_cast<double>(block.rows.size()) * millisecond_us});
  return points;
}

std::vector<CdfPoint> stated_percentiles(const Block& block) {
  std::vector<CdfPoint> points;
  for (const auto& [probability, value] : block.percentiles) {
    // One that was rounded down past the minimum lies somewhere between that and the next millisecond.
    const bool too_low = block.rounded_down && value < block.min;
    points.push_back({probability, too_low ? (*block.min + std::min(value + millisecond_us, *block.max)) / 2 : value});
  }
  return points;
}

/// Puts percentiles from several sources in one order, between the minimum and the maximum.
std::vector<CdfPoint> bounded(std::vector<CdfPoint> points, double min, double max) {
  std::ranges::stable_sort(points, {}, &CdfPoint::probability);
  std::vector<CdfPoint> result{{0, min}};
  for (const CdfPoint& point : points) {
    if (point.probability == 0 || point.probability == 1) continue;
    const CdfPoint next{point.probability, std::clamp(point.value, result.back().value, max)};
    if (next.probability > result.back().probability || next.value > result.back().value) result.push_back(next);
  }
  result.push_back({1, max});
  return result;
}

Series series_of(Reading& reading, const Block& block) {
  const std::string operation = quote(block.operation);
  if (block.count == 0U) reading.refuse("no latency measurements: the run made no {} operations", operation);
  const bool counted = !block.rows.empty() && block.count && total_of(block) == static_cast<double>(*block.count);
  if (counted && !block.overflow && !block.rounded_down && !block.percentiles.empty()) {
    Counter counter;
    for (const auto& [value, count] : block.rows) counter.add(value, value, static_cast<std::uint64_t>(count));
    if (!counter.empty()) return counter.series();
  }
  if (block.percentiles.empty() && !block.overflow) {
    reading.fail_at(block.last_line,
                    "no latency distribution for {}: the report is cut short, or its measurementtype is timeseries",
                    operation);
  }
  if (!block.min || !block.max || *block.min > *block.max) {
    reading.fail_at(block.last_line, "{} needs a MinLatency, and a MaxLatency that is no lower", operation);
  }
  if (!block.rows.empty() && !counted) {
    reading.fail_at(block.last_line, "the histogram of {} is cut short: it does not sum to Operations", operation);
  }

  Series series{.form = counted ? Series::Form::curve : Series::Form::summary, .count = block.count};
  std::vector<CdfPoint> points = counted && block.rounded_down ? std::vector<CdfPoint>() : stated_percentiles(block);
  if (counted) {
    const std::vector<CdfPoint> edges = bucket_edges(block);
    points.insert(points.end(), edges.begin(), edges.end());
  }
  if (block.rounded_down) reading.notice("YCSB measured in whole milliseconds; measurementtype=hdrhistogram is finer");
  series.cdf_points = bounded(points, *block.min, *block.max);
  return series;
}

class YcsbOutput {
 public:
  explicit YcsbOutput(Reading& reading) : reading_(reading) {}

  void take(std::string_view line) {
    if (!raw_operation_.empty() && line.starts_with(raw_operation_ + ",")) {
      add_raw(line);
    } else if (const std::vector<std::string_view> fields = report_fields(line); !fields.empty()) {
      add_reported(fields);
    } else if (const std::size_t heading = lower(line).find(raw_heading); heading != std::string::npos) {
      raw_operation_ = line.substr(0, heading);
      raw_[raw_operation_];
      raw_wanted_ = reading_.offer(raw_operation_);
    }
  }

  Series chosen() {
    std::vector<Reading::Candidate> candidates;
    for (const Block& block : blocks_) {
      if (!raw_.contains(block.operation)) candidates.push_back({block.operation, {}, [&] { return read(block); }});
    }
    for (const auto& raw : raw_) candidates.push_back({raw.first, {}, [&] { return read(last_block_of(raw.first)); }});
    if (candidates.empty())
      reading_.refuse("no latency measurements: the YCSB run ended, perhaps in exceptions, before it reported any");
    // Raw samples are kept only for the operation that was asked for, so pick() could not try the others.
    return raw_.empty() ? reading_.pick(std::move(candidates)) : candidates[reading_.choose(candidates)].read();
  }

 private:
  Block last_block_of(const std::string& operation) const {
    const auto last = std::ranges::find(blocks_.rbegin(), blocks_.rend(), operation, &Block::operation);
    return last == blocks_.rend() ? Block{operation} : *last;
  }

  /// An operation's raw samples take the place of its reported percentiles.
  Series read(const Block& block) {
    const std::string& name = block.operation;
    const Counter* raw = raw_.contains(name) ? &raw_.at(name) : nullptr;
    if (raw != nullptr && raw->empty()) reading_.refuse("no latency measurements of {}", quote(name));
    Series series = raw != nullptr ? raw->series() : series_of(reading_, block);
    series.unit = reading_.unit(microseconds);
    // Failures may be timed apart, as READ-FAILED or READ-NOT_FOUND.
    const bool of_failures = contains_any(name, {"-FAILED", "-ERROR", "-NOT_FOUND"});
    reading_.notice_failures(of_failures ? 1 : block.failed, of_failures ? 1 : block.returned);
    return series;
  }

  void add_raw(std::string_view line) {
    if (!raw_wanted_) return;
    if (std::ranges::count(line, ',') != 2) {
      reading_.fail("expected an operation, a timestamp and a latency, but found {}", quote(line));
    }
    raw_[raw_operation_].add(reading_.number(line.substr(line.rfind(',') + 1)));
  }

  void add_reported(const std::vector<std::string_view>& fields) {
    const std::string operation(fields[0]);
    const std::string name = fields.size() > 1 ? lower(fields[1]) : "";
    if (name.starts_with("runtime")) in_this_run_.clear();
    if (!in_this_run_.contains(operation)) {
      const bool measures = name.ends_with("operations") || contains(name, "latency(");
      if (!measures) return;
      in_this_run_[operation] = blocks_.size();
      blocks_.push_back({operation});
    }
    if (fields.size() != 3) reading_.fail("expected an operation, a name and a value; is the report cut short?");
    reading_.hold();
    add_line(reading_, name, fields[2], blocks_[in_this_run_[operation]]);
  }

  Reading& reading_;
  std::vector<Block> blocks_;
  std::map<std::string, std::size_t> in_this_run_;
  std::map<std::string, Counter> raw_;
  std::string raw_operation_;
  bool raw_wanted_ = false;
};

}  // namespace

const LatencyFormat ycsb_format{"ycsb", is_ycsb_line, read_printed<YcsbOutput>, true};

}  // namespace quorumsim::input
