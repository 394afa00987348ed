#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <ostream>
#include <set>

#include "app/report/headline.hpp"
#include "app/report/layout.hpp"
#include "app/report/output.hpp"
#include "app/study/checkpoint/files.hpp"
#include "app/study/compared.hpp"
#include "app/study/points.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::study {
namespace {

/// Measurements are scarce, and a stricter test would miss real errors. Trials are cheap.
constexpr double false_alarm_with_measurements = 0.05;
constexpr double false_alarm_between_results = 0.01;

using PointPair = std::pair<const PointResult*, const PointResult*>;

/// A lone point is paired with every point of the other side. Two sweeps are paired by their swept values.
std::vector<PointPair> pair_points(const Compared& a, const Compared& b, std::vector<std::string>& notices) {
  std::vector<PointPair> pairs;
  if (a.points.size() == 1 || b.points.size() == 1) {
    for (const PointResult& first : a.points) {
      for (const PointResult& second : b.points) pairs.emplace_back(&first, &second);
    }
    return pairs;
  }
  const auto identity = [](const PointResult& point) {
    Json sorted = point.parameters;
    std::ranges::sort(sorted.members(), {}, &Json::Member::key);
    return sorted.dump();
  };
  std::multimap<std::string, const PointResult*> unpaired;
  for (const PointResult& second : b.points) unpaired.emplace(identity(second), &second);
  for (const PointResult& first : a.points) {
    if (const auto second = unpaired.extract(identity(first))) pairs.emplace_back(&first, second.mapped());
  }
  if (pairs.empty()) {
    throw InputError(fmt::format("{} and {} are sweeps with no swept values in common", printable(a.source.file),
                                 printable(b.source.file)));
  }
  if (const std::size_t left = a.points.size() + b.points.size() - 2 * pairs.size(); left > 0) {
    notices.push_back(fmt::format("left out {} that only one of the sweeps has", report::format_count(left, "point")));
  }
  return pairs;
}

std::string label_of(const PointResult& first, const PointResult& second) {
  if (first.quorum.n == 0 || second.quorum.n == 0)
    return first.quorum.n + second.quorum.n == 0 ? "" : report::point_label(first.quorum.n == 0 ? second : first);
  const std::string one = report::point_label(first);
  const std::string other = report::point_label(second);
  return one == other ? one : one + " against " + other;
}

/// Returns all that could explain a difference: the scenario without its labels, the engine, trials and recording.
Json circumstances(const PointResult& point) {
  Json json = point.scenario.unpack();
  for (const std::string_view key : {"$schema", "name", "description", "times", "targets"}) json.erase(key);
  json.set("engine", point.engine_name());
  json.set("trials", point.trials);
  if (Json* recording = json.find("recording"); recording != nullptr && recording->is_object() && point.recording) {
    recording->set("rows", point.recording->rows);
    recording->set("digest", point.recording->digest);
  }
  return json;
}

std::string listed_times(const std::set<double>& times) {
  constexpr int max_listed = 30;
  const auto end = std::ranges::next(times.begin(), max_listed, times.end());
  return fmt::format("{}{}", fmt::join(times.begin(), end, ","), end == times.end() ? "" : ",...");
}

class Comparer {
 public:
  Comparer(const Compared& a, const Compared& b) : a_(a), b_(b), unit_(a.source.measured ? b.unit : a.unit) {
    result_.tool = this_tool();
    result_.time_unit = unit_.name;
    result_.a = a.source;
    result_.b = b.source;
    result_.notices = a.notices;
    result_.notices.insert(result_.notices.end(), b.notices.begin(), b.notices.end());
    result_.false_alarm = of_results() ? false_alarm_between_results : false_alarm_with_measurements;
  }

  Comparison compare() && {
    for (const auto& [first, second] : pair_points(a_, b_, result_.notices)) add_pair(*first, *second);
    explain_unmatched_times();
    judge();
    return std::move(result_);
  }

 private:
  bool of_results() const { return !a_.source.measured && !b_.source.measured; }

  void add_pair(const PointResult& first, const PointResult& second) {
    // Two replays of one recording share its error, so a difference between them is real for those rows.
    const bool shared = first.recording && second.recording && first.recording->digest == second.recording->digest;
    const Compared::Curve of_a = a_.curve(first, unit_, shared);
    Compared::Curve of_b = b_.curve(second, unit_, shared);
    const std::size_t rows_before = result_.rows.size();
    for (const auto& [t, p] : of_a) {
      const auto other = of_b.extract(t);
      if (!other && t) only_a_.insert(*t);
      if (!other) continue;
      const stats::Uncertain& q = other.mapped();
      estimates_.emplace_back(p, q);
      const char* quantity = t ? "staleness" : "stale_fraction";
      result_.rows.push_back({result_.pairs.size(), quantity, t, {}, {p.p, p.low, p.high}, {q.p, q.low, q.high}});
    }
    for (const auto& [t, p] : of_b) {
      if (t) only_b_.insert(*t);
    }
    if (result_.rows.size() == rows_before) {
      ++empty_pairs_;
      return;
    }
    if (of_results()) add_metrics(first, second, shared);
    if (of_results() && result_.pairs.empty())
      result_.changes = changes_between(circumstances(first), circumstances(second));
    result_.pairs.push_back({label_of(first, second)});
  }

  void add_metrics(const PointResult& first, const PointResult& second, bool shared) {
    const double to_unit = b_.unit.in(unit_, 1);
    const auto add = [&](std::string quantity, std::optional<double> target, const Estimate& a, const Estimate& b,
                         double scale) {
      if (!a.value || !b.value) return;
      const auto shown = [&](const Estimate& whole, double factor) {
        const Estimate one = shared ? whole : whole.widest();
        const auto times = [&](std::optional<double> x) { return x ? std::optional(*x * factor) : x; };
        return Estimate{times(one.value), times(one.low), times(one.high)};
      };
      Comparison::Row row{result_.pairs.size(), std::move(quantity), std::nullopt, target,
                          shown(a, 1),          shown(b, scale)};
      row.difference.value = *row.b.value - *row.a.value;
      row.differs =
          (row.a.high && row.b.low > *row.a.high * (1 + 1e-9)) || (row.b.high && row.a.low > *row.b.high * (1 + 1e-9));
      result_.metrics.push_back(std::move(row));
    };
    for (const Visibility& at : first.t_visibility) {
      const auto other = std::ranges::find(second.t_visibility, at.target, &Visibility::target);
      if (other != second.t_visibility.end()) add("t_visibility", at.target, at.t, other->t, to_unit);
    }
    const std::string listed = "a t-visibility here is only the first listed time from which its target stays met";
    if ((first.has_listed_visibility() || second.has_listed_visibility()) && !first.t_visibility.empty() &&
        !second.t_visibility.empty() && std::ranges::count(result_.notices, listed) == 0)
      result_.notices.push_back(listed);
    for (const Side& side : sides) {
      for (const Statistic& statistic : latency_percentiles) {
        add(fmt::format("{}_latency_{}", side.name, statistic.key), std::nullopt,
            first.duration(side.latency).*statistic.metric, second.duration(side.latency).*statistic.metric, to_unit);
      }
    }
    for (const metrics::Metric& metric : metrics::fractions) {
      const Estimate a = first.fraction(metric);
      const Estimate b = second.fraction(metric);
      if (metric.name != "stale_fraction" && (a.value > 0.0 || b.value > 0.0))
        add(std::string(metric.name), std::nullopt, a, b, 1);
    }
  }

  /// A curve is not interpolated: that would be a number which neither side has.
  void explain_unmatched_times() {
    const std::string a = printable(a_.source.file);
    const std::string b = printable(b_.source.file);
    if (result_.rows.empty()) {
      const std::set<double>& wanted = a_.source.measured ? only_a_ : only_b_;
      throw InputError(fmt::format(
          "{} and {} have no staleness at any time in common{}", a, b,
          wanted.empty() || only_a_.empty() || only_b_.empty()
              ? ""
              : fmt::format("; run {} with --set 'times=[{}]'", a_.source.measured ? b : a, listed_times(wanted))));
    }
    const auto note = [&](const Compared& side, const std::set<double>& times) {
      if (times.empty() || (!of_results() && !side.source.measured)) return;
      result_.notices.push_back(fmt::format("left out the times that only {} has: {} {}", printable(side.source.file),
                                            listed_times(times), unit_.name));
    };
    note(a_, only_a_);
    note(b_, only_b_);
    if (empty_pairs_ > 0)
      result_.notices.push_back(
          fmt::format("left out {} with no time in common", report::format_count(empty_pairs_, "point")));
  }

  void judge() {
    // Bonferroni's correction needs no independence, and the times have none.
    const double false_alarm = result_.false_alarm / static_cast<double>(result_.rows.size());
    std::vector<double> rows_of_pair(result_.pairs.size());
    for (std::size_t i = 0; i < result_.rows.size(); ++i) {
      Comparison::Row& row = result_.rows[i];
      const auto& [a, b] = estimates_[i];
      row.difference = stats::difference(a, b, false_alarm);
      row.differs = row.difference.low > 0.0 || row.difference.high < 0.0;
      ++rows_of_pair[row.pair];
      for (Comparison::Pair* sums : {&result_.pairs[row.pair], &result_.whole}) {
        sums->rmse += (a.p - b.p) * (a.p - b.p);
        sums->noise_floor += a.variance + b.variance;
        if (row.differs) sums->verdict = Comparison::Verdict::differs;
      }
    }
    const auto take_roots = [](Comparison::Pair& sums, double rows) {
      sums.rmse = std::sqrt(sums.rmse / rows);
      sums.noise_floor = std::sqrt(sums.noise_floor / rows);
    };
    for (std::size_t i = 0; i < rows_of_pair.size(); ++i) take_roots(result_.pairs[i], rows_of_pair[i]);
    take_roots(result_.whole, static_cast<double>(result_.rows.size()));
  }

  const Compared& a_;
  const Compared& b_;
  TimeUnit unit_;
  Comparison result_;
  /// This has the two sides of each row of the result.
  std::vector<std::pair<stats::Uncertain, stats::Uncertain>> estimates_;
  std::set<double> only_a_;
  std::set<double> only_b_;
  std::size_t empty_pairs_ = 0;
};

void write_comparison_files(const std::filesystem::path& folder, const Comparison& result, const Compared& a,
                            const Compared& b) {
  make_writable_folder(folder);
  const report::Report page = report::render(result);
  std::map<std::filesystem::path, WriteContent> files{
      {folder / "comparison.json", [&](std::ostream& out) { write_result(out, result, report::Format::json); }},
      {folder / "comparison.csv", [&](std::ostream& out) { write_result(out, result, report::Format::csv); }},
      {folder / "comparison.html", [&](std::ostream& out) { out << page.html; }}};
  for (const report::Report::Chart& chart : page.charts)
    files[folder / chart.file_name] = [&](std::ostream& out) { out << chart.svg; };
  for (const auto& file : files) refuse_to_overwrite(file.first, std::array{a.path, b.path});
  for (const auto& [path, write] : files) replace_file(path, write);
}

}  // namespace

Comparison compare(const CompareRequest& request) {
  const RunClock clock(request);
  const Compared a = Compared::read(request.a, request.unit);
  const Compared b = Compared::read(request.b, request.unit);
  if (request.unit && !a.source.measured && !b.source.measured) {
    throw InputError("--unit is for a table of measurements, but both of these are results");
  }
  Comparison result = Comparer(a, b).compare();
  result.run = clock.record();
  result.run->jobs.reset();
  if (request.output) write_comparison_files(*request.output, result, a, b);
  return result;
}

}  // namespace quorumsim::study
