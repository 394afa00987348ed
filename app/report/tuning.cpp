#include <fmt/format.h>

#include <algorithm>
#include <ostream>

#include "app/report/headline.hpp"
#include "app/report/json/json.hpp"
#include "app/report/layout.hpp"
#include "app/report/output.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::report {
namespace {

void write_candidates_csv(std::ostream& out, const TuneResult& tuning) {
  out << "n,w,r,p,low,high,t_visibility,cost,meets,pareto,engine,trials,best";
  for (const Side& side : sides) {
    for (const Statistic& statistic : statistics) out << ',' << side.name << '_' << statistic.key;
    out << ",failed_" << side.name << 's';
  }
  const bool replays = tuning.candidates[0].recording.has_value();
  out << ",within,probability,minimize,time_unit,survives" << (replays ? ",data_low,data_high\n" : "\n");
  for (const Candidate& one : tuning.candidates) {
    Json::Array row{one.quorum.n, one.quorum.w, one.quorum.r, one.p.value, one.p.low, one.p.high, one.wait, one.cost};
    row.insert(row.end(), {one.meets, one.pareto, one.engine_name(), one.trials, one.is(tuning.best)});
    for (const Side& side : sides) {
      for (const Statistic& statistic : statistics)
        row.emplace_back((one.duration(side.latency).*statistic.metric).value);
      row.emplace_back(one.fraction(side.failed).value);
    }
    row.insert(row.end(), {tuning.within, tuning.probability, tuning.minimize, tuning.time_unit, one.survives});
    if (replays) row.insert(row.end(), {one.p.data_low, one.p.data_high});
    out << csv_line(row);
  }
}

/// A simulated time or latency is good to about three digits.
Phrase metric_phrase(const Candidate& candidate, std::optional<double> metric) {
  return metric ? Rounded{*metric, candidate.is_simulated() ? 3 : 4} : Phrase("-");
}

/// Returns a sentence on how much faster the best candidate is than the majority quorum, or nothing if that is unknown.
std::string saving_sentence(const TuneResult& tuning) {
  if (tuning.best->is(tuning.majority)) return "That is the strict majority quorum itself.";
  if (!tuning.majority || !tuning.saving) return "";
  const Candidate& majority = *tuning.majority;
  if (std::abs(*tuning.saving) < 1e-9) {
    return fmt::format("The strict majority quorum, {}, is as fast{}.", quorum_label(majority.quorum),
                       majority.cost == tuning.best->cost ? "" : ", within the error of these estimates");
  }
  return fmt::format("That is {}% {} than the {} {} of the strict majority quorum, {}.",
                     format_significant(100 * std::abs(*tuning.saving), 2), *tuning.saving < 0 ? "more" : "less",
                     metric_phrase(majority, majority.cost).text(), tuning.time_unit, quorum_label(majority.quorum));
}

std::string remarks_on(const Candidate& candidate, const TuneResult& tuning) {
  std::vector<std::string> remarks;
  if (candidate.is(tuning.best)) remarks.emplace_back("best");
  if (candidate.is_tied && !candidate.is(tuning.best)) remarks.emplace_back("tied with the best");
  if (candidate.is(tuning.majority)) remarks.emplace_back("majority");
  if (candidate.disagrees()) remarks.emplace_back("DISAGREES with its exact value");
  remarks.insert(remarks.end(), {join(failure_clauses(candidate, tuning.time_unit), " and "), candidate.unavailable});
  std::erase(remarks, "");
  return join(remarks, ", ");
}

/// Returns whether its interval contains the target, so that more trials or a longer recording would decide it.
bool undecided(const Candidate& candidate, const TuneResult& tuning) {
  const double allowed = 1 - tuning.probability.value_or(0);
  const Estimate p = candidate.p.widest();
  return !candidate.meets && candidate.unavailable.empty() && (candidate.is_simulated() || candidate.recording) &&
         p.low <= allowed && p.high > allowed;
}

Phrase wait_phrase(const Candidate& one) {
  if (one.wait && one.has_listed_visibility()) return visibility_phrase({.t = {one.wait}}, one);
  // A result of an earlier release does not say why a time is missing.
  return one.wait || one.t_visibility.empty() ? metric_phrase(one, one.wait)
                                              : visibility_phrase(one.t_visibility[0], one);
}

void write_candidates(std::ostream& out, const TuneResult& tuning) {
  constexpr std::size_t max_shown = 16;
  const bool all = tuning.candidates.size() <= max_shown;
  std::vector<Candidate> shown;
  std::ranges::copy_if(tuning.candidates, std::back_inserter(shown), [&](const Candidate& one) {
    return all || one.pareto || one.is_tied || one.is(tuning.best) || one.is(tuning.majority) || one.disagrees();
  });
  std::ranges::stable_sort(shown, {}, [](const Candidate& one) { return one.cost.value_or(never); });

  const std::string& unit = tuning.time_unit;
  const Statistic& statistic = tuning.statistic();
  TextTable table{{"N", "W", "R", "P(stale) at " + format_duration(tuning.within.value_or(0), unit), "given the rows",
                   visibility_heading(tuning.probability.value_or(0), unit),
                   fmt::format("write {} ({})", statistic.key, unit), fmt::format("read {} ({})", statistic.key, unit),
                   "survives", "<meets", "<Pareto", "<"}};
  for (const Candidate& one : shown) {
    const char* missed = undecided(one, tuning) ? "unsure" : "no";
    table.rows.push_back({std::to_string(one.quorum.n), format_value(one.quorum.w), format_value(one.quorum.r),
                          estimate_phrase(one.p).text(), one.p.data_low ? interval_phrase(one.p.widest()).text() : "",
                          wait_phrase(one).text(unit),
                          latency_phrase(one.duration("write_latency"), statistic.metric).text(),
                          latency_phrase(one.duration("read_latency"), statistic.metric).text(),
                          std::to_string(one.survives.value_or(0)), one.meets ? "yes" : missed, one.pareto ? "*" : "",
                          remarks_on(one, tuning)});
  }
  write_table(out, table);
  if (all) return;
  out << fmt::format("\nThis is the Pareto front of {} candidates; --format csv has them all.",
                     format_count(tuning.candidates.size()));
}

void write_tuning_table(std::ostream& out, const TuneResult& tuning) {
  if (!tuning.name.empty()) out << printable(tuning.name) << "\n\n";
  out << headline(tuning) << '\n';
  for (const std::string& sentence : tuning_details(tuning)) out << sentence << '\n';
  out << '\n';
  write_candidates(out, tuning);
  const auto unsure = std::ranges::count_if(tuning.candidates, [&](const auto& one) { return undecided(one, tuning); });
  if (const auto& recording = tuning.candidates[0].recording) {
    out << fmt::format(
        "\nThe recording has {}. A candidate meets the target only if its whole 95% interval given the rows does.\n",
        format_count(recording->rows, "row"));
    if (unsure > 0) out << fmt::format("A longer recording could settle {} of them.\n", unsure);
    return;
  }
  const auto simulated = std::ranges::count_if(tuning.candidates, &Candidate::is_simulated);
  if (simulated == 0) {
    out << "\nEvery metric is computed by the exact engine.\n";
    return;
  }
  out << fmt::format(
      "\n{} of {} candidates were simulated. Those meet the target only if their whole 95% interval does.\n", simulated,
      tuning.candidates.size());
  if (unsure == 0) return;
  out << fmt::format("More --trials could settle {} of them; this target needs at least {}.\n", unsure,
                     or_else(tuning.trials_needed, "many"));
}

}  // namespace

std::string target_phrase(const TuneResult& tuning) {
  if (!tuning.within || !tuning.probability) return "enough fresh reads";
  return fmt::format("{} of reads fresh within {}", format_percent(*tuning.probability),
                     format_duration(*tuning.within, tuning.time_unit));
}

std::string headline(const TuneResult& tuning) {
  const std::string target = target_phrase(tuning);
  if (!tuning.best) {
    const bool for_failures =
        std::ranges::any_of(tuning.candidates, [](const Candidate& one) { return !one.unavailable.empty(); });
    return fmt::format("No quorum is shown to have {}{}.", target, for_failures ? ", and to be available enough" : "");
  }
  const Candidate& best = *tuning.best;
  if (!best.cost) {
    return fmt::format("{} is the smallest quorum with {}. Its {} latency is infinite or beyond the trials.",
                       quorum_label(best.quorum), target, tuning.minimize);
  }
  return fmt::format("{} is the fastest quorum with {}: its {} latency is {} {}.", quorum_label(best.quorum), target,
                     tuning.minimize, metric_phrase(best, best.cost).text(), tuning.time_unit);
}

std::vector<std::string> tuning_details(const TuneResult& tuning) {
  if (!tuning.best) return {};
  std::vector<std::string> sentences{saving_sentence(tuning)};
  std::vector<std::string> tied;
  for (const Candidate& one : tuning.candidates) {
    if (one.is_tied && !one.is(tuning.majority)) tied.push_back(quorum_label(one.quorum));
  }
  constexpr std::size_t max_named = 3;
  if (tied.size() > max_named) tied = {format_count(tied.size(), "other quorum")};
  if (!tied.empty()) sentences.push_back("It ties with " + join(tied, " and ") + ": any difference is within chance.");
  const std::string failures = join(failure_clauses(*tuning.best, tuning.time_unit), " and ");
  if (!failures.empty()) sentences.push_back("But " + failures + ", and its metrics leave those out.");
  if (tuning.best->survives == 0U) sentences.emplace_back("It stops with one replica down.");
  std::erase(sentences, "");
  return sentences;
}

void write_result(std::ostream& out, const TuneResult& result, Format format) {
  if (format == Format::json) out << to_json(result).pretty() << '\n';
  if (format == Format::csv) write_candidates_csv(out, result);
  if (is_table(format)) write_tuning_table(out, result);
}

}  // namespace quorumsim::report
