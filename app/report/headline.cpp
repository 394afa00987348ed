#include "app/report/headline.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <vector>

#include "sim/support/text.hpp"

namespace quorumsim::report {
namespace {

/// Returns the start of a clause, such as "49.9% of reads are" or "no read is".
std::string share_of_reads(const Estimate& share, std::optional<std::uint64_t> reads) {
  const double p = share.value.value_or(0);
  if (p == 0 && share.data_high > 0.0)
    return fmt::format("under {}% of reads are", format_significant(100 * *share.data_high, 2));
  if (p == 0) return reads ? fmt::format("none of {} reads was", format_count(*reads)) : "no read is";
  if (p < 1e-5) return fmt::format("1 read in {} is", format_significant(1 / p, 2));
  return estimate_phrase(share, 100).text() + "% of reads are";
}

std::string staleness_clause(const PointResult& point, std::string_view unit) {
  const Staleness& first = point.first_staleness();
  const std::string when = first.t == 0 ? "right after a write" : format_duration(first.t, unit, 4) + " after a write";
  std::string clause = first.p.value
                           ? share_of_reads(first.p, first.reads) + " stale " + when
                           : (first.note.empty() ? "no read completed " : "the staleness was not reached ") + when;
  const Staleness* peak = point.later_peak();
  if (peak == nullptr) return clause;
  return fmt::format("{}, but {} stale after {}", clause, share_of_reads(peak->p, peak->reads),
                     format_duration(peak->t, unit));
}

std::string visibility_clause(const PointResult& point, std::string_view unit, bool follows_a_clause) {
  const std::vector<Visibility>& targets = point.t_visibility;
  // Choose the highest target whose time is known. If none is, choose the lowest, whose note says why.
  const auto is_known = [](const Visibility& at) { return at.t.value && (!at.t.from_recording || at.t.data_high); };
  const Visibility& best = *std::ranges::max_element(
      targets, {}, [&](const Visibility& at) { return is_known(at) ? 2 + at.target : -at.target; });
  if (best.state == Visibility::State::unreachable)
    return fmt::format("reads are never {} fresh", format_percent(best.target));
  if (!is_known(best)) {
    // In these two states, the note's first words repeat this sentence.
    const bool repeats =
        best.state == Visibility::State::cut_short || best.state == Visibility::State::before_first_time;
    const std::string_view reason = trim(std::string_view(best.note).substr(repeats ? best.note.find(':') + 1 : 0));
    return fmt::format("the time until {} of reads are fresh is not known ({})", format_percent(best.target),
                       reason.empty() ? "unresolved" : reason);
  }
  const std::string share = format_percent(best.target) + (follows_a_clause ? "" : " of reads");
  if (best.t.value == 0.0) return follows_a_clause ? "" : fmt::format("at least {} are fresh at once", share);
  if (point.has_listed_visibility()) {
    const std::string by = format_duration(*best.t.value, unit);
    const double missed = best.t.widest().low.value_or(0);
    return missed > 0 ? fmt::format("{} turn fresh between {} and {}", share, format_duration(missed, unit), by)
                      : fmt::format("{} are fresh by {}", share, by);
  }
  const std::string range =
      best.t.data_high ? fmt::format(" ({})", interval_phrase(best.t.widest(), true).text(unit)) : "";
  return fmt::format("{} are fresh after {}{}", share, time_phrase(best.t).with_unit(unit), range);
}

/// Returns clauses about reads that return a failed write, and about retried operations.
std::vector<std::string> failed_write_and_retry_clauses(const PointResult& point, std::string_view unit) {
  std::vector<std::string> clauses;
  if (const Staleness* peak = point.failed_write_peak()) {
    const double seen = peak->failed_write_seen->value.value_or(0);
    const std::string when = peak->t == 0 ? "right" : format_duration(peak->t, unit);
    clauses.push_back(
        seen == 0 ? "no read returned a failed write"
                  : fmt::format("{} of the reads {} after a failed write return it", format_rough_percent(seen), when));
  }
  for (const Side& side : sides) {
    if (const double retried = point.fraction(side.retried).value.value_or(0); retried > 0)
      clauses.push_back(fmt::format("{} of {}s are retried", format_rough_percent(retried), side.name));
  }
  return clauses;
}

std::string method_text(const Check& check) {
  if (check.method == "published") return "the formula as printed in the paper";
  if (check.method == "quadrature") return "numerical integration";
  if (check.method == "grid") return "the bounds from a grid";
  if (check.reference_trials) return fmt::format("{} on the sampler", format_count(*check.reference_trials, "trial"));
  return "the " + in_words(or_else(check.method, "exact values"));
}

}  // namespace

Phrase estimate_phrase(const Estimate& estimate, double scale) {
  if (!estimate.value) return "-";
  const Estimate widest = estimate.widest();
  if (!widest.low || !widest.high) return Rounded{scale * *estimate.value, 3};
  return Rounded::within(scale * *estimate.value, scale * (*widest.high - *widest.low) / 2, 4);
}

Phrase time_phrase(const Estimate& time) {
  // A time at the very end of its interval is a listed one, or a constant.
  return time.value && time.value == time.widest().high ? listed_time_phrase(*time.value) : estimate_phrase(time);
}

Phrase visibility_phrase(const Visibility& visibility, const PointResult& point) {
  if (point.has_listed_visibility() && visibility.t.value > 0.0) return {"by {}", {*visibility.t.value, 6}};
  if (visibility.t.value) return time_phrase(visibility.t);
  if (visibility.state == Visibility::State::unreachable) return "never";
  return visibility.t.low > 0.0 ? Phrase("over {}", {*visibility.t.low, 6}) : "not known";
}

Phrase interval_phrase(const Estimate& estimate, bool is_time) {
  if (!estimate.low) return estimate.high ? Phrase("below {}", {*estimate.high, 2}) : Phrase();
  const double low = *estimate.low;
  if (!estimate.high) return {"{} or more", {low, 3}};
  const double high = *estimate.high;
  if (low == high) return Rounded{low, 6};
  if (is_time && estimate.value.value_or(high) == high) return {"{} to {}", {low, 6}, {high, 6}};
  if (low == 0) return {"{} to {}", {0}, {high, 2}};
  return {"{} to {}", Rounded::within(low, (high - low) / 2), Rounded::within(high, (high - low) / 2)};
}

Phrase exact_phrase(std::optional<double> value) { return value ? Rounded{*value} : Phrase(); }

Phrase latency_phrase(const LatencySummary& latency, Estimate LatencySummary::*metric) {
  // A simulated mean has no interval, and is about as precise as the median.
  const Estimate& guide = (latency.*metric).low ? latency.*metric : latency.p50;
  return estimate_phrase({(latency.*metric).value, guide.low, guide.high});
}

std::string quorum_label(const QuorumName& quorum) {
  const auto text = [](const Json& level) {
    if (!level.is_object()) return format_value(level);
    std::vector<std::string> shares;
    for (const Json::Member& one : level.members())
      shares.push_back(fmt::format("{}:{}", printable(one.key),
                                   one.value.is_number() ? format_significant(one.value.number(), 3) : "?"));
    return "(" + join(shares, ", ") + ")";
  };
  return fmt::format("N={} W={} R={}", quorum.n, text(quorum.w), text(quorum.r));
}

std::string legend_label(const PointResult& point, bool is_one_quorum) {
  std::vector<std::string> words;
  const Json shown = point.shown_parameters();
  for (const Json::Member& parameter : shown.members()) {
    const bool is_of_quorum =
        parameter.key == "quorum" || (parameter.key.starts_with("quorum.") && !parameter.key.starts_with("quorum.p"));
    if (point.label.covers && words.empty()) {
      words.push_back(printable(point.label.text));
    } else if (point.label.covers || !is_of_quorum) {
      words.push_back(fmt::format("{}={}", printable(parameter.key), format_value(parameter.value)));
    }
  }
  if (words.empty() || (!is_one_quorum && !point.label.covers)) words.insert(words.begin(), quorum_label(point.quorum));
  return join(words, ", ");
}

std::string point_label(const PointResult& point) {
  const std::string label = legend_label(point, /*is_one_quorum=*/false);
  return point.label.covers ? fmt::format("{} ({})", label, quorum_label(point.quorum)) : label;
}

std::string headline(const Threshold& found, std::string_view time_unit) {
  using enum Threshold::Meets;
  const std::string target = fmt::format("{} of reads are fresh within {}", format_percent(found.probability),
                                         format_duration(found.within, time_unit));
  const std::string path = printable(found.path);
  if (found.meets == everywhere) return fmt::format("{} at every {} in the range.", target, path);
  if (found.meets == nowhere) return fmt::format("There is no {} in the range at which {}.", path, target);
  if (found.meets == unknown) return fmt::format("It is not known at which {} {}.", path, target);
  const Estimate& value = found.value;
  const double half_width = (value.high.value_or(0) - value.low.value_or(0)) / 2;
  const std::string interval =
      half_width > 1e-5 * std::abs(value.value.value_or(0)) ? " (" + interval_phrase(value).text() + ")" : "";
  return fmt::format("{} if {} is at {} {}{}.", target, path, found.meets == below ? "most" : "least",
                     Rounded::within(value.value.value_or(0), half_width / 3).text(), interval);
}

std::vector<std::string> failure_clauses(const PointResult& point, std::string_view time_unit) {
  std::vector<std::string> clauses;
  for (const Side& side : sides) {
    if (point.failed(side) == 0) continue;
    clauses.push_back(fmt::format("{} of {}s fail", format_rough_percent(point.failed(side)), side.name));
  }
  if (const auto& worst = point.worst_failed_reads; worst && worst->t)
    clauses.back() += fmt::format(" at the worst time ({})", format_duration(*worst->t, time_unit));
  return clauses;
}

std::vector<std::pair<std::string, std::string>> failure_cells(const PointResult& point) {
  std::vector<std::pair<std::string, std::string>> cells;
  for (const Side& side : sides) {
    cells.emplace_back(fmt::format("failed {}s", side.name), percent_if_any(point.failed(side)));
    cells.emplace_back(fmt::format("retried {}s", side.name),
                       percent_if_any(point.fraction(side.retried).value.value_or(0)));
  }
  const Staleness* seen = point.failed_write_peak();
  cells.emplace_back("peak reads of a failed write",
                     seen != nullptr ? format_rough_percent(*seen->failed_write_seen->value) : "");
  return cells;
}

std::string headline(const PointResult& point, std::string_view time_unit) {
  std::vector<std::string> clauses;
  if (const Estimate lost = point.fraction("lost_writes"); lost.value > 0.0)
    clauses.push_back(estimate_phrase(lost, 100).text() + "% of committed writes are lost to clock skew");
  if (point.workload && point.is_simulated()) {
    const Estimate stale = point.fraction("stale_fraction");
    clauses.push_back(stale.value ? share_of_reads(stale, point.workload->reads) + " stale under this load"
                                  : "no read completed");
  }
  if (const Estimate age = point.duration("age_of_information").mean; age.value && (!point.is_simulated() || age.exact))
    clauses.push_back("the mean age of information is " + estimate_phrase(age).with_unit(time_unit));
  const bool some_commit = point.failed(write_side) < 1;
  // If no read is stale, the failures matter most, so they come first.
  const bool none_stale =
      !point.workload && std::ranges::none_of(point.staleness, [](const Staleness& at) { return at.p.value > 0.0; });
  const bool starts_late = !point.staleness.empty() && std::ranges::all_of(point.staleness, [](const Staleness& at) {
    return at.t > 0 && at.p.value;
  });
  const bool shows_no_wait = none_stale && starts_late && point.has_listed_visibility();
  if (some_commit && !point.staleness.empty())
    clauses.push_back(shows_no_wait && point.staleness.size() > 1 ? "no read was stale at any listed time"
                                                                  : staleness_clause(point, time_unit));
  // If no read was stale, t-visibility adds nothing, unless a later fault could still make reads stale.
  const bool has_more_to_say = !shows_no_wait || std::ranges::none_of(point.t_visibility, [](const Visibility& at) {
    return at.t.high.has_value();
  });
  if (some_commit && !point.t_visibility.empty() && has_more_to_say)
    clauses.push_back(visibility_clause(point, time_unit, !clauses.empty()));
  if (const Estimate residue = point.mean("residue"); residue.value > 0.0)
    clauses.push_back(estimate_phrase(residue, 100).text() + "% of replicas never get the write");
  if (const Estimate time = point.duration("convergence_time").mean; time.value && point.staleness.empty())
    clauses.push_back("spreading takes " + time_phrase(time).with_unit(time_unit) + " on average");
  if (const Estimate sent = point.mean("traffic_total"); sent.value && !point.workload && point.staleness.empty())
    clauses.push_back("a write costs " + estimate_phrase(sent).text() + " messages");
  const std::optional<double> write = point.duration("write_latency").p50.value;
  const std::optional<double> read = point.duration("read_latency").p50.value;
  if (clauses.empty() && write && read) {
    clauses.push_back(fmt::format("the median write takes {}, and the median read {}",
                                  format_duration(*write, time_unit, 3), format_duration(*read, time_unit, 3)));
  }
  std::ranges::move(failure_clauses(point, time_unit),
                    std::inserter(clauses, none_stale ? clauses.begin() : clauses.end()));
  std::ranges::move(failed_write_and_retry_clauses(point, time_unit), std::back_inserter(clauses));
  std::erase(clauses, "");
  return clauses.empty() ? "Staleness was not measured." : capitalised(join(clauses, ", and ")) + '.';
}

std::string check_sentence(const PointResult& point) {
  const Check& check = point.check;
  if (check.verdict == Verdict::agrees) return fmt::format("Agrees with {}. {}", method_text(check), agreement_caveat);
  if (check.verdict == Verdict::no_reference) {
    return point.is_simulated() ? fmt::format("Not checked: {}.", or_else(check.reason, "unknown"))
                                : fmt::format("Computed by {}.", method_text(check));
  }
  const std::string odds = check.p_value > 0 ? format_significant(check.p_value, 1) : "below 1e-300";
  return fmt::format("DISAGREES with {}: {}{}.", method_text(check), or_else(check.worst, "unknown"),
                     point.is_simulated() ? fmt::format(" (p-value {})", odds) : "");
}

}  // namespace quorumsim::report
