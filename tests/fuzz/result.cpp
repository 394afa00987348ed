#include <sstream>

#include "app/report/html/html.hpp"
#include "app/report/json/json.hpp"
#include "app/report/output.hpp"
#include "tests/fuzz/fuzz.hpp"

using namespace quorumsim;

void read_input(std::string_view bytes) {
  const AnyResult result = report::from_json(Json::parse(bytes, "input"));
  std::ostringstream out;
  for (const report::Format format : {report::Format::detailed_table, report::Format::json, report::Format::csv}) {
    std::visit([&](const auto& one) { report::write_result(out, one, format); }, result);
  }
  std::visit([](const auto& one) { report::render(one); }, result);
}
