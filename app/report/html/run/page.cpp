#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "app/report/headline.hpp"
#include "app/report/html/run/run.hpp"
#include "app/report/layout.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::report {
namespace {

/// The page opens with the sentence, followed by the detail in smaller type.
struct Answer {
  std::string sentence;
  std::string detail;
};

/// States the range of the first metric.
Answer answer_of_sweep(const Run& run) {
  const std::string all = format_count(run.points.size(), "point");
  if (run.metrics.empty()) return {fmt::format("None of the {} has a metric to compare.", all)};
  const Metric& metric = run.metrics[0];
  std::vector<Reading> readings;
  for (const PointResult& point : run.points) readings.push_back(metric.read(point));
  const auto least =
      std::ranges::min_element(readings, {}, [](const Reading& one) { return one.value.value_or(never); });
  // Among points at which nothing was seen, the loosest upper bound is the one that holds for all.
  const auto greatest =
      std::ranges::max_element(readings, {}, [](const Reading& one) { return std::pair(one.value, one.high); });
  if (!greatest->value) return {fmt::format("At all {}, {} is unknown.", all, metric.phrase)};
  const auto stated = [&](const Reading& one) {
    return one.is_upper_bound ? "below " + format_significant(*one.high, 2) : one.brief().with_unit(metric.unit);
  };
  const auto missing = static_cast<std::size_t>(std::ranges::count(readings, std::optional<double>(), &Reading::value));
  const auto endless = static_cast<std::size_t>(std::ranges::count_if(readings, &Reading::is_never));
  std::string rest = endless == 0 ? "" : fmt::format("; at {} it never ends", format_count(endless, "point"));
  if (missing > endless) rest += fmt::format("; at {} it is unknown", format_count(missing - endless, "point"));
  if (least->value == greatest->value) {
    const std::string where = missing == 0 ? "Across" : fmt::format("At {} of", readings.size() - missing);
    return {fmt::format("{} {}, {} is {}{}.", where, all, metric.phrase, stated(*greatest), rest)};
  }
  const auto label_at = [&](auto at) { return run.label(run.points[static_cast<std::size_t>(at - readings.begin())]); };
  const bool overlap = least->high && greatest->low && *least->high >= *greatest->low;
  return {
      fmt::format("Across {}, {} runs from {} to {}{}.", all, metric.phrase, stated(*least), stated(*greatest), rest),
      fmt::format("It is least with {}, and greatest with {}{}.", label_at(least), label_at(greatest),
                  overlap ? ", but their 95% intervals overlap" : "")};
}

Answer answer_of(const Run& run) {
  if (run.result.solution) return {headline(*run.result.solution, run.unit)};
  if (run.points.size() > 1) return answer_of_sweep(run);
  constexpr const char* overlap = "Every read quorum overlaps every write quorum, so no read can be stale.";
  return {headline(run.points[0], run.unit), run.points[0].checked_by_overlap() ? overlap : ""};
}

Markup facts_of(const Run& run) {
  std::set<std::string> engines;
  std::set<std::uint64_t> trials;
  std::set<std::uint64_t> rows;
  for (const PointResult& point : run.points) {
    if (point.engine) engines.emplace(point.engine_name());
    if (point.trials && !point.workload) trials.insert(*point.trials);
    if (point.recording) rows.insert(point.recording->rows);
  }
  Markup facts;
  if (!run.quorum.empty()) facts += badge(run.quorum);
  for (const std::string& engine : engines) facts += badge(engine + " engine");
  if (!trials.empty()) {
    const std::string from = trials.size() > 1 ? format_count(*trials.begin()) + " to " : "";
    facts += badge(from + format_count(*trials.rbegin(), "trial") + (run.points.size() > 1 ? " each" : ""));
  }
  for (const std::uint64_t count : rows) facts += badge("recording of " + format_count(count, "row"));
  const std::size_t agreeing = run.count(Verdict::agrees);
  const auto sampled = static_cast<std::size_t>(std::ranges::count_if(run.points, &PointResult::checked_by_sampler));
  const std::string reference = sampled == 0         ? "the model's exact values"
                                : sampled < agreeing ? "exact values or the sampler"
                                                     : "the sampler";
  if (agreeing == run.points.size()) {
    facts += badge("✓ agrees with " + reference, Tone::good);
  } else if (agreeing > 0) {
    facts += badge(format_count(agreeing, "point") + (agreeing == 1 ? " agrees with " : " agree with ") + reference);
  }
  return facts;
}

/// Adds everything that a reader must know before trusting the metrics.
void add_alerts(Page& page, const Run& run) {
  std::vector<Markup> wrong;
  std::vector<Markup> failing;
  std::vector<Markup> warnings;
  bool all_by_sampler = true;
  for (const PointResult& point : run.points) {
    const auto item = [&](const std::string& text) { return markup("<b>{}</b>: {}", point_label(point), text); };
    if (point.disagrees()) wrong.push_back(item(or_else(point.check.worst, "disagrees")));
    if (point.disagrees() && !point.checked_by_sampler()) all_by_sampler = false;
    for (const std::string& warning : point.warnings) warnings.push_back(item(warning));
    const std::string failures = join(failure_clauses(point, run.unit), " and ");
    if (!failures.empty()) failing.push_back(item(failures));
  }
  if (!wrong.empty()) {
    const bool published = run.result.reference == exact::Reference::published;
    const std::string reference = published        ? "Theorem 2 as printed"
                                  : all_by_sampler ? "the sampler"
                                                   : "the exact values";
    const std::string where = format_count(wrong.size(), "point");
    page.alert(Tone::bad, fmt::format("This result disagrees with {} at {}.", reference, where), wrong);
  }
  if (const std::size_t left_out = run.result.points_left_out; left_out > 0) {
    page.alert(
        Tone::warning,
        fmt::format("This page draws {} of the sweep's {}, evenly spread, and its counts and extremes are of those "
                    "alone. The JSON and CSV results have them all.",
                    format_count(run.points.size()), format_count(run.points.size() + left_out, "point")));
  }
  if (run.result.partial)
    page.alert(Tone::warning, "This result is partial: work is missing, so points have fewer trials than asked for.");
  if (!warnings.empty()) page.alert(Tone::warning, "The intervals may not contain the true values.", warnings);
  if (!failing.empty())
    page.alert(Tone::warning, "Some operations failed, and the staleness leaves them out.", failing);
}

}  // namespace

Report render(const Result& result, const CurveSolver& solve) {
  const Run run(result);
  const bool single = run.points.size() == 1;
  const Answer answer = answer_of(run);
  Page page(or_else(result.name, run.titled("Stale reads")), answer.sentence);
  page.paragraph(answer.detail);
  page.paragraph(result.description);
  page.badges(facts_of(run));
  add_alerts(page, run);
  page.notices(result);

  // In a large sweep the featured points are only examples, so the chart of the whole sweep comes first.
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
