#pragma once

#include <algorithm>
#include <map>
#include <variant>

#include "app/report/point_results.hpp"
#include "sim/model/time.hpp"
#include "sim/model/trace.hpp"

/// What each command finds, as plain values. Every output is made from these, and from nothing else.
namespace quorumsim {

struct Tool {
  std::string version;
  std::string commit;
  std::string simgrid;
};

/// All that may differ between equal runs.
struct RunRecord {
  std::vector<std::string> command;
  /// UTC, in ISO 8601.
  std::string start;
  std::optional<double> seconds;
  std::optional<std::uint64_t> jobs;
};

/// What every kind of result begins with.
struct Header {
  Tool tool;
  std::string name;
  std::string description;
  std::string time_unit{milliseconds.name};
  /// Warnings and skipped points.
  std::vector<std::string> notices;
  std::optional<RunRecord> run;
};

struct StaleTrial : TrialTrace {
  /// An index into Result::points.
  std::uint64_t point = 0;
};

/// A point's exact staleness by time. Either curve may be empty.
struct ExactCurves {
  std::map<double, double> corrected;
  /// Theorem 2 as printed, if the point was checked against that.
  std::map<double, double> printed;

  /// This stands for a probability that was too small to compute, and so is not known to be 0.
  static constexpr double too_small = 1e-300;

  /// What the point itself says, at its listed times.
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

/// What `solve` finds: the value at `path` with which reads are just fresh, with this probability, `within` after a
/// write.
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

/// Of `run` and `merge`; and of `solve`, whose points are the values that it tried.
struct Result : Header {
  exact::Reference reference = exact::Reference::corrected;
  /// Some of the work is missing, so points have fewer trials than they ask for.
  bool partial = false;
  PointResults points;

  std::optional<Threshold> solution;
  std::optional<StaleTrial> stale_trial;
  /// `report --format json` adds these for Python's figures, by the index of the point. They are never read back.
  std::map<std::size_t, ExactCurves> curves;
  /// It adds the name of each point in a legend too.
  std::vector<std::string> legends;
  /// How many points were left out of a sweep that is too large for a page.
  std::size_t points_left_out = 0;

  bool disagrees() const { return points.any_disagrees(); }
};

/// One quorum that `tune` tried. Its JSON has only some of the point's metrics.
struct Candidate : PointResult {
  /// The probability of a stale read at TuneResult::within or, where it may rise again, the worst from there on.
  Estimate p;
  /// The t-visibility for TuneResult::probability.
  std::optional<double> wait;
  /// The latency that is minimised; missing if that is infinite or beyond the trials.
  std::optional<double> cost;
  /// A candidate meets the target only if the whole of its interval does.
  bool meets = false;
  /// How many replicas may be down, whichever they are, with its writes and reads still completing.
  std::optional<std::uint64_t> survives;
  /// Why it misses the target, where that is not for its staleness.
  std::string unavailable;
  /// No other candidate is as good in both cost and p, and better in one.
  bool pareto = false;
  /// It meets the target too, and its cost differs from that of the best by no more than chance.
  bool is_tied = false;

  bool is(const std::optional<Candidate>& other) const { return other && other->quorum == quorum; }
};

/// Of `tune`, whose target is: with this probability, a read that starts `within` after a write is fresh.
struct TuneResult : Header {
  std::optional<double> within;
  std::optional<double> probability;
  /// "read", "write" or "sum", then a dot and the key of a Statistic.
  std::string minimize = "sum.p99";
  /// What was asked of its availability, if anything.
  std::optional<std::uint64_t> survive;
  std::optional<double> max_failed;
  /// What speaks against the best candidate, though nothing that was asked rules it out.
  std::string warning;
  std::vector<Candidate> candidates;
  /// The cheapest that meets the target, the strict majority quorum of the same n, and the fraction of the second's
  /// latency that the first saves.
  std::optional<Candidate> best;
  std::optional<Candidate> majority;
  std::optional<double> saving;
  /// In words, the fewest trials that could show the target to be met.
  std::string trials_needed;

  std::string_view side() const { return std::string_view(minimize).substr(0, minimize.find('.')); }
  const Statistic& statistic() const {
    const auto found = std::ranges::find(statistics, minimize.substr(minimize.find('.') + 1), &Statistic::key);
    return found != statistics.end() ? *found : statistics[2];
  }
};

/// Values by their probabilities, each of which is among `percentile_keys`.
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

/// Of `fit`.
struct FitResult : Header {
  struct Measured {
    double probability = 0;
    double value = 0;
  };
  struct Fit {
    std::string name;
    /// As a scenario takes it.
    Json delay;
    std::optional<double> distance;
    Percentiles percentiles;
    /// Its value at each probability of `measured`.
    std::vector<std::optional<double>> curve;
  };

  std::string file;
  std::string series;
  std::string file_format;
  std::optional<std::uint64_t> count;
  Percentiles percentiles;
  std::vector<Measured> measured;
  /// The best first.
  std::vector<Fit> fits;
};

/// Of `compare`: two results, or a result and measured staleness.
struct Comparison : Header {
  enum class Verdict { agrees, differs };

  struct Source {
    std::string file;
    /// Whether it is of a real store, and not a result.
    bool measured = false;
    std::uint64_t points = 1;
  };
  /// A point of one side against a point of the other.
  struct Pair {
    std::string label;
    Verdict verdict = Verdict::agrees;
    /// The root mean square of the differences in staleness, and what chance alone would make it.
    double rmse = 0;
    double noise_floor = 0;
  };
  struct Row {
    /// An index into `pairs`.
    std::uint64_t pair = 0;
    /// As in a result's CSV.
    std::string quantity;
    std::optional<double> t;
    std::optional<double> target;
    Estimate a;
    Estimate b;
    /// b − a. In `rows` its interval holds for all the rows at once.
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
  /// Over all the pairs. Its label is empty.
  Pair whole;
  /// How often two sides that are truly equal would be said to differ, at most.
  double false_alarm = 0;
  std::vector<Pair> pairs;
  /// The staleness, on which the verdict rests.
  std::vector<Row> rows;
  /// The other metrics of two results. One differs if its two intervals do not meet.
  std::vector<Row> metrics;
  /// Between the scenarios of the first pair.
  std::vector<Change> changes;

  bool differs() const { return whole.verdict == Verdict::differs; }
};
constexpr std::array<std::string_view, 2> names_of(Comparison::Verdict /*any*/) { return {"agrees", "differs"}; }

using AnyResult = std::variant<Result, TuneResult, FitResult, Comparison>;

}  // namespace quorumsim
