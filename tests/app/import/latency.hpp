#pragma once

#include <string>
#include <vector>

#include "app/import/latency_file.hpp"
#include "sim/support/error.hpp"
#include "tests/support/places.hpp"

/// Reading a latency file from its text.
namespace quorumsim::input {

using Values = std::vector<double>;
using Names = std::vector<std::string>;

inline const SeriesRequest in_ms{std::nullopt, milliseconds};

/// In milliseconds.
inline Series series_of(const std::string& text, const SeriesRequest& request = {}) {
  const test::TempDir folder;
  Series series = read_series(folder.write("data.txt", text), request);
  series.convert_to(milliseconds);
  return series;
}

inline Names series_in(const std::string& text) {
  const test::TempDir folder;
  return list_series(folder.write("data.txt", text), {});
}

inline std::string file_refusal(const std::string& text, const SeriesRequest& request = {}) {
  try {
    series_of(text, request);
  } catch (const InputError& error) {
    return error.what();
  }
  return "accepted";
}

inline std::string as_lines(const std::vector<std::string>& notices) {
  std::string text;
  for (const std::string& notice : notices) text += notice + "\n";
  return text;
}

}  // namespace quorumsim::input
