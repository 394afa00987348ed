#include <cstdlib>

#include "app/scenario/study.hpp"
#include "tests/fuzz/fuzz.hpp"

using namespace quorumsim;

void read_input(std::string_view bytes) {
  const input::Source source = input::read_source(as_file(bytes));
  // A named file could be any on this machine, and a swept range up to a million valid points.
  const std::string canonical = Json::parse(source.text, source.name).dump();
  const auto has = [&](const char* word) { return canonical.find(word) != std::string::npos; };
  if (has("file") || (has("sweep") && has("count"))) return;

  const input::Point point = input::read_study(source).points[0];
  try {
    // What a result shows as its scenario must mean the same again.
    if (input::read_study({"resolved", point.resolved.unpack().dump()}).points[0].scenario.digest !=
        point.scenario.digest)
      std::abort();
  } catch (const InputError&) {
    std::abort();
  }
}
