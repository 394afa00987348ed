#include "app/report/tuning.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <ostream>

#include "analysis/stats/binomial.hpp"
#include "analysis/stats/estimate.hpp"
#include "app/report/headline.hpp"
#include "app/report/layout.hpp"
#include "app/report/point_table.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::report {
namespace {

Json candidate_json(const tune::Candidate& candidate) {
  const Json point = to_json(candidate.result);
  Json json = Json::object();
  for (const std::string_view key : {"n", "w", "r"}) json.set(key, point["scenario"]["quorum"][key]);
  json.set("p", candidate.p.value);
  json.set("low", candidate.p.low);
  json.set("high", candidate.p.high);
  json.set("t_visibility", candidate.result.t_visibility[0].t.value);
  json.set("cost", candidate.cost);
  json.set("meets", candidate.meets);
  json.set("pareto", candidate.pareto);
  for (const std::string_view key : {"latency", "failed", "engine", "trials", "check"}) json.set(key, point[key]);
  return json;
}

Json tuning_json(const tune::Tuning& tuning) {
  Json::Array candidates;
  for (const tune::Candidate& candidate : tuning.candidates) candidates.push_back(candidate_json(candidate));
  Json json = document_header("tune");
  json.set("name", tuning.name);
  json.set("time_unit", tuning.candidates[0].result.point.scenario.time_unit.name);
  json.set("notices", tuning.notices);
  json.set("run", to_json(tuning.run));
  json.set("within", tuning.request.within);
  json.set("probability", tuning.request.probability);
  json.set("minimize", tuning.request.objective.name);
  json.set("best", tuning.best ? candidates[*tuning.best] : Json());
  json.set("majority", tuning.majority ? candidates[*tuning.majority] : Json());
  json.set("saving", tuning.saving());
  json.set("candidates", std::move(candidates));
  return json;
}

void write_csv(std::ostream& out, const Json& tuning) {
  bool first = true;
  for (const Json& candidate : tuning["candidates"].items()) {
    Json row = Json::object();
    for (const std::string_view key :
         {"n", "w", "r", "p", "low", "high", "t_visibility", "cost", "meets", "pareto", "engine", "trials"}) {
      row.set(key, candidate[key]);
    }
    row.set("best", candidate == tuning["best"]);
    for (const std::string_view operation : {"write", "read"}) {
      for (const std::string_view figure : {"mean", "p50", "p99", "p999"}) {
        row.set(fmt::format("{}_{}", operation, figure), candidate["latency"][operation][figure]);
      }
      row.set(fmt::format("failed_{}s", operation), candidate["failed"][operation]);
    }
    for (const std::string_view key : {"within", "probability", "minimize", "time_unit"}) row.set(key, tuning[key]);
    std::string headings;
    std::string cells;
    for (const Json::Member& column : row.members()) {
      headings += ',' + column.key;
      cells += ',' + csv_cell(column.value);
    }
    if (std::exchange(first, false)) out << headings.substr(1) << '\n';
    out << cells.substr(1) << '\n';
  }
}

std::string quorum_text(const Json& candidate) {
  return fmt::format("N={} W={} R={}", value_text(candidate["n"]), value_text(candidate["w"]),
                     value_text(candidate["r"]));
}

/// A simulated time or latency is good to about three digits.
std::string figure_text(const Json& candidate, std::string_view key) {
  return candidate[key].is_null() ? "-" : significant(candidate[key].number(), candidate["trials"].is_null() ? 4 : 3);
}

std::string failures_text(const Json& candidate) {
  std::vector<std::string> parts;
  for (const std::string_view operation : {"write", "read"}) {
    const double failed = candidate["failed"][operation].number();
    if (failed > 0) parts.push_back(fmt::format("{} of {}s fail", rough_percent(failed), operation));
  }
  return join(parts, " and ");
}

void write_answer(std::ostream& out, const Json& tuning) {
  const std::string& unit = tuning["time_unit"].string();
  const std::string target = fmt::format("{} of reads fresh within {} {}", percent(tuning["probability"].number()),
                                         significant(tuning["within"].number(), 6), unit);
  const Json& best = tuning["best"];
  if (best.is_null()) {
    out << fmt::format("No quorum is shown to have {}.\n", target);
    return;
  }
  const std::string& objective = tuning["minimize"].string();
  if (best["cost"].is_null()) {
    out << fmt::format("{} is the smallest quorum with {}. Its {} latency is infinite or beyond the trials.\n",
                       quorum_text(best), target, objective);
  } else {
    out << fmt::format("{} is the fastest quorum with {}: its {} latency is {} {}.\n", quorum_text(best), target,
                       objective, figure_text(best, "cost"), unit);
  }
  if (const Json& majority = tuning["majority"]; majority == best) {
    out << "That is the strict majority quorum itself.\n";
  } else if (std::abs(tuning["saving"].optional_number().value_or(1)) < 1e-9) {
    out << fmt::format("The strict majority quorum, {}, is as fast.\n", quorum_text(majority));
  } else if (const auto saving = tuning["saving"].optional_number()) {
    out << fmt::format("That is {}% {} than the {} {} of the strict majority quorum, {}.\n",
                       significant(100 * std::abs(*saving), 2), *saving < 0 ? "more" : "less",
                       figure_text(majority, "cost"), unit, quorum_text(majority));
  }
  if (!failures_text(best).empty())
    out << fmt::format("But {}, and its figures leave them out.\n", failures_text(best));
}

std::string remarks_on(const Json& candidate, const Json& tuning) {
  std::vector<std::string> remarks;
  if (candidate == tuning["best"]) remarks.emplace_back("best");
  if (candidate == tuning["majority"]) remarks.emplace_back("majority");
  if (candidate["check"]["verdict"] == Json("disagrees")) remarks.emplace_back("DISAGREES with its exact value");
  if (!failures_text(candidate).empty()) remarks.push_back(failures_text(candidate));
  return join(remarks, ", ");
}

/// Its interval holds the target, so more trials would settle it.
bool undecided(const Json& candidate, const Json& tuning) {
  return !candidate["meets"].boolean() && !candidate["trials"].is_null() && !candidate["low"].is_null() &&
         candidate["low"].number() <= 1 - tuning["probability"].number() &&
         candidate["high"].number() > 1 - tuning["probability"].number();
}

void write_candidates(std::ostream& out, const Json& tuning) {
  constexpr std::size_t most_shown = 16;
  Json::Array shown = tuning["candidates"].items();
  const bool all = shown.size() <= most_shown;
  std::erase_if(shown, [&](const Json& candidate) {
    return !all && !candidate["pareto"].boolean() && candidate != tuning["best"] && candidate != tuning["majority"] &&
           candidate["check"]["verdict"] != Json("disagrees");
  });
  std::ranges::stable_sort(shown, {},
                           [](const Json& candidate) { return candidate["cost"].optional_number().value_or(never); });

  const std::string& unit = tuning["time_unit"].string();
  const std::string& objective = tuning["minimize"].string();
  const std::string figure = objective.substr(objective.find('.') + 1);
  TextTable table({"N", "W", "R", fmt::format("P(stale) at {} {}", significant(tuning["within"].number(), 6), unit),
                   fmt::format("{} fresh after ({})", percent(tuning["probability"].number()), unit),
                   fmt::format("write {} ({})", figure, unit), fmt::format("read {} ({})", figure, unit), "<meets",
                   "<Pareto", "<"});
  for (const Json& candidate : shown) {
    table.add_row({value_text(candidate["n"]), value_text(candidate["w"]), value_text(candidate["r"]),
                   estimate_text(candidate, "p"), figure_text(candidate, "t_visibility"),
                   latency_text(candidate["latency"]["write"], figure),
                   latency_text(candidate["latency"]["read"], figure),
                   candidate["meets"].boolean()   ? "yes"
                   : undecided(candidate, tuning) ? "unsure"
                                                  : "no",
                   candidate["pareto"].boolean() ? "*" : "", remarks_on(candidate, tuning)});
  }
  table.write(out);
  if (!all)
    out << fmt::format("\nThis is the Pareto front of {} candidates; --format csv has them all.",
                       grouped(tuning["candidates"].items().size()));
}

void write_table(std::ostream& out, const Json& tuning) {
  if (!tuning["name"].string().empty()) out << printable(tuning["name"].string()) << "\n\n";
  write_answer(out, tuning);
  out << '\n';
  write_candidates(out, tuning);
  const Json::Array& candidates = tuning["candidates"].items();
  const auto simulated =
      std::ranges::count_if(candidates, [](const Json& candidate) { return !candidate["trials"].is_null(); });
  if (simulated == 0) {
    out << "\nEvery figure is computed by the exact engine.\n";
    return;
  }
  out << fmt::format(
      "\n{} of {} candidates were simulated. Those meet the target only if their whole 95% interval does.\n", simulated,
      candidates.size());
  const auto unsure =
      std::ranges::count_if(candidates, [&](const Json& candidate) { return undecided(candidate, tuning); });
  if (unsure > 0) {
    out << fmt::format("More --trials could settle {} of them; this target takes {} at the least.\n", unsure,
                       stats::about(stats::sample_needed(tuning["probability"].number())));
  }
}

}  // namespace

void write_tuning(std::ostream& out, const tune::Tuning& tuning, Format format) {
  const Json json = tuning_json(tuning);
  if (format == Format::table) {
    write_table(out, json);
  } else if (format == Format::csv) {
    write_csv(out, json);
  } else {
    out << json.pretty() << '\n';
  }
}

}  // namespace quorumsim::report
