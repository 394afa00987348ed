#include "app/report/headline.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <vector>

#include "app/report/layout.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::report {
namespace {

/// The entry of a list whose `key` is least or, with `sign` −1, greatest. Null if there is none.
const Json* extreme(const Json& list, std::string_view key, double sign) {
  if (!list.is_array() || list.items().empty()) return nullptr;
  return &*std::ranges::min_element(list.items(), {}, [&](const Json& entry) { return sign * entry[key].number(); });
}

/// "49.9% of reads are", "no read is" and the like.
std::string share_of_reads(const Json& estimate, std::string_view key, const Json& reads) {
  const double p = estimate[key].number();
  if (p == 0) return reads.is_integer() ? fmt::format("none of {} reads was", grouped(reads.integer())) : "no read is";
  if (p < 1e-5) return fmt::format("1 read in {} is", significant(1 / p, 2));
  return estimate_text(estimate, key, 100) + "% of reads are";
}

std::string staleness_clause(const Json& first, std::string_view unit) {
  const double t = first["t"].number();
  const std::string when = t == 0 ? "right after a write" : fmt::format("{} {} after a write", significant(t), unit);
  if (first["p"].is_null()) return "no read completed " + when;
  return fmt::format("{} stale {}", share_of_reads(first, "p", first["reads"]), when);
}

/// After an outage, staleness can be worst long after the write. Empty unless it surely rises.
std::string peak_clause(const Json& curve, const Json& first, std::string_view unit) {
  const auto p_of = [](const Json& at) { return at["p"].optional_number(); };
  const Json& peak = *std::ranges::max_element(curve.items(), {}, p_of);
  if (peak["low"].optional_number() <= first["high"].optional_number()) return "";
  return fmt::format("{} stale after {} {}", share_of_reads(peak, "p", peak["reads"]),
                     significant(peak["t"].number(), 6), unit);
}

std::string visibility_clause(const Json& targets, std::string_view unit, bool follows) {
  // The highest target that has an answer, or else the lowest, for its note.
  Json::Array answered = targets.items();
  std::erase_if(answered, [](const Json& target) { return target["t"].is_null(); });
  const Json resolved(std::move(answered));
  const Json* best = extreme(resolved, "target", -1);
  if (!best) {
    const Json& lowest = *extreme(targets, "target", 1);
    return fmt::format("the time until {} of reads are fresh is not known ({})", percent(lowest["target"].number()),
                       lowest["note"].is_string() ? lowest["note"].string() : "unresolved");
  }
  const std::string share = percent((*best)["target"].number()) + (follows ? "" : " of reads");
  if ((*best)["t"].number() == 0) return follows ? "" : fmt::format("at least {} are fresh at once", share);
  return fmt::format("{} are fresh after {} {}", share, estimate_text(*best, "t"), unit);
}

std::string method_text(const Json& check) {
  const std::string method = check["method"].is_string() ? check["method"].string() : "exact values";
  if (method == "published") return "the formula as printed in the paper";
  if (method == "quadrature") return "numerical integration";
  std::string words = method;
  std::ranges::replace(words, '_', ' ');
  return "the " + words;
}

}  // namespace

std::string estimate_text(const Json& estimate, std::string_view key, double scale) {
  if (estimate[key].is_null()) return "-";
  const double value = scale * estimate[key].number();
  // A time at the very end of its interval is a listed one, or a constant, and all its digits are true.
  if (key == "t" && estimate[key] == estimate["high"]) return significant(value, 6);
  if (estimate["low"].is_null() || estimate["high"].is_null()) return significant(value, 3);
  return supported(value, scale * (estimate["high"].number() - estimate["low"].number()) / 2, 4);
}

std::string point_label(const Json& point) {
  const Json& quorum = point["scenario"]["quorum"];
  std::string label =
      fmt::format("N={} W={} R={}", value_text(quorum["n"]), value_text(quorum["w"]), value_text(quorum["r"]));
  if (!point["parameters"].is_object()) return label;
  for (const Json::Member& parameter : point["parameters"].members()) {
    if (parameter.key == "quorum" || parameter.key.starts_with("quorum.")) continue;
    label += fmt::format(", {}={}", printable(parameter.key), value_text(parameter.value));
  }
  return label;
}

std::string headline(const Json& point, std::string_view time_unit) {
  std::vector<std::string> clauses;
  if (const Json& load = point["workload"]; load.is_object()) {
    clauses.push_back(load["stale_fraction"].is_null()
                          ? "no read completed"
                          : share_of_reads(load, "stale_fraction", load["reads"]) + " stale under this load");
  }
  if (const Json* first = extreme(point["staleness"], "t", 1)) {
    const std::string peak = peak_clause(point["staleness"], *first, time_unit);
    clauses.push_back(staleness_clause(*first, time_unit) + (peak.empty() ? "" : ", but ") + peak);
  }
  if (extreme(point["t_visibility"], "target", 1)) {
    clauses.push_back(visibility_clause(point["t_visibility"], time_unit, !clauses.empty()));
  }
  const Json& latency = point["latency"];
  if (clauses.empty() && !latency["write"]["p50"].is_null() && !latency["read"]["p50"].is_null()) {
    clauses.push_back(fmt::format("the median write takes {1} {0}, and the median read {2} {0}", time_unit,
                                  significant(latency["write"]["p50"].number(), 3),
                                  significant(latency["read"]["p50"].number(), 3)));
  }
  for (const std::string_view operation : {"write", "read"}) {
    const double failed = point["failed"][operation].optional_number().value_or(0);
    if (failed > 0) clauses.push_back(fmt::format("{} of {}s fail", rough_percent(failed), operation));
  }
  std::erase(clauses, "");
  if (clauses.empty()) return "Staleness was not measured.";
  std::string sentence = join(clauses, ", and ") + '.';
  if (sentence[0] >= 'a') sentence[0] = static_cast<char>(sentence[0] - 'a' + 'A');
  return sentence;
}

std::string check_sentence(const Json& point) {
  const Json& check = point["check"];
  const auto text = [&check](std::string_view key) { return check[key].is_string() ? check[key].string() : "unknown"; };
  const bool simulated = point["engine"] != Json("exact");
  if (text("verdict") == "agrees") return fmt::format("Agrees with {}.", method_text(check));
  if (text("verdict") != "disagrees") {
    return simulated ? fmt::format("Not checked: {}.", text("reason"))
                     : fmt::format("Computed by {}.", method_text(check));
  }
  const double p_value = check["p_value"].optional_number().value_or(0);
  const std::string odds = p_value > 0 ? significant(p_value, 1) : "below 1e-300";
  return fmt::format("DISAGREES with {}: {}{}.", method_text(check), text("worst"),
                     simulated ? fmt::format(" (p-value {})", odds) : "");
}

}  // namespace quorumsim::report
