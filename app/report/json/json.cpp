#include "app/report/json/json.hpp"

#include <fmt/format.h>

#include <ostream>

#include "app/report/json/names.hpp"

namespace quorumsim::report {
namespace {

template <class Document>
Json document_of(const Document& document, std::string_view kind) {
  Json json = Fields::write(document);
  json.members().insert(json.members().begin(), {{"format", result_format, {}}, {"kind", kind, {}}});
  return json;
}

AnyResult empty_result_like(const Json& document) {
  const Json& kind = document["kind"];
  if (kind.is_null() ? document.find("points") != nullptr : kind == "run" || kind == "solve") return Result();
  if (kind.is_null() ? document.find("candidates") != nullptr : kind == "tune") return TuneResult();
  if (kind.is_null() ? document.find("fits") != nullptr : kind == "fit") return FitResult();
  if (kind == "compare") return Comparison();
  if (!kind.is_null()) {
    Fields::refuse(kind,
                   "the report draws results of run, merge, tune, solve, fit and compare, not " + kind.describe());
  }
  Fields::refuse(
      document, document.find("quorum") != nullptr
                    ? "this is a scenario, not a result; `quorumsim run` with --output or --format json makes one"
                    : R"(this is not a result of run, merge, tune or fit: it has no "points", "candidates" or "fits")");
}

/// Refuses a result without points, or whose stale trial refers to a point or a node that does not exist.
void check_indices(const Result& result, const Json& document) {
  if (result.points.empty()) Fields::refuse(document["points"], "this result has no points");
  if (!result.stale_trial) return;
  const Json& trial = document["stale_trial"];
  const auto check = [](const Json& index, std::size_t count, std::string_view of) {
    if (index.is_null() || index.integer() < count) return;
    Fields::refuse(index, fmt::format("there is no {} {}", of, index.integer()));
  };
  check(trial["point"], result.points.size(), "point");
  const std::size_t nodes = result.stale_trial->nodes.size();
  for (const Json& operation : trial["operations"].items()) check(operation["client"], nodes, "node");
  for (const Json& message : trial["messages"].items()) {
    for (const char* end : {"from", "to"}) check(message[end], nodes, "node");
  }
}

void check_indices(const Comparison& result, const Json& document) {
  if (result.rows.empty()) Fields::refuse(document["rows"], "this comparison has no rows");
  const auto is_lost = [&](const Comparison::Row& row) { return row.pair >= result.pairs.size(); };
  if (std::ranges::any_of(result.rows, is_lost) || std::ranges::any_of(result.metrics, is_lost)) {
    Fields::refuse(document["pairs"], "a row belongs to a pair that is not here");
  }
}

}  // namespace

Json to_json(const PointResult& point) { return Fields::write(point); }
Json to_json(const TuneResult& result) { return document_of(result, "tune"); }
Json to_json(const FitResult& result) { return document_of(result, "fit"); }
Json to_json(const Comparison& result) { return document_of(result, "compare"); }
Json head_of(const Result& result) {
  Json::Array curves;
  for (const auto& [point, exact] : result.curves) {
    Json::Array times;
    Json::Array values;
    for (const auto& [t, p] : exact.printed.empty() ? exact.corrected : exact.printed) {
      times.emplace_back(t);
      values.emplace_back(p);
    }
    curves.push_back(Json::object({{"point", point}, {"t", times}, {"exact", values}}));
  }
  Json head = document_of(result, result.solution ? "solve" : "run");
  if (!result.legends.empty()) head.set("legends", result.legends);
  if (!curves.empty()) head.set("curves", curves);
  return head;
}

Json head_of(const Header& header, std::string_view kind) { return document_of(header, kind); }

void write_document(std::ostream& out, const Json& head, std::size_t points,
                    const std::function<Json(std::size_t)>& point) {
  out << "{\n";
  for (const Json::Member& member : head.members()) {
    out << "  " << Json(member.key).dump() << ": " << member.value.pretty(1) << ",\n";
  }
  out << "  \"points\": [";
  for (std::size_t i = 0; i < points; ++i) out << (i == 0 ? "\n    " : ",\n    ") << point(i).pretty(2);
  out << "\n  ]\n}\n";
}

AnyResult from_json(const Json& document) {
  const Json& format = document["format"];
  if (format.is_number() && format.number() > result_format) {
    Fields::refuse(format,
                   fmt::format("this result has format {}, and this quorumsim reads up to {}; use a newer release",
                               format.describe(), result_format));
  }
  AnyResult result = empty_result_like(document);
  if (!format.is_null() && (!format.is_number() || format.number() < 1)) {
    Fields::refuse(format, "format must be a whole number from 1, but is " + format.describe());
  }
  std::visit([&](auto& typed) { Fields::read(document, typed, "a result"); }, result);
  if (const Result* run = std::get_if<Result>(&result)) check_indices(*run, document);
  if (const Comparison* comparison = std::get_if<Comparison>(&result)) check_indices(*comparison, document);
  if (const TuneResult* tuning = std::get_if<TuneResult>(&result); tuning != nullptr && tuning->candidates.empty())
    Fields::refuse(document["candidates"], "this result has no candidates");
  return result;
}

}  // namespace quorumsim::report
