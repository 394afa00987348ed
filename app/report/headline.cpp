#include "app/report/headline.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <vector>

#include "app/report/layout.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::report {
namespace {

/// "49.9% of reads are", "no read is" and the like.
std::string share_of_reads(const Estimate& share, std::optional<std::uint64_t> reads) {
  const double p = share.value.value_or(0);
  if (p == 0 && share.data_high > 0.0)
    return fmt::format("under {}% of reads are", format_significant(100 * *share.data_high, 2));
  if (p == 0) return reads ? fmt::format("none of {} reads was", grouped(*reads)) : "no read is";
  if (p < 1e-5) return fmt::format("1 read in {} is", format_significant(1 / p, 2));
  return estimate_text(share, 100) + "% of reads are";
}

std::string staleness_clause(const PointResult& point, std::string_view unit) {
  const Staleness& first = *std::ranges::min_element(point.staleness, {}, &Staleness::t);
  const std::string when =
      first.t == 0 ? "right after a write" : with_unit(format_significant(first.t), unit) + " after a write";
  std::string clause =
      first.p.value ? share_of_reads(first.p, first.reads) + " stale " + when : "no read completed " + when;
  const Staleness* peak = point.later_peak();
  if (peak == nullptr) return clause;
  return fmt::format("{}, but {} stale after {}", clause, share_of_reads(peak->p, peak->reads),
                     with_unit(format_significant(peak->t, 6), unit));
}

std::string visibility_clause(const PointResult& point, std::string_view unit, bool follows) {
  const std::vector<Visibility>& targets = point.t_visibility;
  // The highest target that has an answer which its recording supports, or else the lowest, for its note.
  const auto is_known = [](const Visibility& at) { return at.t.value && (!at.t.from_recording || at.t.data_high); };
  const Visibility& best = *std::ranges::max_element(
      targets, {}, [&](const Visibility& at) { return is_known(at) ? 2 + at.target : -at.target; });
  if (best.is_never()) return fmt::format("reads are never {} fresh", percent(best.target));
  if (!is_known(best)) {
    return fmt::format(
        "the time until {} of reads are fresh is not known ({})", percent(best.target),
        or_else(best.note.substr(best.note.starts_with("not known: ") ? best.note.find(": ") + 2 : 0), "unresolved"));
  }
  const std::string share = percent(best.target) + (follows ? "" : " of reads");
  if (best.t.value == 0.0) return follows ? "" : fmt::format("at least {} are fresh at once", share);
  if (point.has_listed_visibility()) {
    const std::string by = with_unit(format_significant(*best.t.value, 6), unit);
    const double missed = best.t.widest().low.value_or(0);
    return missed > 0 ? fmt::format("{} turn fresh between {} and {}", share,
                                    with_unit(format_significant(missed, 6), unit), by)
                      : fmt::format("{} are fresh by {}", share, by);
  }
  const std::string range =
      best.t.data_high ? fmt::format(" ({})", format_readable(interval_text(best.t.widest(), true), unit)) : "";
  return fmt::format("{} are fresh after {}{}", share, with_unit(time_text(best.t), unit), range);
}

/// Failed writes that are read all the same, and operations that are made twice.
std::vector<std::string> aftermath_clauses(const PointResult& point, std::string_view unit) {
  std::vector<std::string> clauses;
  if (const Staleness* peak = point.failed_write_peak()) {
    const double seen = peak->failed_write_seen->value.value_or(0);
    clauses.push_back(
        seen == 0 ? "no read returned a failed write"
                  : fmt::format("{} of reads return a failed write {}", rough_percent(seen),
                                peak->t == 0 ? "at once" : with_unit(format_significant(peak->t, 6), unit) + " later"));
  }
  for (const Side& side : sides) {
    if (const double retried = point.fraction(side.retried).value.value_or(0); retried > 0)
      clauses.push_back(fmt::format("{} of {}s are made again", rough_percent(retried), side.name));
  }
  return clauses;
}

std::string method_text(const Check& check) {
  if (check.method == "published") return "the formula as printed in the paper";
  if (check.method == "quadrature") return "numerical integration";
  if (check.method == "grid") return "the bounds from a grid";
  if (check.reference_trials) return fmt::format("{} on the sampler", counted(*check.reference_trials, "trial"));
  std::string words = or_else(check.method, "exact values");
  std::ranges::replace(words, '_', ' ');
  return "the " + words;
}

}  // namespace

std::string estimate_text(const Estimate& estimate, double scale) {
  if (!estimate.value) return "-";
  const Estimate widest = estimate.widest();
  if (!widest.low || !widest.high) return format_significant(scale * *estimate.value, 3);
  return format_supported(scale * *estimate.value, scale * (*widest.high - *widest.low) / 2, 4);
}

std::string time_text(const Estimate& time) {
  // A time at the very end of its interval is a listed one, or a constant, and all its digits are true.
  return time.value && time.value == time.widest().high ? format_significant(*time.value, 6) : estimate_text(time);
}

std::string visibility_text(const Visibility& visibility, const PointResult& point) {
  if (point.has_listed_visibility() && visibility.t.value > 0.0)
    return "by " + format_significant(*visibility.t.value, 6);
  if (visibility.t.value) return time_text(visibility.t);
  if (visibility.is_never()) return "never";
  return visibility.t.low > 0.0 ? "over " + format_significant(*visibility.t.low, 6) : "not known";
}

std::string interval_text(const Estimate& estimate, bool is_time) {
  if (!estimate.low) return "";
  const double low = *estimate.low;
  if (!estimate.high) return format_significant(low, 3) + " or more";
  const double high = *estimate.high;
  if (low == high) return format_significant(low, 6);
  if (is_time && estimate.value.value_or(high) == high)
    return fmt::format("{} to {}", format_significant(low, 6), format_significant(high, 6));
  if (low == 0) return "0 to " + format_significant(high, 2);
  return fmt::format("{} to {}", format_supported(low, (high - low) / 2), format_supported(high, (high - low) / 2));
}

std::string exact_text(std::optional<double> value) { return value ? format_significant(*value) : ""; }

std::string latency_text(const LatencySummary& latency, Estimate LatencySummary::*metric) {
  // A simulated mean has no interval, and is about as precise as the median.
  const Estimate& guide = (latency.*metric).low ? latency.*metric : latency.p50;
  return estimate_text({(latency.*metric).value, guide.low, guide.high});
}

std::string quorum_label(const QuorumName& quorum) {
  return fmt::format("N={} W={} R={}", quorum.n, value_text(quorum.w), value_text(quorum.r));
}

std::string point_label(const PointResult& point) {
  std::string label = quorum_label(point.quorum);
  for (const Json::Member& parameter : point.parameters.members()) {
    if (parameter.key == "quorum" || (parameter.key.starts_with("quorum.") && !parameter.key.starts_with("quorum.p")))
      continue;
    label += fmt::format(", {}={}", printable(parameter.key), value_text(parameter.value));
  }
  return label;
}

std::vector<std::string> failure_clauses(const PointResult& point, std::string_view time_unit) {
  std::vector<std::string> clauses;
  for (const Side& side : sides) {
    if (point.failed(side) == 0) continue;
    clauses.push_back(fmt::format("{} of {}s fail", rough_percent(point.failed(side)), side.name));
  }
  if (const auto& worst = point.worst_failed_reads; worst && worst->t)
    clauses.back() += fmt::format(" at the worst time ({})", with_unit(format_significant(*worst->t, 6), time_unit));
  return clauses;
}

std::string headline(const PointResult& point, std::string_view time_unit) {
  std::vector<std::string> clauses;
  if (const Estimate lost = point.fraction("lost_writes"); lost.value > 0.0)
    clauses.push_back(estimate_text(lost, 100) + "% of committed writes are lost to a higher stamp");
  if (point.workload) {
    const Estimate stale = point.fraction("stale_fraction");
    clauses.push_back(stale.value ? share_of_reads(stale, point.workload->reads) + " stale under this load"
                                  : "no read completed");
  }
  const bool some_commit = point.failed(write_side) < 1;
  // Where no read is stale, failures are the news.
  const bool none_stale =
      !point.workload && std::ranges::none_of(point.staleness, [](const Staleness& at) { return at.p.value > 0.0; });
  const bool starts_late = !point.staleness.empty() && std::ranges::all_of(point.staleness, [](const Staleness& at) {
    return at.t > 0 && at.p.value;
  });
  const bool shows_no_wait = none_stale && starts_late && point.has_listed_visibility();
  if (some_commit && !point.staleness.empty())
    clauses.push_back(shows_no_wait && point.staleness.size() > 1 ? "no read was stale at any listed time"
                                                                  : staleness_clause(point, time_unit));
  // Unless a fault may undo it, that says all that is known of t-visibility.
  const bool has_more_to_say = !shows_no_wait || std::ranges::none_of(point.t_visibility, [](const Visibility& at) {
    return at.t.high.has_value();
  });
  if (some_commit && !point.t_visibility.empty() && has_more_to_say)
    clauses.push_back(visibility_clause(point, time_unit, !clauses.empty()));
  const std::optional<double> write = point.duration("write_latency").p50.value;
  const std::optional<double> read = point.duration("read_latency").p50.value;
  if (clauses.empty() && write && read) {
    clauses.push_back(fmt::format("the median write takes {}, and the median read {}",
                                  with_unit(format_significant(*write, 3), time_unit),
                                  with_unit(format_significant(*read, 3), time_unit)));
  }
  std::ranges::move(failure_clauses(point, time_unit),
                    std::inserter(clauses, none_stale ? clauses.begin() : clauses.end()));
  std::ranges::move(aftermath_clauses(point, time_unit), std::back_inserter(clauses));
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
