#include "app/report/output.hpp"

#include "app/report/json/json.hpp"

namespace quorumsim::report {

void write_result(std::ostream& out, const Result& result, Format format) {
  if (format == Format::table) return write_table(out, result);
  if (format == Format::csv) return write_csv(out, result);
  write_document(out, head_of(result), result.points.size(), [&](std::size_t i) { return to_json(result.points[i]); });
}

}  // namespace quorumsim::report
