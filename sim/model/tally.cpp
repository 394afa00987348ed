#include "sim/model/tally.hpp"

#include "sim/model/counts.hpp"

namespace quorumsim {

Tally::Tally(const Scenario& scenario) : reads(scenario.times.size()) {
  if (scenario.measure.quorum_size) quorum_size.resize(quorum_size_index(scenario.quorum, reads.size(), 0, 0));
}

void Tally::merge(const Tally& other) {
  trials += other.trials;
  writes += other.writes;
  failed_writes += other.failed_writes;
  if (reads.size() < other.reads.size()) reads.resize(other.reads.size());
  for (std::size_t i = 0; i < other.reads.size(); ++i) {
    reads[i].completed += other.reads[i].completed;
    reads[i].stale += other.reads[i].stale;
    reads[i].failed += other.reads[i].failed;
  }
  visibility.merge(other.visibility);
  write_latency.merge(other.write_latency);
  read_latency.merge(other.read_latency);
  add_counts(quorum_size, other.quorum_size);
  workload.merge(other.workload);
}

void Tally::write(ByteWriter& writer) const {
  for (const std::uint64_t count : {trials, writes, failed_writes}) writer.integer(count);
  writer.integer(reads.size());
  for (const ReadCounts& counts : reads) {
    for (const std::uint64_t count : {counts.completed, counts.stale, counts.failed}) writer.integer(count);
  }
  for (const Histogram* histogram : {&visibility, &write_latency, &read_latency}) histogram->write(writer);
  write_counts(writer, quorum_size);
  workload.write(writer);
}

Tally Tally::read(ByteReader& reader) {
  Tally tally;
  for (std::uint64_t* count : {&tally.trials, &tally.writes, &tally.failed_writes}) *count = reader.integer();
  tally.reads.resize(reader.length());
  for (ReadCounts& counts : tally.reads) {
    for (std::uint64_t* count : {&counts.completed, &counts.stale, &counts.failed}) *count = reader.integer();
  }
  for (Histogram* histogram : {&tally.visibility, &tally.write_latency, &tally.read_latency}) {
    *histogram = Histogram::read(reader);
  }
  tally.quorum_size = read_counts(reader);
  tally.workload = WorkloadTally::read(reader);
  return tally;
}

}  // namespace quorumsim
