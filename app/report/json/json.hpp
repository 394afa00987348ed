#pragma once

#include <functional>
#include <iosfwd>

#include "app/report/result.hpp"

/// These functions convert results to JSON and back.
namespace quorumsim::report {

/// JSON results carry this version number as their `format`.
inline constexpr std::uint64_t result_format = 1;

Json to_json(const PointResult& point);
Json to_json(const TuneResult& result);
Json to_json(const FitResult& result);
Json to_json(const Comparison& result);

/// Each returns a document without its points: that of a run, or of another `kind` that has only a header.
Json head_of(const Result& result);
Json head_of(const Header& header, std::string_view kind);

/// Writes `head` with a last member, "points", whose entries are made one at a time.
void write_document(std::ostream& out, const Json& head, std::size_t points,
                    const std::function<Json(std::size_t)>& point);

/// Reads the result of `run`, `merge`, `tune`, `fit` or `compare`, which may lack any field that a report can do
/// without. Throws InputError, with the place and the cause, for any other document.
AnyResult from_json(const Json& document);

}  // namespace quorumsim::report
