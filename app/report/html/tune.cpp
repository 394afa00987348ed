#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "app/report/headline.hpp"
#include "app/report/html/page.hpp"
#include "app/report/html/reading.hpp"
#include "app/report/layout.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::report {
namespace html {
namespace {

constexpr std::size_t max_candidates = 60;

/// "p99.9 read latency"
std::string cost_name(const TuneResult& search) {
  return fmt::format("{} {} latency", search.statistic().name, search.side() == "sum" ? "write + read" : search.side());
}

std::string target_of(const TuneResult& search) {
  if (!search.within || !search.probability) return "the target";
  return fmt::format("the target of {} fresh reads within {} {}", format_percent(*search.probability),
                     format_significant(*search.within), search.time_unit);
}

std::string label_of(const std::optional<Candidate>& candidate) {
  return candidate ? quorum_label(candidate->quorum) : "";
}

std::string tune_answer(const TuneResult& search) {
  if (!search.best) return fmt::format("No quorum that was tried meets {}.", target_of(search));
  std::string answer =
      fmt::format("{} meets {} with the lowest {}", label_of(search.best), target_of(search), cost_name(search));
  if (const auto cost = search.best->cost)
    answer += fmt::format(": {} {}", format_significant(*cost, 3), search.time_unit);
  if (const double saving = search.saving.value_or(0); saving > 0 && search.majority) {
    answer += fmt::format(", {}% less than majority quorums ({})", format_significant(100 * saving, 2),
                          label_of(search.majority));
  }
  return answer + ".";
}

/// Every candidate's `reading` against its cost, with a line at the `limit` that the target sets.
void add_chart(Page& page, const TuneResult& search, const std::string& id, Plot plot, std::optional<double> limit,
               Reading (*read)(const Candidate&)) {
  plot.x = {fmt::format("{} ({})", cost_name(search), search.time_unit), Axis::Kind::automatic};
  plot.series = {
      {.style = {"#d55e00", Shape::square, Stroke::none, true}, .max_marks = 300, .is_cloud = true, .radius = 3.5},
      {.style = {"#0072b2", Shape::circle}, .max_marks = 300, .is_cloud = true},
      {.style = {ink, Shape::diamond}, .radius = 5.5},
      {.style = {"#009e73", Shape::star}, .radius = 7}};
  const std::vector<Candidate>& candidates = search.candidates;
  std::size_t missing = 0;
  bool bounded = false;
  for (const Candidate& candidate : candidates) {
    const Reading reading = read(candidate);
    const auto cost = candidate.cost;
    if (!reading.value || !cost) {
      ++missing;
      continue;
    }
    Datum datum = reading.at(*cost, fmt::format("{}\n{}: {}\n{}: {}", quorum_label(candidate.quorum), plot.y.title,
                                                reading.full(), plot.x.title, format_significant(*cost)));
    const auto& [n, w, r] = candidate.quorum;
    if (candidates.size() <= 9 && n == candidates[0].quorum.n && n == candidates.back().quorum.n)
      datum.name = fmt::format("W={} R={}", format_value(w), format_value(r));
    bounded = bounded || datum.is_upper_bound;
    const std::size_t role = candidate.is(search.best)       ? 3
                             : candidate.is(search.majority) ? 2
                             : candidate.meets               ? 1
                                                             : 0;
    plot.series[role].data.push_back(std::move(datum));
  }
  if (missing == candidates.size()) return;
  const std::array<std::string, 4> names{"misses the target", "meets it", "majority: " + label_of(search.majority),
                                         "best: " + label_of(search.best)};
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (!plot.series[i].data.empty()) plot.legend.push_back({names[i], plot.series[i].style});
  }
  if (limit) {
    plot.rules.push_back({{grey, Shape::none, Stroke::dashed}, *limit, target_of(search)});
    plot.legend.push_back({"target", plot.rules[0].style});
  }
  if (bounded) plot.legend.push_back(upper_bound_entry);
  if (missing > 0) plot.legend.push_back({fmt::format("Unknown, and left out: {}.", format_count(missing, "quorum"))});
  page.figure(id, plot, "Each mark is a quorum. The best is the leftmost that meets the target.");
}

Reading staleness_of(const Candidate& candidate) { return read_probability(candidate.p, candidate); }

Reading visibility_of(const Candidate& candidate) {
  return read_wait({candidate.wait}, candidate, "unreachable, or beyond what the trials resolve");
}

/// Those that meet the target, then the rest, each with the cheapest first.
void add_candidates(Page& page, const TuneResult& search, const std::string& stale_title) {
  std::vector<Candidate> candidates = search.candidates;
  std::ranges::stable_sort(candidates, {},
                           [](const Candidate& one) { return std::pair(!one.meets, one.cost.value_or(never)); });

  const std::string statistic(search.statistic().name);
  const auto timed = [&](const std::string& name) { return fmt::format("{} ({})", name, search.time_unit); };
  Table table{{"<Quorum", "<Target", stale_title, timed("t-visibility"), timed("Write " + statistic),
               timed("Read " + statistic), timed("Minimised"), "Survives", "Failed", "Pareto", "Engine"}};
  for (std::size_t i = 0; i < std::min(candidates.size(), max_candidates); ++i) {
    const Candidate& candidate = candidates[i];
    const Markup verdict = candidate.is(search.best) ? badge("★ best", Tone::good)
                           : candidate.is_tied       ? badge("tied with the best", Tone::good)
                           : candidate.meets         ? badge("meets", Tone::neutral)
                                                     : badge("misses", Tone::bad);
    table.rows.push_back({quorum_label(candidate.quorum), with_detail(verdict, candidate.unavailable),
                          staleness_of(candidate).cell(), visibility_of(candidate).cell(search.time_unit),
                          read_duration(candidate, "write_latency", search.statistic().metric).brief().text(),
                          read_duration(candidate, "read_latency", search.statistic().metric).brief().text(),
                          format_metric(candidate.cost),
                          candidate.survives ? format_count(*candidate.survives, "replica") + " down" : "",
                          join(failure_clauses(candidate, search.time_unit), " and "), candidate.pareto ? "yes" : "",
                          candidate.engine_name()});
  }
  page.section("Candidates");
  if (candidates.size() > max_candidates) {
    page.paragraph(
        fmt::format("Showing the first {} of {}.", max_candidates, format_count(candidates.size(), "quorum")));
  }
  page.table(table);
}

}  // namespace
}  // namespace html

Report render(const TuneResult& search) {
  using namespace html;
  Page page(or_else(search.name, "Choosing a quorum"), tune_answer(search));
  page.paragraph(search.description);
  const auto meeting = std::ranges::count_if(search.candidates, &Candidate::meets);
  page.badges({badge(format_count(search.candidates.size(), "quorum") + " tried", Tone::neutral),
               badge(fmt::format("{} on target", meeting), meeting > 0 ? Tone::good : Tone::bad)});
  if (!search.warning.empty()) page.alert(Tone::bad, "Availability", {search.warning});
  page.notices(search);

  const std::string when =
      search.within ? fmt::format(" at t = {} {}", format_significant(*search.within), search.time_unit) : "";
  const std::string level = search.probability ? " at " + format_percent(*search.probability) : "";
  page.section("What freshness costs");
  add_chart(page, search, "tune-t-visibility",
            {.title = "t-visibility against latency",
             .y = {fmt::format("t-visibility{} ({})", level, search.time_unit), Axis::Kind::automatic}},
            search.within, visibility_of);
  add_chart(page, search, "tune-staleness",
            {.title = "Stale reads against latency", .y = {"P(stale read)" + when, Axis::Kind::log}},
            search.probability ? std::optional(1 - *search.probability) : std::nullopt, staleness_of);
  add_candidates(page, search, "P(stale read)" + when);
  page.provenance(search);
  return page.finish();
}

}  // namespace quorumsim::report
