#pragma once

#include <iosfwd>

#include "app/report/result.hpp"

namespace quorumsim::report {

/// For a sweep, `table` is only the summary, and `detailed_table` adds the tables of each point.
enum class Format { table, json, csv, detailed_table };
constexpr bool is_table(Format format) { return format == Format::table || format == Format::detailed_table; }

void write_result(std::ostream& out, const Result& result, Format format);
void write_result(std::ostream& out, const TuneResult& result, Format format);
void write_result(std::ostream& out, const FitResult& result, Format format);
void write_result(std::ostream& out, const Comparison& result, Format format);
inline void write_result(std::ostream& out, const AnyResult& result, Format format) {
  std::visit([&](const auto& typed) { write_result(out, typed, format); }, result);
}

/// Writes the headline and the tables of one point.
void write_point(std::ostream& out, const PointResult& point, std::string_view unit);

/// Writes a run as one long-format table, with a row for each estimate. Every row repeats the columns of its point.
class CsvWriter {
 public:
  /// `replays` is whether any point has a recording.
  CsvWriter(std::ostream& out, std::string time_unit, bool partial, bool replays)
      : out_(out), time_unit_(std::move(time_unit)), partial_(partial), replays_(replays) {}

  /// Adds the next point.
  void write(const PointResult& point);
  /// Adds those of the result's points that have not been written yet.
  void finish(const Result& result);

 private:
  std::ostream& out_;
  std::string time_unit_;
  bool partial_;
  bool replays_;
  bool has_labels_ = false;
  std::size_t written_ = 0;
};

/// Writes the trials as Chrome trace events, which Perfetto can open.
void write_chrome_trace(std::ostream& out, std::span<const TrialTrace> trials, TimeUnit unit);

}  // namespace quorumsim::report
