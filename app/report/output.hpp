#pragma once

#include <functional>
#include <iosfwd>

#include "analysis/stats/result.hpp"
#include "sim/support/json.hpp"

namespace quorumsim::report {

/// The `format` of JSON results.
inline constexpr std::uint64_t result_format = 1;

enum class Format { table, json, csv };

/// Streams a result, a point at a time.
void write_result(std::ostream& out, const Result& result, Format format);

/// The document that Format::json writes, and its parts.
Json to_json(const Result& result);
Json to_json(const PointResult& point);
Json to_json(const LatencySummary& latency);
Json to_json(const RunRecord& run);
/// All of the document but its points.
Json head_of(const Result& result);

/// What every JSON document starts with: `format`, `kind` ("run", "tune", "fit" or "validate") and `tool`.
Json document_header(std::string_view kind);

/// Writes `head` with a last member, "points", whose entries are made one at a time.
void write_document(std::ostream& out, const Json& head, std::size_t points,
                    const std::function<Json(std::size_t)>& point);

}  // namespace quorumsim::report
