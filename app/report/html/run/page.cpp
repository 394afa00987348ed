#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "app/report/headline.hpp"
#include "app/report/html/run/run.hpp"
#include "app/report/layout.hpp"

namespace quorumsim::report {
namespace html {
namespace {

struct Answer {
  std::string sentence;
  /// In smaller type.
  std::string detail;
};

Answer answer_of_point(const Run& run) {
  const bool overlaps = run.points[0].checked_by_overlap();
  return {headline(run.points[0], run.unit),
          overlaps ? "Every read quorum overlaps every write quorum, so no read can be stale." : ""};
}

/// The range of the first metric.
Answer answer_of_sweep(const Run& run) {
  const std::string all = format_count(run.points.size(), "point");
  if (run.metrics.empty()) return {fmt::format("None of the {} has a figure to compare.", all)};
  const Metric& metric = run.metrics[0];
  std::vector<std::pair<double, const PointResult*>> known;
  for (const PointResult& point : run.points) {
    if (const auto value = metric.read(point).value) known.emplace_back(*value, &point);
  }
  if (known.empty()) return {fmt::format("At all {}, {} is unknown.", all, metric.phrase)};
  const auto by_value = [](const auto& a, const auto& b) { return a.first < b.first; };
  const auto least = *std::min_element(known.begin(), known.end(), by_value);
  const auto most = *std::max_element(known.begin(), known.end(), by_value);
  const auto stated = [&](const PointResult& point) {
    const Reading reading = metric.read(point);
    if (reading.is_upper_bound) return "below " + format_significant(*reading.high, 2);
    return reading.brief().with_unit(metric.unit);
  };
  const auto endless = static_cast<std::size_t>(
      std::ranges::count_if(run.points, [&](const PointResult& point) { return metric.read(point).is_never; }));
  const std::size_t unknown = run.points.size() - known.size() - endless;
  std::string rest = endless == 0 ? "" : fmt::format("; at {} it never ends", format_count(endless, "point"));
  if (unknown > 0) rest += fmt::format("; at {} it is unknown", format_count(unknown, "point"));
  if (least.first == most.first) {
    return {fmt::format("{} {}, {} is {}{}.", rest.empty() ? "Across" : fmt::format("At {} of", known.size()), all,
                        metric.phrase, stated(*most.second), rest)};
  }
  const auto top_of_least = metric.read(*least.second).high;
  const auto foot_of_most = metric.read(*most.second).low;
  const bool overlap = top_of_least && foot_of_most && *top_of_least >= *foot_of_most;
  return {fmt::format("Across {}, {} runs from {} to {}{}.", all, metric.phrase, stated(*least.second),
                      stated(*most.second), rest),
          fmt::format("It is least with {}, and greatest with {}{}.", run.label(*least.second), run.label(*most.second),
                      overlap ? ", but their 95% intervals overlap" : "")};
}

std::vector<Markup> facts_of(const Run& run) {
  std::set<std::string> engines;
  std::set<std::uint64_t> trials;
  std::set<std::uint64_t> rows;
  std::size_t agreeing = 0;
  for (const PointResult& point : run.points) {
    if (point.engine) engines.emplace(point.engine_name());
    if (point.trials && !point.workload) trials.insert(*point.trials);
    if (point.recording) rows.insert(point.recording->rows);
    agreeing += point.check.verdict == Verdict::agrees ? 1 : 0;
  }
  std::vector<Markup> facts;
  if (!run.quorum.empty()) facts.push_back(badge(run.quorum, Tone::neutral));
  for (const std::string& engine : engines) facts.push_back(badge(engine + " engine", Tone::neutral));
  if (!trials.empty()) {
    const std::string from = trials.size() > 1 ? format_count(*trials.begin()) + " to " : "";
    const char* each = run.points.size() > 1 ? " each" : "";
    facts.push_back(badge(from + format_count(*trials.rbegin(), "trial") + each, Tone::neutral));
  }
  for (const std::uint64_t count : rows)
    facts.push_back(badge("recording of " + format_count(count, "row"), Tone::neutral));
  const auto sampled = static_cast<std::size_t>(std::ranges::count_if(run.points, &PointResult::checked_by_sampler));
  const std::string reference = sampled == 0         ? "the model's exact values"
                                : sampled < agreeing ? "exact values or the sampler"
                                                     : "the sampler";
  if (agreeing == run.points.size()) {
    facts.push_back(badge("✓ agrees with " + reference, Tone::good));
  } else if (agreeing > 0) {
    const char* verb = agreeing == 1 ? "agrees" : "agree";
    facts.push_back(
        badge(fmt::format("{} {} with {}", format_count(agreeing, "point"), verb, reference), Tone::neutral));
  }
  return facts;
}

/// All that must be known before a metric is trusted.
void add_alerts(Page& page, const Run& run) {
  std::vector<Markup> wrong;
  std::vector<Markup> failing;
  std::vector<Markup> warnings;
  for (const PointResult& point : run.points) {
    if (point.disagrees()) {
      wrong.push_back(markup("<b>{}</b>: {}", point_label(point), or_else(point.check.worst, "disagrees")));
    }
    for (const std::string& warning : point.warnings)
      warnings.push_back(markup("<b>{}</b>: {}", point_label(point), warning));
    std::string failures;
    for (const Side& side : sides) {
      const double fraction = point.failed(side);
      if (fraction == 0) continue;
      failures += fmt::format("{}{}% of {}s", failures.empty() ? "" : " and ", format_significant(100 * fraction, 3),
                              side.name);
    }
    const char* when = point.worst_failed_reads && point.worst_failed_reads->t ? " at the worst listed time" : "";
    if (!failures.empty()) failing.push_back(markup("<b>{}</b>: {} failed{}", point_label(point), failures, when));
  }
  if (!wrong.empty()) {
    const bool by_sampler = std::ranges::all_of(
        run.points, [](const PointResult& point) { return !point.disagrees() || point.checked_by_sampler(); });
    const bool published = run.result.reference == exact::Reference::published;
    page.alert(Tone::bad,
               fmt::format("This result disagrees with {} at {}.",
                           published    ? "Theorem 2 as printed"
                           : by_sampler ? "the sampler"
                                        : "the exact values",
                           format_count(wrong.size(), "point")),
               wrong);
  }
  if (run.result.points_left_out > 0) {
    page.alert(
        Tone::warning,
        fmt::format("This page draws {} of the sweep's {}, evenly spread, and its counts and extremes are of those "
                    "alone. The JSON and CSV results have them all.",
                    format_count(run.points.size()),
                    format_count(run.points.size() + run.result.points_left_out, "point")),
        {});
  }
  if (run.result.partial) {
    page.alert(Tone::warning,
               "This result is partial: some work is missing, so points have fewer trials than they ask for.", {});
  }
  if (!warnings.empty()) page.alert(Tone::warning, "The intervals may not hold the truth.", warnings);
  if (!failing.empty())
    page.alert(Tone::warning, "Some operations failed, and the staleness leaves them out.", failing);
}

}  // namespace
}  // namespace html

Report render(const Result& result, const CurveSolver& solve) {
  using namespace html;
  const Run run(result);
  const bool single = run.points.size() == 1;
  const Answer answer = result.solution ? Answer{headline(*result.solution, run.unit)}
                        : single        ? answer_of_point(run)
                                        : answer_of_sweep(run);
  Page page(or_else(result.name, run.titled("Stale reads")), answer.sentence);
  page.paragraph(answer.detail);
  page.paragraph(result.description);
  page.badges(facts_of(run));
  add_alerts(page, run);
  page.notices(result);

  // Of a large sweep, the few featured points are only examples, so the whole comes first.
  const bool is_large = run.featured.size() < run.points.size();
  if (is_large) add_sweep(page, run);
  add_staleness(page, run, solve);
  add_differences(page, run);
  add_workload(page, run);
  add_spreading(page, run);
  add_policy_metrics(page, run);
  add_quorum_size(page, run);
  add_latency(page, run);
  if (!is_large) add_sweep(page, run);
  add_stale_trial(page, run);
  add_metrics(page, run);
  add_checks(page, run);

  page.provenance(result);
  page.code(run.points[0].scenario.unpack().pretty(), single ? "The scenario, with its defaults filled in"
                                                             : "The scenario of the first point, with its defaults");
  return page.finish();
}

}  // namespace quorumsim::report
