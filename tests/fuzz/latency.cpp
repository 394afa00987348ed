#include "app/input/latency/latency_file.hpp"
#include "tests/fuzz/fuzz.hpp"

using namespace quorumsim;

void read_input(std::string_view bytes) {
  // The length chooses the options, so that any latency file is a seed as it is.
  input::SeriesRequest request;
  if (bytes.size() % 2 == 0) request.unit = milliseconds;
  if (bytes.size() % 3 == 0) request.select = "read";
  input::read_series(as_file(bytes), request);
}
