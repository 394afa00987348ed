#include <fmt/format.h>

#include <algorithm>

#include "app/report/headline.hpp"
#include "app/report/html/page.hpp"
#include "app/report/html/reading.hpp"
#include "app/report/layout.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::report {
namespace {

constexpr std::size_t max_candidates = 60;

/// Returns a name such as "p99.9 read latency".
std::string cost_name(const TuneResult& search) {
  return fmt::format("{} {} latency", search.statistic().name, search.side() == "sum" ? "write + read" : search.side());
}

std::string label_of(const std::optional<Candidate>& candidate) {
  return candidate ? quorum_label(candidate->quorum) : "";
}

/// Plots a metric of every candidate against its cost, with a line at the `limit` that the target sets.
void add_chart(Page& page, const TuneResult& search, const std::string& id, Plot plot, std::optional<double> limit,
               Reading (*read)(const Candidate&)) {
  plot.x = {in_unit(cost_name(search), search.time_unit)};
  Series misses{
      .style = {"#d55e00", Shape::square, Stroke::none, true}, .max_marks = 300, .is_cloud = true, .radius = 3.5};
  Series meets{.style = {"#0072b2", Shape::circle}, .max_marks = 300, .is_cloud = true};
  Series majority{.style = {ink, Shape::diamond}, .radius = 5.5};
  Series best{.style = {"#009e73", Shape::star}, .radius = 7};
  const std::vector<Candidate>& candidates = search.candidates;
  std::size_t missing = 0;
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
    Series& ordinary = candidate.meets ? meets : misses;
    Series& series = candidate.is(search.best) ? best : candidate.is(search.majority) ? majority : ordinary;
    series.data.push_back(std::move(datum));
  }
  if (missing == candidates.size()) return;
  plot.add(misses, "misses the target");
  plot.add(meets, "meets it");
  plot.add(majority, "majority: " + label_of(search.majority));
  plot.add(best, "best: " + label_of(search.best));
  if (limit) {
    plot.rules.push_back({{grey, Shape::none, Stroke::dashed}, *limit, target_phrase(search)});
    plot.legend.push_back({"target", plot.rules[0].style});
  }
  if (plot.has_upper_bounds()) plot.legend.push_back(upper_bound_entry);
  if (missing > 0) plot.add_note(fmt::format("Unknown, and left out: {}.", format_count(missing, "quorum")));
  page.figure(id, plot, "Each mark is a quorum. The best is the leftmost that meets the target.");
}

/// A candidate keeps no note on its staleness. Only the rare-event engine gives a bound without a value.
Reading staleness_of(const Candidate& candidate) {
  const bool is_beyond_reach = !candidate.p.value && candidate.p.high.value_or(1) < 1;
  return read_staleness({.p = candidate.p, .note = is_beyond_reach ? "not reached" : ""}, candidate);
}

Reading visibility_of(const Candidate& candidate) {
  return read_wait({candidate.wait}, candidate, "unreachable, or beyond what the trials resolve");
}

/// Lists the candidates that meet the target and then the rest, each group with the cheapest first.
void add_candidates(Page& page, const TuneResult& search, const std::string& stale_title) {
  std::vector<Candidate> candidates = search.candidates;
  std::ranges::stable_sort(candidates, {},
                           [](const Candidate& one) { return std::pair(!one.meets, one.cost.value_or(never)); });

  const std::string& unit = search.time_unit;
  const Statistic& statistic = search.statistic();
  Table table{{"<Quorum", "<Target", stale_title}};
  for (const Candidate& one : std::span(candidates).first(std::min(candidates.size(), max_candidates))) {
    const Markup verdict = one.is(search.best) ? badge("★ best", Tone::good)
                           : one.is_tied       ? badge("tied with the best", Tone::good)
                           : one.meets         ? badge("meets")
                                               : badge("misses", Tone::bad);
    table.rows.push_back({quorum_label(one.quorum), with_detail(verdict, one.unavailable), staleness_of(one).cell()});
    table.set(in_unit("t-visibility", unit), visibility_of(one).cell(unit));
    for (const Side& side : sides) {
      table.set(capitalised(fmt::format("{} {} ({})", side.name, statistic.name, unit)),
                read_duration(one, side.latency, statistic.metric).brief().text());
    }
    table.set(in_unit("Minimised", unit), one.cost ? format_significant(*one.cost) : "unknown");
    table.set("Survives", one.survives ? format_count(*one.survives, "replica") + " down" : "");
    table.set("Failed", join(failure_clauses(one, unit), " and "));
    table.set("Pareto", one.pareto ? "yes" : "");
    table.set("Engine", one.engine_name());
  }
  page.section("Candidates");
  if (candidates.size() > max_candidates) {
    page.paragraph(
        fmt::format("Showing the first {} of {}.", max_candidates, format_count(candidates.size(), "quorum")));
  }
  page.table(table);
}

}  // namespace

Report render(const TuneResult& search) {
  Page page(or_else(search.name, "Choosing a quorum"), headline(search));
  for (const std::string& sentence : tuning_details(search)) page.paragraph(sentence);
  page.paragraph(search.description);
  const auto meeting = std::ranges::count_if(search.candidates, &Candidate::meets);
  page.badges(markup("{}{}", badge(format_count(search.candidates.size(), "quorum") + " tried"),
                     badge(fmt::format("{} on target", meeting), meeting > 0 ? Tone::good : Tone::bad)));
  if (!search.warning.empty()) page.alert(Tone::bad, "Availability", {search.warning});
  page.notices(search);

  const std::string when =
      search.within ? fmt::format(" at t = {} {}", format_significant(*search.within), search.time_unit) : "";
  const std::string level = search.probability ? " at " + format_percent(*search.probability) : "";
  page.section("What freshness costs");
  add_chart(page, search, "tune-t-visibility",
            {.title = "t-visibility against latency", .y = {in_unit("t-visibility" + level, search.time_unit)}},
            search.within, visibility_of);
  add_chart(page, search, "tune-staleness",
            {.title = "Stale reads against latency", .y = {"P(stale read)" + when, Axis::Kind::log}},
            search.probability ? std::optional(1 - *search.probability) : std::nullopt, staleness_of);
  add_candidates(page, search, "P(stale read)" + when);
  page.provenance(search);
  return page.finish();
}

}  // namespace quorumsim::report
