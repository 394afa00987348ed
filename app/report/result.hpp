#pragma once

#include <algorithm>
#include <map>
#include <variant>

#include "app/report/point_results.hpp"
#include "sim/model/time.hpp"
#include "sim/model/trace.hpp"

/// These plain values are the results of the commands. Every output is made from them, and from nothing else.
namespace quorumsim {

struct Tool {
  std::string version;
  std::string commit;
  std::string simgrid;
};

/// This is the only part of a result that may differ between two runs of the same input.
struct RunRecord {
  std::vector<std::string> command;
  /// It is in UTC, in ISO 8601.
  std::string start;
  std::optional<double> seconds;
  std::optional<std::uint64_t> jobs;
};

/// Every kind of result begins with these fields.
struct Header {
  Tool tool;
  std::string name;
  std::string description;
  std::string time_unit{milliseconds.name};
  /// These are warnings about the input, and notes on skipped points.
  std::vector<std::string> notices;
  std::optional<RunRecord> run;
};

struct StaleTrial : TrialTrace {
  /// This is an index into Result::points.
  std::uint64_t point = 0;
};

/// Each curve maps a time to a point's exact staleness. Either may be empty.
struct ExactCurves {
  std::map<double, double> corrected;
  /// This is the paper's Theorem 2 as printed, if the point was checked against that.
  std::map<double, double> printed;

  /// This stands for a probability that was too small to compute, and so is not known to be 0.
  static constexpr double too_small = 1e-300;

  /// Returns the exact values that the point itself holds, at its listed times.
  static ExactCurves listed_in(const PointResult& point) {
    ExactCurves curves;
    for (const Staleness& at : point.staleness) {
      const std::optional<double> p = at.p.exact || point.is_simulated() ? at.p.exact : at.p.value;
      if (p)
        (point.checked_as_printed() ? curves.printed : curves.corrected)[at.t] =
            point.has_underflowed(at.p) ? too_small : *p;
    }
    return curves;
  }
};

/// This is the answer of `solve`: the value of the setting at `path` at which a read that starts `within` after a write
/// is fresh with exactly this probability.
struct Threshold {
  /// The target is met at values below the threshold or above it. Otherwise there is no threshold to give.
  enum class Meets { below, above, everywhere, nowhere, unknown };

  std::string path;
  double within = 0;
  double probability = 0;
  Estimate value;
  Meets meets = Meets::unknown;
  /// This is false if the staleness was seen both to rise and to fall over the range.
  bool is_monotone = true;
};
constexpr std::array<std::string_view, 5> names_of(Threshold::Meets /*any*/) {
  return {"below", "above", "everywhere", "nowhere", "unknown"};
}

/// This is the result of `run` and `merge`, and of `solve`, whose points are the values that it tried.
struct Result : Header {
  exact::Reference reference = exact::Reference::corrected;
  /// Some of the work is missing, so points have fewer trials than they ask for.
  bool partial = false;
  PointResults points;

  std::optional<Threshold> solution;
  std::optional<StaleTrial> stale_trial;
  /// `report --format json` adds these for Python's figures, by the index of the point. They are never read back.
  std::map<std::size_t, ExactCurves> curves;
  /// It also adds each point's name for a legend.
  std::vector<std::string> legends;
  /// This counts the points that thinned_for_page() has left out.
  std::size_t points_left_out = 0;

  bool disagrees() const { return points.any_disagrees(); }
};

/// A candidate is one quorum that `tune` tried. Its JSON has only some of the point's metrics.
struct Candidate : PointResult {
  /// This is the staleness at TuneResult::within or, if staleness may rise again, the highest from that time on.
  Estimate p;
  /// This is the t-visibility for TuneResult::probability.
  std::optional<double> wait;
  /// This is the latency to minimise. It is missing if it is infinite, or if the trials are too few to estimate it.
  std::optional<double> cost;
  /// A candidate meets the target only if the whole of its interval does.
  bool meets = false;
  /// Writes and reads still complete with this many replicas down, whichever they are.
  std::optional<std::uint64_t> survives;
  /// If it misses the target because it is not available enough, this says how.
  std::string unavailable;
  /// No other candidate is as good in both cost and p, and better in one.
  bool pareto = false;
  /// It meets the target too, and its cost differs from that of the best by no more than chance.
  bool is_tied = false;

  bool is(const std::optional<Candidate>& other) const { return other && other->quorum == quorum; }
};

/// This is the result of `tune`. Its target is that a read which starts `within` after a write is fresh with
/// `probability`.
struct TuneResult : Header {
  std::optional<double> within;
  std::optional<double> probability;
  /// It is "read", "write" or "sum", then a dot and the key of a Statistic.
  std::string minimize = "sum.p99";
  /// These are the requirements on availability, if the user gave any.
  std::optional<std::uint64_t> survive;
  std::optional<double> max_failed;
  /// This describes a weakness in the best candidate's availability that no requirement rules out.
  std::string warning;
  std::vector<Candidate> candidates;
  /// `best` is the cheapest candidate that meets the target, and `majority` is the strict majority quorum of the same
  /// n. `saving` is the fraction of the majority's latency that the best saves.
  std::optional<Candidate> best;
  std::optional<Candidate> majority;
  std::optional<double> saving;
  /// This gives, in words, the fewest trials that could show that the target is met.
  std::string trials_needed;

  std::string_view side() const { return std::string_view(minimize).substr(0, minimize.find('.')); }
  const Statistic& statistic() const {
    const auto found = std::ranges::find(statistics, minimize.substr(minimize.find('.') + 1), &Statistic::key);
    return found != statistics.end() ? *found : statistics[2];
  }
};

/// Maps probabilities from `percentile_keys` to their quantiles.
struct Percentiles : std::map<double, std::optional<double>> {
  std::optional<double> of(double probability) const { return contains(probability) ? at(probability) : std::nullopt; }
};

inline constexpr std::array<std::pair<std::string_view, double>, 9> percentile_keys{{{"p50", 0.5},
                                                                                     {"p75", 0.75},
                                                                                     {"p90", 0.9},
                                                                                     {"p95", 0.95},
                                                                                     {"p98", 0.98},
                                                                                     {"p99", 0.99},
                                                                                     {"p999", 0.999},
                                                                                     {"p9999", 0.9999},
                                                                                     {"p99999", 0.99999}}};

/// This is the result of `fit`.
struct FitResult : Header {
  struct Measured {
    double probability = 0;
    double value = 0;
  };
  struct Fit {
    std::string name;
    /// It can be pasted into a scenario.
    Json delay;
    std::optional<double> distance;
    Percentiles percentiles;
    /// These are its quantiles at each probability of `measured`.
    std::vector<std::optional<double>> curve;
  };

  std::string file;
  std::string series;
  std::string file_format;
  std::optional<std::uint64_t> count;
  Percentiles percentiles;
  std::vector<Measured> measured;
  /// The best fit comes first.
  std::vector<Fit> fits;
};

/// This is the result of `compare`, whose sides are two results, or a result and measured staleness.
struct Comparison : Header {
  enum class Verdict { agrees, differs };

  struct Source {
    std::string file;
    /// This is true for measurements of a real store, and false for a result.
    bool measured = false;
    std::uint64_t points = 1;
  };
  /// A pair compares a point of one side with a point of the other.
  struct Pair {
    std::string label;
    Verdict verdict = Verdict::agrees;
    /// These are the root mean square of the differences in staleness, and its expected size from chance alone.
    double rmse = 0;
    double noise_floor = 0;
  };
  struct Row {
    /// This is an index into `pairs`.
    std::uint64_t pair = 0;
    /// It has the same names as the `quantity` column of a result's CSV.
    std::string quantity;
    std::optional<double> t;
    std::optional<double> target;
    Estimate a;
    Estimate b;
    /// This is b − a. In `rows`, the intervals hold for all the rows simultaneously.
    Estimate difference;
    bool differs = false;
  };
  struct Change {
    std::string path;
    Json a;
    Json b;
  };

  Source a;
  Source b;
  /// This sums up all the pairs. Its label is empty.
  Pair whole;
  /// This bounds the probability that two equal sides are said to differ.
  double false_alarm = 0;
  std::vector<Pair> pairs;
  /// These compare the staleness, which alone decides the verdict.
  std::vector<Row> rows;
  /// These compare the other metrics of two results. A metric differs if its two intervals do not overlap.
  std::vector<Row> metrics;
  /// These are the settings that differ between the scenarios of the first pair.
  std::vector<Change> changes;

  bool differs() const { return whole.verdict == Verdict::differs; }
};
constexpr std::array<std::string_view, 2> names_of(Comparison::Verdict /*any*/) { return {"agrees", "differs"}; }

using AnyResult = std::variant<Result, TuneResult, FitResult, Comparison>;

}  // namespace quorumsim
