#include "sim/model/tally.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <tuple>

namespace quorumsim {
namespace {

// A part of a tally is a number, a histogram, a record of parts, or a map or list of parts. A record needs only a
// members_of(), which lists its members in the order in which checkpoints store them.
constexpr auto members_of(const Fraction& /*any*/) {
  return std::tuple{&Fraction::replications, &Fraction::hits,          &Fraction::total,
                    &Fraction::hits_squared, &Fraction::total_squared, &Fraction::hits_times_total};
}
constexpr auto members_of(const ReadCounts& /*any*/) {
  return std::tuple{&ReadCounts::completed, &ReadCounts::stale, &ReadCounts::failed};
}
constexpr auto members_of(const Trend& /*any*/) {
  return std::tuple{&Trend::replications, &Trend::rise, &Trend::fall, &Trend::squares};
}
constexpr auto members_of(const ExactSum& /*any*/) { return std::tuple{&ExactSum::limbs}; }
constexpr auto members_of(const Ratio& /*any*/) { return std::tuple{&Ratio::runs, &Ratio::sums}; }
constexpr auto members_of(const Weighted& /*any*/) { return std::tuple{&Weighted::largest, &Weighted::ratio}; }
constexpr auto members_of(const Stretch& /*any*/) { return std::tuple{&Stretch::reads, &Stretch::visibility}; }

template <class Part>
constexpr bool is_record = requires(Part part) {
  members_of(part);
};
template <class Part>
constexpr bool is_map = requires {
  typename Part::mapped_type;
};
/// A vector's length is stored, and an array's is not.
template <class Part>
constexpr bool is_resizable = requires(Part part) {
  part.resize(0);
};

/// Calls visit(tag, part...) with each part of one tally, or with the like parts of several.
template <class Visit, class... Tallies>
void for_each_part(Visit visit, Tallies&... tally) {
  visit("trials", tally.trials...);
  visit("reads", tally.reads...);
  visit("reads_after_failure", tally.reads_after_failure...);
  visit("visibility", tally.visibility...);
  visit("stretches", tally.stretches...);
  visit("quorum_size", tally.quorum_size...);
  visit("versions_behind", tally.versions_behind...);
  visit("unspread", tally.unspread...);
  visit("unspread_at", tally.unspread_at...);
  visit("unread_failures", tally.unread_failures...);
  visit("weighted", tally.weighted...);
  visit("reads_of_last", tally.reads_of_last...);
  visit("paired", tally.paired...);
  visit("versions_behind_spread", tally.versions_behind_spread...);
  visit("reached", tally.reached...);
  visit("policy_metrics", tally.policy_metrics...);
  for (const metrics::Metric& metric : metrics::means) visit(metric.name, tally.means[metric]...);
  for (const metrics::Metric& metric : metrics::fractions) {
    visit(metric.name, tally.fractions[metric]...);
    visit(std::string(metric.name) + " trend", tally.fraction_trends[metric]...);
  }
  for (const metrics::Metric& metric : metrics::durations) {
    visit(metric.name, tally.durations[metric]...);
    visit(std::string(metric.name) + " trend", tally.duration_trends[metric]...);
    visit(std::string(metric.name) + " mean", tally.duration_means[metric]...);
    visit(std::string(metric.name) + " by group", tally.coarse_durations[metric]...);
  }
}

void add_part(std::uint64_t& sum, std::uint64_t count) { sum += count; }
void add_part(ExactSum::Limb& sum, ExactSum::Limb limb) { sum += limb; }
/// A sum of doubles would depend on the order of its terms, so a tally holds a double only as a maximum.
void add_part(double& largest, double other) { largest = std::max(largest, other); }
void add_part(Histogram& sum, const Histogram& other) { sum.merge(other); }
template <class Part>
void add_part(Part& sum, const Part& other) {
  if constexpr (is_record<Part>) {
    std::apply([&](auto... member) { (add_part(sum.*member, other.*member), ...); }, members_of(sum));
  } else if constexpr (is_map<Part>) {
    for (const auto& [key, item] : other) add_part(sum[key], item);
  } else {
    if constexpr (is_resizable<Part>) sum.resize(std::max(sum.size(), other.size()));
    for (std::size_t i = 0; i < other.size(); ++i) add_part(sum[i], other[i]);
  }
}

void write_part(ByteWriter& writer, std::uint64_t count) { writer.integer(count); }
void write_part(ByteWriter& writer, ExactSum::Limb limb) {
  writer.integer(static_cast<std::uint64_t>(limb >> 64)).integer(static_cast<std::uint64_t>(limb));
}
void write_part(ByteWriter& writer, double number) { writer.number(number); }
void write_part(ByteWriter& writer, const Histogram& histogram) { histogram.write(writer); }
template <class Part>
void write_part(ByteWriter& writer, const Part& part) {
  if constexpr (is_record<Part>) {
    std::apply([&](auto... member) { (write_part(writer, part.*member), ...); }, members_of(part));
  } else if constexpr (is_map<Part>) {
    writer.integer(part.size());
    for (const auto& [key, item] : part) {
      write_part(writer, key);
      write_part(writer, item);
    }
  } else {
    if constexpr (is_resizable<Part>) writer.integer(part.size());
    for (const auto& item : part) write_part(writer, item);
  }
}

void read_part(ByteReader& reader, std::uint64_t& count) { count = reader.integer(); }
void read_part(ByteReader& reader, ExactSum::Limb& limb) {
  const __uint128_t high = reader.integer();
  limb = static_cast<ExactSum::Limb>(high << 64 | reader.integer());
}
void read_part(ByteReader& reader, double& number) { number = reader.number(); }
void read_part(ByteReader& reader, Histogram& histogram) { histogram = Histogram::read(reader); }
template <class Part>
void read_part(ByteReader& reader, Part& part) {
  if constexpr (is_record<Part>) {
    std::apply([&](auto... member) { (read_part(reader, part.*member), ...); }, members_of(part));
  } else if constexpr (is_map<Part>) {
    for (std::size_t left = reader.length(); left > 0; --left) {
      typename Part::key_type key{};
      read_part(reader, key);
      read_part(reader, part[key]);
    }
  } else {
    if constexpr (is_resizable<Part>) part.resize(reader.length());
    for (auto& item : part) read_part(reader, item);
  }
}

}  // namespace

void Fraction::end_replication(const Fraction& before) {
  const std::uint64_t new_hits = hits - before.hits;
  const std::uint64_t new_total = total - before.total;
  add_part(*this, {0, 0, 1, new_hits * new_hits, new_total * new_total, new_hits * new_total});
}

void Trend::add(double early, double late) {
  const double change = early == late ? 0 : (late - early) / (late + early);
  const auto size = static_cast<std::uint64_t>(std::lround(std::abs(change) * steps));
  add_part(*this, {1, change > 0 ? size : 0, change < 0 ? size : 0, size * size});
}

Tally::Tally(const Scenario& scenario)
    : policy_metrics(scenario.policies.metrics.size()), reads(scenario.times.size()) {
  if (scenario.measure.quorum_size) quorum_size.resize(quorum_size_index(scenario.quorum, reads.size(), 0, 0));
  if (!scenario.recording) return;
  stretches.assign(scenario.recording->stretches(), {std::vector<ReadCounts>(std::max<std::size_t>(reads.size(), 1))});
}

void Tally::add_replication(metrics::Id<metrics::durations> metric, std::uint64_t replication, const Histogram& values,
                            double sum) {
  if (values.count() == 0) return;
  durations[metric].merge(values);
  duration_means[metric].add(sum, static_cast<double>(values.count()));
  auto& groups = coarse_durations[metric];
  groups.resize(std::max<std::size_t>(groups.size(), replication % coarse_groups + 1));
  // A wide bucket joins 64 of the histogram's, and so spans a sixteenth of a power of two.
  values.for_each([&](Histogram::Bucket bucket, std::uint64_t count) {
    groups[replication % coarse_groups][Histogram::centre_of(std::min(bucket | 63U, Histogram::bucket_of(never)))] +=
        count;
  });
}

void Tally::add_convergence(std::span<const double> reached_at) {
  const std::uint64_t before = reached.count();
  double last = 0;
  for (const double at : reached_at) {
    if (at == never) continue;
    reached.add(at);
    last = std::max(last, at);
  }
  const std::uint64_t count = reached.count() - before;
  means["residue"].add(static_cast<double>(reached_at.size() - count), static_cast<double>(reached_at.size()));
  if (count > 0) durations["convergence_time"].add(last);
}

void Tally::add_traffic(Traffic traffic, std::optional<double> duration) {
  traffic["traffic_total"] = std::accumulate(traffic.values.begin(), traffic.values.end(), 0.0);
  for (const metrics::Metric& metric : metrics::means) {
    const bool is_of_reads = metric.name == "traffic_read" || metric.name == "traffic_response";
    if (metric.of == "messages" && (duration || !is_of_reads)) means[metric].add(traffic[metric], duration.value_or(1));
  }
}

void Tally::merge(const Tally& other) {
  for_each_part([](std::string_view /*tag*/, auto& sum, const auto& part) { add_part(sum, part); }, *this, other);
}

void Tally::write(ByteWriter& writer) const {
  const auto encoded = [](const auto& part) {
    ByteWriter content;
    write_part(content, part);
    return content.take();
  };
  const auto write_if_used = [&]<class Part>(std::string_view tag, const Part& part) {
    if (const std::string content = encoded(part); content != encoded(Part())) writer.text(tag).text(content);
  };
  for_each_part(write_if_used, *this);
  writer.text("");
}

Tally Tally::read(ByteReader& reader) {
  std::map<std::string_view, std::string_view> contents;
  for (std::string_view tag = reader.text(); !tag.empty(); tag = reader.text()) contents[tag] = reader.text();
  Tally tally;
  const auto read_if_there = [&](std::string_view tag, auto& part) {
    const auto found = contents.find(tag);
    if (found == contents.end()) return;
    if (ByteReader content(found->second); !content.done()) read_part(content, part);
  };
  for_each_part(read_if_there, tally);
  return tally;
}

Tally Tally::read_format_1(ByteReader& reader) {
  Tally tally;
  auto& fractions = tally.fractions;
  Fraction& failed_reads = fractions["failed_reads"];
  const auto read_parts = [&](auto&... part) { (read_part(reader, part), ...); };
  read_parts(tally.trials, fractions["failed_writes"].total, fractions["failed_writes"].hits, tally.reads,
             tally.visibility, tally.durations["write_latency"], tally.durations["read_latency"], tally.quorum_size,
             fractions["stale_fraction"], fractions["monotonic_read_violations"],
             fractions["read_your_writes_violations"], failed_reads.hits, tally.versions_behind,
             tally.durations["age"]);
  tally.unread_failures = fractions["failed_writes"].hits;
  // That format counted only a workload's failed reads, and no total.
  failed_reads.total = failed_reads.hits + fractions["stale_fraction"].total;
  for (const ReadCounts& counts : tally.reads)
    add_part(failed_reads, {counts.failed, counts.completed + counts.failed});
  return tally;
}

}  // namespace quorumsim
