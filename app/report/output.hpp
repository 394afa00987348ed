#pragma once

#include <iosfwd>

#include "app/report/result.hpp"

namespace quorumsim::report {

enum class Format { table, json, csv };

void write_result(std::ostream& out, const Result& result, Format format);
void write_result(std::ostream& out, const TuneResult& result, Format format);
void write_result(std::ostream& out, const FitResult& result, Format format);
void write_result(std::ostream& out, const Comparison& result, Format format);

/// For a person: the answer first, with units, and with no more digits than the trials support.
void write_table(std::ostream& out, const Result& result);
void write_point(std::ostream& out, const PointResult& point, std::string_view unit);

/// One tidy table: a row for each observation, with the point's own columns repeated on it.
void write_csv(std::ostream& out, const Result& result);

/// Chrome trace events, which Perfetto opens.
void write_chrome_trace(std::ostream& out, std::span<const TrialTrace> trials, TimeUnit unit);

}  // namespace quorumsim::report
