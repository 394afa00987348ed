#include "app/report/output.hpp"

#include "app/report/csv.hpp"
#include "app/report/table.hpp"

namespace quorumsim::report {

void write_result(std::ostream& out, const Result& result, Format format) {
  if (format == Format::table) {
    write_table(out, result);
  } else if (format == Format::csv) {
    write_csv(out, result);
  } else {
    write_document(out, head_of(result), result.points.size(),
                   [&](std::size_t i) { return to_json(result.points[i]); });
  }
}

}  // namespace quorumsim::report
