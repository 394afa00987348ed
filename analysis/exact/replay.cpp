#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "analysis/exact/methods.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::exact {
namespace {

/// A case is one row with one writer and one reader. This limits cases × replicas, each of which may take 48 bytes.
constexpr double max_replayed_messages = 3e7;
/// A Stretch holds whole counts, so there a case counts as this many reads.
constexpr double reads_per_case = 1 << 30;
constexpr double summing_error = 1e-11;

/// The price of one case. It is several times the time taken, since each point of a sweep sums the rows again.
constexpr double case_cost = 3500;

/// Returns the rows times the pairs of clients: the trials that solving amounts to.
double replay_cases(const Scenario& scenario) {
  const Clients& clients = scenario.clients;
  return static_cast<double>(scenario.recording->rows()) *
         static_cast<double>(clients.write.size() * clients.read.size());
}

/// Durations with weights, as a distribution. It never sorts them, since a recording gives millions.
class WeightedValues {
 public:
  /// `value` may be `never`.
  void add(double value, double weight) {
    total_ += weight;
    if (value <= 0) return;
    above_zero_ += weight;
    values_.push_back({value, weight});
  }

  bool empty() const { return total_ == 0; }

  /// Returns the smallest value with at least this share of the weight at or below it. It reorders the values.
  double quantile(double probability) {
    // 5 rows in 5,000 meet a target of 0.999, however the two sides are rounded.
    const long double allowed = total_ * ((1 - probability) * (1 + 1e-12) + 1e-16);
    if (above_zero_ <= allowed) return 0;
    // The answer is always in first … last, and `above` is the weight of all that lies beyond those.
    auto first = values_.begin();
    auto last = values_.end();
    long double above = 0;
    while (last - first > 1) {
      const auto middle = first + (last - first) / 2;
      std::ranges::nth_element(first, middle, last, {}, &Atom::value);
      long double from_middle = above;
      for (auto atom = middle; atom != last; ++atom) from_middle += atom->probability;
      if (from_middle <= allowed) {
        above = from_middle;
        last = middle;
      } else {
        first = middle;
      }
    }
    return first->value;
  }

  double mean() const {
    long double sum = 0;
    for (const Atom& atom : values_) sum += static_cast<long double>(atom.value) * atom.probability;
    return static_cast<double>(sum / total_);
  }

 private:
  /// Only the values above 0 are kept.
  std::vector<Atom> values_;
  long double total_ = 0;
  long double above_zero_ = 0;
};

/// The messages of one replica in one case.
struct Exchange {
  /// When it gets the write, from the start of the write.
  double written = 0;
  /// When it gets the read's request, and when its response is back, from the start of the read.
  double requested = 0;
  double received = 0;
  /// It answers stale at any t below this, which allows for ties.
  double stale_before = 0;
  /// Whether its response is taken however ties fall.
  bool surely_taken = false;
};

class Replay {
 public:
  explicit Replay(const Scenario& scenario)
      : scenario_(scenario),
        recording_(*scenario.recording),
        quorum_(scenario.quorum),
        ascending_(scenario.times),
        sums_(recording_.stretches(), {.stale_until = std::vector<long double>(scenario.times.size() + 1)}),
        constants_(quorum_.n),
        written_(quorum_.n),
        acks_(quorum_.n) {
    std::ranges::sort(ascending_);
    for (std::size_t i = 0; i < quorum_.n; ++i) {
      for (const DelayName delay_name : delay_names)
        constants_[i][delay_name] = scenario.delays_of(i)[delay_name].quantile(0);
      // A read that asks r at random ends with the i-th fastest if it asks that one and r − 1 faster ones.
      const bool can_be_last = i + 1 >= quorum_.r;
      chance_of_last_.push_back(can_be_last ? std::exp(log_choose(i, quorum_.r - 1) - log_choose(quorum_.n, quorum_.r))
                                            : 0);
    }
  }

  Solution solve() {
    for (std::size_t row = 0; row < recording_.rows(); ++row) {
      row_ = recording_.row(row);
      stretch_ = &sums_[recording_.stretch_of(row)];
      for (const Location& writer : scenario_.clients.write) add_write(writer);
    }
    if (visibility_.empty()) refuse("recording", "a recording that loses so much that no write is ever read");
    Solution solution{scenario_.quorums_overlap() ? "quorum_overlap" : "sum_over_rows"};
    add_staleness(solution);
    for (std::size_t i = 0; scenario_.measure.t_visibility && i < scenario_.targets.size(); ++i) {
      solution.t_visibility.push_back(as_time(visibility_.quantile(scenario_.targets[i])));
    }
    if (scenario_.measure.latency) {
      solution.write_latency = latency_of(write_latency_);
      solution.read_latency = latency_of(read_latency_);
    }
    const auto share = [](long double part, long double whole) {
      return part == 0 ? Value{} : with_relative_error(static_cast<double>(part / whole), summing_error);
    };
    solution.failed_writes = share(failed_writes_, recording_.rows() * scenario_.clients.write.size());
    solution.failed_reads = share(failed_reads_, reads_);
    solution.unavailable = share(unavailable_, replay_cases(scenario_)).value;
    return solution;
  }

 private:
  /// For one stretch of rows, the weight of the reads that complete, and of those stale at just the i earliest times.
  struct Sums {
    long double completed = 0;
    std::vector<long double> stale_until;
    Histogram visibility;
  };

  double delay(DelayName delay_name, std::size_t replica, const Location& client) const {
    const Location place = scenario_.location(replica);
    const bool outward = delay_name == DelayName::write || delay_name == DelayName::read;
    const double own =
        recording_.has(delay_name) ? row_[recording_.columns(delay_name).of(replica)] : constants_[replica][delay_name];
    return own + (outward ? scenario_.latency(client, place) : scenario_.latency(place, client));
  }

  void add_write(const Location& writer) {
    for (std::size_t i = 0; i < quorum_.n; ++i) {
      written_[i] = delay(DelayName::write, i, writer);
      acks_[i] = written_[i] + delay(DelayName::ack, i, writer);
    }
    std::ranges::sort(acks_);
    commit_ = quorum_.w == 0 ? 0 : acks_[quorum_.w - 1];
    if (commit_ == never) {
      ++failed_writes_;
    } else if (scenario_.measure.latency) {
      write_latency_.add(commit_, 1);
    }
    for (const Location& reader : scenario_.clients.read) add_read(reader);
  }

  void add_read(const Location& reader) {
    exchanges_.clear();
    for (std::size_t i = 0; i < quorum_.n; ++i) {
      const double requested = delay(DelayName::read, i, reader);
      const double received = requested + delay(DelayName::response, i, reader);
      if (received == never) continue;
      exchanges_.push_back({written_[i], requested, received, written_[i] * (1 - tie_tolerance) - requested - commit_});
    }
    std::ranges::sort(exchanges_, {}, &Exchange::received);
    const double completes = chance_of_completing();
    unavailable_ += 1 - completes;
    if (commit_ == never) return;
    ++reads_;
    failed_reads_ += 1 - completes;
    stretch_->completed += completes;
    if (completes == 0) return;
    scenario_.read_fanout == ReadFanout::all ? take_first_responses() : take_any_responses();
    add_outcomes(completes);
  }

  double chance_of_completing() const {
    if (exchanges_.size() < quorum_.r) return 0;
    if (exchanges_.size() == quorum_.n || scenario_.read_fanout == ReadFanout::all) return 1;
    const auto chances = std::span(chance_of_last_).first(exchanges_.size());
    return std::accumulate(chances.begin(), chances.end(), 0.0);
  }

  /// Leaves in `exchanges_` the responses that may be among the first r, and records the read's latency.
  void take_first_responses() {
    const double last = exchanges_[quorum_.r - 1].received;
    while (!not_after(exchanges_.back().received, last)) exchanges_.pop_back();
    for (Exchange& one : exchanges_) one.surely_taken = exchanges_.size() == quorum_.r || !tied(one.received, last);
    if (scenario_.measure.latency) read_latency_.add(last, 1);
  }

  void take_any_responses() {
    for (std::size_t i = quorum_.r - 1; i < exchanges_.size() && scenario_.measure.latency; ++i)
      read_latency_.add(exchanges_[i].received, chance_of_last_[i]);
  }

  /// Lets the replicas turn fresh one by one. The read turns fresh with the k-th that it takes.
  void add_outcomes(double weight) {
    std::ranges::sort(exchanges_, {}, &Exchange::stale_before);
    const auto sure = static_cast<std::size_t>(std::ranges::count(exchanges_, true, &Exchange::surely_taken));
    std::size_t lacking = scenario_.k;
    std::size_t fresh_in_pool = 0;
    double still_stale = 1;
    for (const Exchange& one : exchanges_) {
      one.surely_taken ? --lacking : ++fresh_in_pool;
      const double after =
          lacking == 0 ? 0 : chance_of_lacking({lacking, quorum_.r - sure, fresh_in_pool, exchanges_.size() - sure});
      if (after < still_stale) add_outcome(one, weight * (still_stale - after));
      still_stale = after;
      if (still_stale == 0) return;
    }
  }

  /// Caches chance_of_fewer().
  double chance_of_lacking(const std::array<std::size_t, 4>& counts) {
    if (counts[2] == 0) return 1;
    const auto [known, is_new] = chances_.try_emplace(counts);
    if (is_new) known->second = std::apply(chance_of_fewer, counts);
    return known->second;
  }

  void add_outcome(const Exchange& deciding, double weight) {
    const double wait = deciding.stale_before > 0 ? deciding.written - deciding.requested - commit_ : 0;
    const auto times_stale = std::ranges::lower_bound(ascending_, deciding.stale_before) - ascending_.begin();
    stretch_->stale_until[static_cast<std::size_t>(times_stale)] += weight;
    visibility_.add(scenario_.measure.t_visibility ? wait : 0, weight);
    if (!scenario_.measure.t_visibility) return;
    stretch_->visibility.add_to_bucket(Histogram::bucket_of(wait), as_reads(weight));
    stretch_->visibility.include_extremes(wait, wait);
    if (wait > 0 && wait < never) latest_write_ = std::max(latest_write_, deciding.written);
  }

  static std::uint64_t as_reads(long double weight) { return static_cast<std::uint64_t>(weight * reads_per_case); }

  void add_staleness(Solution& solution) {
    long double completed = 0;
    for (Sums& sums : sums_) {
      completed += sums.completed;
      std::partial_sum(sums.stale_until.rbegin(), sums.stale_until.rend(), sums.stale_until.rbegin());
      solution.stretches.push_back({{}, std::move(sums.visibility)});
    }
    for (const double t : scenario_.times) {
      const auto times_stale = static_cast<std::size_t>(std::ranges::upper_bound(ascending_, t) - ascending_.begin());
      long double stale = 0;
      for (std::size_t i = 0; i < sums_.size(); ++i) {
        const long double own = std::min(sums_[i].stale_until[times_stale], sums_[i].completed);
        stale += own;
        solution.stretches[i].reads.push_back({as_reads(sums_[i].completed), as_reads(own)});
      }
      solution.staleness.push_back(
          stale == 0 ? Value{} : with_relative_error(static_cast<double>(stale / completed), summing_error));
    }
  }

  /// Rounds to twelve digits, so that 35.34 − 18.78 reads 16.56. A difference has the rounding of its larger term.
  Value as_time(double value) const {
    if (value == 0 || value == never) return {value, 0};
    return {round_to_digits(value, 12), summing_error * value + tie_tolerance * latest_write_};
  }

  Latency latency_of(WeightedValues& values) const {
    return {as_time(values.mean()), as_time(values.quantile(0.5)), as_time(values.quantile(0.99)),
            as_time(values.quantile(0.999))};
  }

  const Scenario& scenario_;
  const Recording& recording_;
  const Quorum& quorum_;
  std::vector<double> ascending_;
  std::vector<Sums> sums_;
  /// By replica, the message delays that are not recorded.
  std::vector<PerDelay<double>> constants_;
  std::vector<double> chance_of_last_;
  std::map<std::array<std::size_t, 4>, double> chances_;

  /// The case in hand.
  std::span<const double> row_;
  Sums* stretch_ = nullptr;
  std::vector<double> written_;
  std::vector<double> acks_;
  double commit_ = 0;
  std::vector<Exchange> exchanges_;

  WeightedValues visibility_, write_latency_, read_latency_;
  std::uint64_t failed_writes_ = 0;
  std::uint64_t reads_ = 0;
  long double failed_reads_ = 0;
  long double unavailable_ = 0;
  double latest_write_ = 0;
};

}  // namespace

void require_replayable(const Scenario& scenario) {
  if (const auto key =
          scenario.key_outside({"recording", "erasure_coding", "read_fanout=quorum", "common_random_numbers"})) {
    refuse(*key, "a recording with " + *key);
  }
  for (const DelayName delay_name : delay_names) {
    for (std::size_t i = 0; i < scenario.quorum.n && !scenario.is_recorded(delay_name); ++i) {
      if (scenario.delays_of(i)[delay_name].constant_value()) continue;
      const std::string key = fmt::format("delays.{}", name_of(delay_name));
      refuse(key, "a recording with a " + key + " that is not constant");
    }
  }
  if (replay_cases(scenario) * static_cast<double>(scenario.quorum.n) > max_replayed_messages) {
    refuse("recording", "a recording whose rows × replicas × pairs of clients pass 30 million");
  }
}

Solution replay(const Scenario& scenario, double max_cost) {
  require_replayable(scenario);
  if (case_cost * replay_cases(scenario) > max_cost)
    throw Unsupported("recording", "summing over so long a recording would slow this run; --engine exact does it");
  return Replay(scenario).solve();
}

}  // namespace quorumsim::exact
