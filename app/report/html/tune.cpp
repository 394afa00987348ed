#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "app/report/html/document.hpp"
#include "app/report/html/pages.hpp"
#include "app/report/html/reading.hpp"
#include "app/report/layout.hpp"

namespace quorumsim::report::html {
namespace {

constexpr std::size_t max_candidates = 60;

std::string quorum_name(const Json& candidate) {
  return fmt::format("N={} W={} R={}", value_text(candidate["n"]), value_text(candidate["w"]),
                     value_text(candidate["r"]));
}

bool is_set(const Json& flag) { return flag.is_bool() && flag.boolean(); }

/// The latency that is minimised. Without that, the default: the sum of the two p99 latencies.
std::optional<double> cost_of(const Json& candidate) {
  if (candidate.find("cost") != nullptr) return candidate["cost"].optional_number();
  const auto write = candidate["latency"]["write"]["p99"].optional_number();
  const auto read = candidate["latency"]["read"]["p99"].optional_number();
  return write && read ? std::optional(*write + *read) : std::nullopt;
}

/// A search for a quorum, in the words of the page.
struct Search {
  explicit Search(const Json& result)
      : document(result),
        unit(unit_of(result)),
        within(result["within"].optional_number()),
        probability(result["probability"].optional_number()) {
    const std::string minimize = text_of(result["minimize"], "sum.p99");
    const std::size_t dot = std::min(minimize.find('.'), minimize.size());
    const std::string side = minimize.substr(0, dot);
    const std::string key = minimize.substr(std::min(dot + 1, minimize.size()));
    figure_key = key.starts_with('p') || key == "mean" ? key : "p99";
    figure_name = key == "p999" ? "p99.9" : key;
    cost_name = fmt::format("{} {} latency", figure_name, side == "sum" ? "write + read" : side);
  }

  std::string target() const {
    if (!within || !probability) return "the target";
    return fmt::format("the target of {} fresh reads within {} {}", percent(*probability), significant(*within), unit);
  }
  /// Whether the candidate is the "best", or the "majority".
  bool is(std::string_view role, const Json& candidate) const {
    return !document[role].is_null() && quorum_name(candidate) == quorum_name(document[role]);
  }

  const Json& document;
  std::string unit;
  std::optional<double> within;
  std::optional<double> probability;
  /// "p999", "p99.9" and "p99.9 read latency".
  std::string figure_key;
  std::string figure_name;
  std::string cost_name;
};

std::string tune_answer(const Search& search) {
  const Json& best = search.document["best"];
  if (best.is_null()) return fmt::format("No quorum that was tried meets {}.", search.target());
  std::string answer =
      fmt::format("{} meets {} with the lowest {}", quorum_name(best), search.target(), search.cost_name);
  if (const auto cost = cost_of(best)) answer += fmt::format(": {} {}", significant(*cost, 3), search.unit);
  const double saving = search.document["saving"].optional_number().value_or(0);
  if (saving > 0 && !search.document["majority"].is_null()) {
    answer += fmt::format(", {}% less than majority quorums ({})", significant(100 * saving, 2),
                          quorum_name(search.document["majority"]));
  }
  return answer + ".";
}

/// Every candidate's `reading` against its cost, with a line at the `limit` that the target sets.
void add_chart(Page& page, const Search& search, const std::string& id, Plot plot, std::optional<double> limit,
               Reading (*read)(const Json&)) {
  plot.x = {fmt::format("{} ({})", search.cost_name, search.unit), Axis::Kind::automatic};
  plot.series = {
      {.style = {"#d55e00", Shape::square, Stroke::none, true}, .max_marks = 300, .is_cloud = true, .radius = 3.5},
      {.style = {"#0072b2", Shape::circle}, .max_marks = 300, .is_cloud = true},
      {.style = {ink, Shape::diamond}, .radius = 5.5},
      {.style = {"#009e73", Shape::star}, .radius = 7}};
  const Json::Array& candidates = search.document["candidates"].items();
  std::size_t missing = 0;
  bool bounded = false;
  for (const Json& candidate : candidates) {
    const Reading reading = read(candidate);
    const auto cost = cost_of(candidate);
    if (!reading.value || !cost) {
      ++missing;
      continue;
    }
    Datum datum = reading.at(*cost, fmt::format("{}\n{}: {}\n{}: {}", quorum_name(candidate), plot.y.title,
                                                reading.full(), plot.x.title, significant(*cost)));
    if (candidates.size() <= 9 && candidate["n"] == candidates[0]["n"] && candidate["n"] == candidates.back()["n"])
      datum.name = fmt::format("W={} R={}", value_text(candidate["w"]), value_text(candidate["r"]));
    bounded = bounded || datum.is_upper_bound;
    const std::size_t role = search.is("best", candidate)       ? 3
                             : search.is("majority", candidate) ? 2
                             : is_set(candidate["meets"])       ? 1
                                                                : 0;
    plot.series[role].data.push_back(std::move(datum));
  }
  if (missing == candidates.size()) return;
  const std::array<std::string, 4> names{"misses the target", "meets it",
                                         "majority: " + quorum_name(search.document["majority"]),
                                         "best: " + quorum_name(search.document["best"])};
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (!plot.series[i].data.empty()) plot.legend.push_back({names[i], plot.series[i].style});
  }
  if (limit) {
    plot.rules.push_back({{grey, Shape::none, Stroke::dashed}, *limit, search.target()});
    plot.legend.push_back({"target", plot.rules[0].style});
  }
  if (bounded) plot.legend.push_back(upper_bound_key);
  if (missing > 0) plot.legend.push_back({fmt::format("Unknown, and left out: {}.", counted(missing, "quorum"))});
  page.figure(id, draw(plot), "Each mark is a quorum. The best is the leftmost that meets the target.");
}

Reading staleness_of(const Json& candidate) { return read_probability(candidate, "p", candidate); }

Reading visibility_of(const Json& candidate) {
  return {.value = candidate["t_visibility"].optional_number(),
          .note = "unreachable, or beyond what the trials resolve"};
}

/// Those that meet the target, then the rest, each with the cheapest first.
void add_candidates(Page& page, const Search& search, const std::string& stale_title) {
  std::vector<const Json*> candidates;
  for (const Json& candidate : search.document["candidates"].items()) candidates.push_back(&candidate);
  const auto order = [&](const Json* candidate) {
    return std::pair(!is_set((*candidate)["meets"]), cost_of(*candidate).value_or(HUGE_VAL));
  };
  std::stable_sort(candidates.begin(), candidates.end(),
                   [&](const Json* a, const Json* b) { return order(a) < order(b); });

  const auto timed = [&](const std::string& name) { return fmt::format("{} ({})", name, search.unit); };
  Table table{{"<Quorum", "<Target", stale_title, timed("t-visibility"), timed("Write " + search.figure_name),
               timed("Read " + search.figure_name), timed("Minimised"), "Pareto", "Engine"}};
  for (std::size_t i = 0; i < std::min(candidates.size(), max_candidates); ++i) {
    const Json& candidate = *candidates[i];
    const Markup verdict = search.is("best", candidate) ? badge("★ best", Tone::good)
                           : is_set(candidate["meets"]) ? badge("meets", Tone::neutral)
                                                        : badge("misses", Tone::bad);
    table.rows.push_back(
        {quorum_name(candidate), verdict, staleness_of(candidate).cell(), visibility_of(candidate).cell(),
         read_latency(candidate["latency"]["write"], search.figure_key).brief(),
         read_latency(candidate["latency"]["read"], search.figure_key).brief(), figure(cost_of(candidate)),
         is_set(candidate["pareto"]) ? "yes" : "", text_of(candidate["engine"])});
  }
  page.section("Candidates");
  if (candidates.size() > max_candidates) {
    page.paragraph(fmt::format("Showing the first {} of {}.", max_candidates, counted(candidates.size(), "quorum")));
  }
  page.table(table);
}

}  // namespace

Page tune_page(const Json& document) {
  const Search search(document);
  Page page(text_of(document["name"], "Choosing a quorum"), tune_answer(search));
  page.paragraph(text_of(document["description"]));
  const Json::Array& candidates = document["candidates"].items();
  const auto meeting =
      std::count_if(candidates.begin(), candidates.end(), [](const Json& c) { return is_set(c["meets"]); });
  page.badges({badge(counted(candidates.size(), "quorum") + " tried", Tone::neutral),
               badge(fmt::format("{} on target", meeting), meeting > 0 ? Tone::good : Tone::bad)});
  add_notices(page, document);

  const std::string when = search.within ? fmt::format(" at t = {} {}", significant(*search.within), search.unit) : "";
  const std::string level = search.probability ? " at " + percent(*search.probability) : "";
  page.section("What freshness costs");
  add_chart(page, search, "tune-t-visibility",
            {.title = "t-visibility against latency",
             .y = {fmt::format("t-visibility{} ({})", level, search.unit), Axis::Kind::automatic}},
            search.within, visibility_of);
  add_chart(page, search, "tune-staleness",
            {.title = "Stale reads against latency", .y = {"P(stale read)" + when, Axis::Kind::log}},
            search.probability ? std::optional(1 - *search.probability) : std::nullopt, staleness_of);
  add_candidates(page, search, "P(stale read)" + when);
  add_provenance(page, document);
  return page;
}

}  // namespace quorumsim::report::html
