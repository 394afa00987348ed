#pragma once

#include <cstdint>
#include <map>
#include <span>
#include <vector>

#include "sim/model/histogram.hpp"
#include "sim/model/metrics.hpp"
#include "sim/model/ratio.hpp"
#include "sim/model/scenario.hpp"
#include "sim/model/stretch.hpp"

namespace quorumsim {

/// The trials first … first + count − 1 of a point.
struct TrialRange {
  std::uint64_t first = 0;
  std::uint64_t count = 0;

  std::uint64_t end() const { return first + count; }
  bool operator==(const TrialRange&) const = default;
};

/// How often something happened, out of the times that it could have.
struct Fraction {
  std::uint64_t hits = 0;
  std::uint64_t total = 0;
  /// Operations within one replication of a workload are correlated, so there the interval comes from the spread
  /// between replications. These sums over the replications give it exactly. Trials leave them 0.
  std::uint64_t replications = 0;
  std::uint64_t hits_squared = 0;
  std::uint64_t total_squared = 0;
  std::uint64_t hits_times_total = 0;

  void add(bool hit) {
    hits += hit ? 1 : 0;
    ++total;
  }
  /// Makes one replication of all that was added since this was `before`.
  void end_replication(const Fraction& before);
  bool operator==(const Fraction&) const = default;
};

/// Whether a metric is higher late in a workload's replications than early in them: sums, over the replications, of
/// (late − early) / (late + early). That is bounded, so a heavy tail cannot swamp it.
struct Trend {
  /// A change is counted in whole steps, of which this many make 1.
  static constexpr double steps = 1024;

  std::uint64_t replications = 0;
  std::uint64_t rise = 0;
  std::uint64_t fall = 0;
  std::uint64_t squares = 0;

  /// Neither mean is negative.
  void add(double early, double late);
  bool operator==(const Trend&) const = default;
};

/// The rare-event engine's estimates of the staleness at one time. Each population adds one.
struct Weighted {
  /// This is the weight of the stale trials over the number of trials that succeed.
  Ratio ratio;
  /// This is the most weight that one population had.
  double largest = 0;

  void add(double weight, double successes) {
    ratio.add(weight, successes);
    largest = std::max(largest, weight);
  }
  bool operator==(const Weighted&) const = default;
};

/// The messages of one run, each under the metric of its kind.
using Traffic = metrics::Each<metrics::means, double>;

/// All that an engine observed. Merging is exact and ignores order, so a result does not depend on how its trials were
/// divided among jobs, shards and restarts.
///
/// The values in a histogram must be independent of one another, because intervals and checks assume it: where the
/// reads of a trial share their delays, they add one latency, not one each. What `measure` omits may stay empty.
struct Tally {
  Tally() = default;
  /// Makes a tally of zeros that is sized for the scenario.
  explicit Tally(const Scenario& scenario);

  std::uint64_t trials = 0;
  /// Under a workload, these leave out the warm-up.
  metrics::Each<metrics::fractions, Fraction> fractions;
  metrics::Each<metrics::durations, Histogram> durations;
  metrics::Each<metrics::means, Ratio> means;
  /// This has an entry for each of Policies::metrics.
  std::vector<Ratio> policy_metrics;
  metrics::Each<metrics::fractions, Trend> fraction_trends;
  metrics::Each<metrics::durations, Trend> duration_trends;
  /// With faults, this counts the committed writes that some replica lacked when the last listed read began.
  Fraction unspread;
  /// This is the same for each of Scenario::times, with faults or profiles. Checkpoints of earlier releases lack it.
  std::vector<Fraction> unspread_at;
  /// This has an entry for each of Scenario::times.
  std::vector<ReadCounts> reads;
  /// The rare-event engine has this in place of `reads` and `visibility`, for the listed times and for some others.
  std::map<double, Weighted> weighted;
  /// This counts the reads that follow a failed write, which count toward nothing else. It is empty until one fails.
  std::vector<ReadCounts> reads_after_failure;
  /// With `within_versions`, this counts a read as stale if it missed the last of the writes.
  std::vector<ReadCounts> reads_of_last;
  /// With common random numbers, this has `reads` again for each of some groups of trials. A trial is in the same group
  /// at every point, so the groups give independent differences between points. A workload has one count a group.
  std::vector<std::vector<ReadCounts>> paired;
  /// This counts the failed writes that no read followed. Only checkpoints of format 1 have any.
  std::uint64_t unread_failures = 0;

  /// For each trial whose write commits and whose read completes, this has the smallest t at which that read would have
  /// been fresh: 0 if at once, and `never` if never. It is empty unless Scenario::visibility_from_events().
  Histogram visibility;
  /// With a recording, this has `reads` and `visibility` again for each of its stretches.
  std::vector<Stretch> stretches;

  /// For each replica of each trial, this has the time from the start of the write until it first had it, if it did.
  Histogram reached;

  /// This counts how often s replicas were fresh; see quorum_size_index().
  std::vector<std::uint64_t> quorum_size;
  /// Entry k counts a workload's completed reads that were k committed versions behind. The last may stand for more.
  std::vector<std::uint64_t> versions_behind;
  /// These give a workload's metrics their intervals. Checkpoints of earlier releases lack them. The first has only the
  /// sums that involve hits, since its totals are those of the stale fraction.
  std::vector<Fraction> versions_behind_spread;
  metrics::Each<metrics::durations, Ratio> duration_means;
  /// For each of `coarse_groups` groups of replications, this counts the durations by the top of a wide bucket.
  static constexpr std::uint64_t coarse_groups = 32;
  metrics::Each<metrics::durations, std::vector<std::map<double, std::uint64_t>>> coarse_durations;

  /// With j = 0, s is S(t): the replicas fresh when the read starts. With j = 1 … r, it is S(t + Z(j)): those fresh
  /// when the request reaches the replica whose response is the j-th to be taken.
  static std::size_t quorum_size_index(const Quorum& quorum, std::size_t time_index, std::size_t j, std::size_t s) {
    return (time_index * (quorum.r + 1) + j) * (quorum.n + 1) + s;
  }

  /// Returns the counts of the group that has this trial, or this batch of the sampler's.
  std::vector<ReadCounts>& paired_group(std::uint64_t number) {
    constexpr std::uint64_t groups = 128;
    paired.resize(std::max<std::size_t>(paired.size(), number % groups + 1));
    paired[number % groups].resize(std::max<std::size_t>(reads.size(), 1));
    return paired[number % groups];
  }

  /// Adds the durations of one replication of a workload, and their exact sum.
  void add_replication(metrics::Id<metrics::durations> metric, std::uint64_t replication, const Histogram& values,
                       double sum);
  /// Adds a trial in which each replica first had the write at this time, or `never`.
  void add_convergence(std::span<const double> reached_at);
  /// Adds the messages of a trial, or those of a replication that was measured for this duration.
  void add_traffic(Traffic traffic, std::optional<double> duration = std::nullopt);

  /// `other` is of the same scenario. A default-constructed tally takes its sizes.
  void merge(const Tally& other);

  /// Output folders store this encoding. Each part has a tag, and a reader passes over those that it does not know, so
  /// a new metric needs no new format.
  void write(ByteWriter& writer) const;
  static Tally read(ByteReader& reader);
  /// Reads the untagged encoding that folders of format 1 have.
  static Tally read_format_1(ByteReader& reader);
  bool operator==(const Tally&) const = default;
};

}  // namespace quorumsim
