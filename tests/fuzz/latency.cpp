#include <stdexcept>

#include "app/import/latency_file.hpp"
#include "tests/fuzz/fuzz.hpp"

using namespace quorumsim;

void read_input(std::string_view bytes) {
  // The length chooses the options, so that any latency file is a seed as it is.
  input::SeriesRequest request;
  if (bytes.size() % 2 == 0) request.unit = milliseconds;
  if (bytes.size() % 3 == 0) request.select = "read";
  if (bytes.size() % 5 == 0) request.rows = static_cast<input::Rows>(bytes.size() / 5 % input::row_names.size());
  const std::string file = as_file(bytes);
  if (bytes.size() % 7 != 0) {
    input::read_series(file, request).delay();
    return;
  }
  request.select.reset();
  request.unit = milliseconds;
  for (const std::string& name : input::list_series(file, request)) {
    request.select = name;
    try {
      input::read_series(file, request).delay();
    } catch (const InputError& error) {
      throw std::logic_error("offered " + name + ", but: " + error.what());
    }
  }
}
