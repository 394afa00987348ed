#pragma once

#include <string>
#include <string_view>

#include "app/report/layout.hpp"
#include "app/report/result.hpp"

/// The terminal and the HTML report share these labels, sentences and tables.
namespace quorumsim::report {

/// Returns a label such as "N=3 W=1 R=2".
std::string quorum_label(const QuorumName& quorum);
/// Returns a label such as "N=3 W=1 R=2, delays.write.rate=2".
std::string point_label(const PointResult& point);
/// Names a point among others. It leaves out the quorum if they all have the same, or if the user labelled the point.
std::string legend_label(const PointResult& point, bool is_one_quorum);

/// Each returns the main finding as one sentence.
std::string headline(const PointResult& point, std::string_view time_unit);
std::string headline(const Threshold& found, std::string_view time_unit);
std::string headline(const Comparison& result);
std::string headline(const TuneResult& tuning);

/// Returns text such as "99.9% of reads fresh within 10 ms".
std::string target_phrase(const TuneResult& tuning);
/// Returns the sentences that follow the headline of `tune`: what the best quorum saves, and its ties and weaknesses.
std::vector<std::string> tuning_details(const TuneResult& tuning);

/// Returns the sentence that follows a comparison's headline, about the size of the difference.
std::string comparison_detail(const Comparison& result);
/// Returns "predicted" and "measured", in the order of the sides, or else "A" and "B".
std::pair<std::string, std::string> side_names(const Comparison& result);
/// Leaves out any table that would be empty.
std::vector<TextTable> comparison_tables(const Comparison& result);

/// Lists the percentiles of the measurements, and then those of each fit.
TextTable fits_table(const FitResult& result);

/// Returns clauses such as "2% of writes fail", for writes and for reads, if any fail.
std::vector<std::string> failure_clauses(const PointResult& point, std::string_view time_unit);
/// Returns the heading and the cell of each column on failures and retries, in a table that has a row for each point.
std::vector<std::pair<std::string, std::string>> failure_cells(const PointResult& point);

/// This sentence follows every statement that a check agrees.
inline constexpr std::string_view agreement_caveat = "That tests the model's mathematics, not your store.";
/// Returns the verdict as a sentence, with the check's method or the reason why there is no check.
std::string check_sentence(const PointResult& point);

/// Gives the value times `scale`, to the digits that its interval supports, or "-" if there is none.
Phrase estimate_phrase(const Estimate& estimate, double scale = 1);
Phrase time_phrase(const Estimate& time);
/// A time that the user listed has no error, so it keeps its digits.
inline Phrase listed_time_phrase(double t) { return Rounded{t, 6}; }
/// Gives the time; "by 500" if only a listed time is known; or else "never", "over 60000" or "not known".
Phrase visibility_phrase(const Visibility& visibility, const PointResult& point);
/// Gives "0.28 to 0.31", or a one-sided bound if the other end is missing.
Phrase interval_phrase(const Estimate& estimate, bool is_time = false);
Phrase latency_phrase(const LatencySummary& latency, Estimate LatencySummary::*metric);
/// Gives an empty phrase if there is no value.
Phrase exact_phrase(std::optional<double> value);

/// Returns a heading such as "99.9% fresh after (ms)".
inline std::string visibility_heading(double target, std::string_view unit) {
  return in_unit(format_percent(target) + " fresh after", unit);
}

/// Returns the percentage, or empty text for 0, so that a table leaves out a column of failures that never happen.
inline std::string percent_if_any(double fraction) { return fraction > 0 ? format_rough_percent(fraction) : ""; }

}  // namespace quorumsim::report
