#include "sim/model/workload_tally.hpp"

#include <array>

#include "sim/model/counts.hpp"

namespace quorumsim {
namespace {

// In the order in which they are stored.
constexpr std::array sums{&SegmentSums::segments,     &SegmentSums::hits,          &SegmentSums::total,
                          &SegmentSums::hits_squared, &SegmentSums::total_squared, &SegmentSums::hits_times_total};
constexpr std::array fractions{&WorkloadTally::stale, &WorkloadTally::monotonic_read_violations,
                               &WorkloadTally::read_your_writes_violations};

}  // namespace

void SegmentSums::add_segment(std::uint64_t segment_hits, std::uint64_t segment_total) {
  merge({1, segment_hits, segment_total, segment_hits * segment_hits, segment_total * segment_total,
         segment_hits * segment_total});
}

void SegmentSums::merge(const SegmentSums& other) {
  for (const auto sum : sums) this->*sum += other.*sum;
}

void WorkloadTally::merge(const WorkloadTally& other) {
  for (const auto fraction : fractions) (this->*fraction).merge(other.*fraction);
  failed_reads += other.failed_reads;
  add_counts(versions_behind, other.versions_behind);
  age.merge(other.age);
}

void WorkloadTally::write(ByteWriter& writer) const {
  for (const auto fraction : fractions) {
    for (const auto sum : sums) writer.integer(this->*fraction.*sum);
  }
  writer.integer(failed_reads);
  write_counts(writer, versions_behind);
  age.write(writer);
}

WorkloadTally WorkloadTally::read(ByteReader& reader) {
  WorkloadTally tally;
  for (const auto fraction : fractions) {
    for (const auto sum : sums) tally.*fraction.*sum = reader.integer();
  }
  tally.failed_reads = reader.integer();
  tally.versions_behind = read_counts(reader);
  tally.age = Histogram::read(reader);
  return tally;
}

}  // namespace quorumsim
