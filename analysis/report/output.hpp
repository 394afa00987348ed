#pragma once

#include <iosfwd>

#include "analysis/stats/result.hpp"
#include "sim/support/json.hpp"

namespace quorumsim::report {

enum class Format { table, json, csv };

/// Streams a result, a point at a time.
void write_result(std::ostream& out, const Result& result, Format format);

/// The document that Format::json writes.
Json to_json(const Result& result);

/// What every JSON document starts with: `format`, `kind` ("run", "tune", "fit" or "validate") and `tool`.
Json document_header(std::string_view kind);

}  // namespace quorumsim::report
