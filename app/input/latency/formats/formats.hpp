#pragma once

#include <string_view>

#include "app/input/latency/reading.hpp"

namespace quorumsim::input {

/// One kind of latency file. To add one, define it in a file of this folder, declare it below, and list it in
/// latency_file.cpp.
struct LatencyFormat {
  /// As `fit` reports it.
  std::string_view name;
  /// Whether one of a file's first lines, trimmed and in lower case, shows that it has this format.
  bool (*recognises)(std::string_view line);
  /// Reads to the end of the file, and returns the series that the user chose.
  Series (*read)(Reading& reading);
};

extern const LatencyFormat hgrm_format;
extern const LatencyFormat hlog_format;
extern const LatencyFormat nodetool_format;
extern const LatencyFormat ping_format;
extern const LatencyFormat prometheus_format;
extern const LatencyFormat wrk_format;
extern const LatencyFormat ycsb_format;
/// What any other file is taken for.
extern const LatencyFormat columns_format;

}  // namespace quorumsim::input
