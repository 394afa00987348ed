#include "sim/model/tally.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace quorumsim {
namespace {

/// Each returns the members of a part that holds only sums, in the order in which they are stored.
constexpr auto sums_of(const Fraction& /*any*/) {
  return std::array{&Fraction::replications, &Fraction::hits,          &Fraction::total,
                    &Fraction::hits_squared, &Fraction::total_squared, &Fraction::hits_times_total};
}
constexpr auto sums_of(const ReadCounts& /*any*/) {
  return std::array{&ReadCounts::completed, &ReadCounts::stale, &ReadCounts::failed};
}
constexpr auto sums_of(const Trend& /*any*/) {
  return std::array{&Trend::replications, &Trend::rise, &Trend::fall, &Trend::squares};
}
template <class Part>
concept Sums = requires(Part part) {
  sums_of(part);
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
void add_part(Histogram& sum, const Histogram& other) { sum.merge(other); }
void add_part(Ratio& sum, const Ratio& other) {
  sum.runs += other.runs;
  for (std::size_t i = 0; i < sum.sums.size(); ++i) sum.sums[i].merge(other.sums[i]);
}
void add_part(Weighted& sum, const Weighted& other) {
  add_part(sum.ratio, other.ratio);
  sum.largest = std::max(sum.largest, other.largest);
}
template <class Item>
void add_part(std::map<double, Item>& sum, const std::map<double, Item>& other) {
  for (const auto& [key, item] : other) add_part(sum[key], item);
}
template <Sums Part>
void add_part(Part& sum, const Part& other) {
  for (const auto member : sums_of(sum)) sum.*member += other.*member;
}
void add_part(Stretch& sum, const Stretch& other);
template <class Item>
void add_part(std::vector<Item>& sum, const std::vector<Item>& other) {
  if (sum.size() < other.size()) sum.resize(other.size());
  for (std::size_t i = 0; i < other.size(); ++i) add_part(sum[i], other[i]);
}
void add_part(Stretch& sum, const Stretch& other) {
  add_part(sum.reads, other.reads);
  add_part(sum.visibility, other.visibility);
}

void write_part(ByteWriter& writer, std::uint64_t count) { writer.integer(count); }
void write_part(ByteWriter& writer, const Histogram& histogram) { histogram.write(writer); }
void write_part(ByteWriter& writer, const Ratio& ratio) {
  writer.integer(ratio.runs);
  for (const ExactSum& sum : ratio.sums) sum.write(writer);
}
void write_part(ByteWriter& writer, const Weighted& weighted) {
  write_part(writer.number(weighted.largest), weighted.ratio);
}
template <class Item>
void write_part(ByteWriter& writer, const std::map<double, Item>& items) {
  writer.integer(items.size());
  for (const auto& [key, item] : items) write_part(writer.number(key), item);
}
void write_part(ByteWriter& writer, const Sums auto& part) {
  for (const auto member : sums_of(part)) writer.integer(part.*member);
}
void write_part(ByteWriter& writer, const Stretch& stretch);
template <class Item>
void write_part(ByteWriter& writer, const std::vector<Item>& items) {
  writer.integer(items.size());
  for (const Item& item : items) write_part(writer, item);
}
void write_part(ByteWriter& writer, const Stretch& stretch) {
  write_part(writer, stretch.reads);
  write_part(writer, stretch.visibility);
}

void read_part(ByteReader& reader, std::uint64_t& count) { count = reader.integer(); }
void read_part(ByteReader& reader, Histogram& histogram) { histogram = Histogram::read(reader); }
void read_part(ByteReader& reader, Ratio& ratio) {
  ratio.runs = reader.integer();
  for (ExactSum& sum : ratio.sums) sum = ExactSum::read(reader);
}
void read_part(ByteReader& reader, Weighted& weighted) {
  weighted.largest = reader.number();
  read_part(reader, weighted.ratio);
}
template <class Item>
void read_part(ByteReader& reader, std::map<double, Item>& items) {
  for (std::size_t left = reader.length(); left > 0; --left) read_part(reader, items[reader.number()]);
}
void read_part(ByteReader& reader, Sums auto& part) {
  for (const auto member : sums_of(part)) part.*member = reader.integer();
}
void read_part(ByteReader& reader, Stretch& stretch);
template <class Item>
void read_part(ByteReader& reader, std::vector<Item>& items) {
  items.resize(reader.length());
  for (Item& item : items) read_part(reader, item);
}
void read_part(ByteReader& reader, Stretch& stretch) {
  read_part(reader, stretch.reads);
  read_part(reader, stretch.visibility);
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
