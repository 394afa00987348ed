#pragma once

#include <string>
#include <string_view>

#include "app/report/layout.hpp"
#include "app/report/result.hpp"

/// The words for one point, which the terminal and the page share.
namespace quorumsim::report {

/// "N=3 W=1 R=2"
std::string quorum_label(const QuorumName& quorum);

/// "N=3 W=1 R=2, delays.write.rate=2"
std::string point_label(const PointResult& point);
/// Names a point among others. It leaves out the quorum if they all have the same, or if the user labelled the point.
std::string legend_label(const PointResult& point, bool is_one_quorum);

/// Each gives the answer in a sentence.
std::string headline(const PointResult& point, std::string_view time_unit);
std::string headline(const Threshold& found, std::string_view time_unit);

/// "2% of writes fail", and the same for reads, where any do.
std::vector<std::string> failure_clauses(const PointResult& point, std::string_view time_unit);

/// Goes wherever a check is said to agree.
inline constexpr std::string_view agreement_caveat = "That tests the model's mathematics, not your store.";
/// The verdict in a sentence, with its method or its reason.
std::string check_sentence(const PointResult& point);

/// Gives the value times `scale`, to the digits that its interval supports, or "-" if there is none.
Phrase estimate_phrase(const Estimate& estimate, double scale = 1);
Phrase time_phrase(const Estimate& time);
/// All the digits of a time that the user listed are true.
inline Phrase listed_time_phrase(double t) { return Rounded{t, 6}; }
/// Gives its time, or "by 500" for a listed one; or else "never", "over 60000" or "not known".
Phrase visibility_phrase(const Visibility& visibility, const PointResult& point);
/// Gives "0.28 to 0.31", or what there is of it.
Phrase interval_phrase(const Estimate& estimate, bool is_time = false);
Phrase latency_phrase(const LatencySummary& latency, Estimate LatencySummary::*metric);
/// It is empty if there is no value.
Phrase exact_phrase(std::optional<double> value);

}  // namespace quorumsim::report
