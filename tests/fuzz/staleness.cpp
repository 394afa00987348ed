#include "app/import/staleness_file.hpp"
#include "tests/fuzz/fuzz.hpp"

using namespace quorumsim;

void read_input(std::string_view bytes) {
  input::read_measured_staleness(as_file(bytes), bytes.size() % 2 == 0 ? std::optional(milliseconds) : std::nullopt);
}
