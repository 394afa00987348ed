#include "app/import/latency_file.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "app/import/formats/formats.hpp"
#include "app/tabular/words.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

/// The first that recognises a line gets the file, so wrk comes before the HdrHistogram table that its output holds.
constexpr std::array tool_formats{&prometheus_api_format, &hlog_format,       &wrk_format,
                                  &hgrm_format,           &prometheus_format, &nodetool_format,
                                  &go_ycsb_format,        &ycsb_format,       &cassandra_stress_format,
                                  &scylla_bench_format,   &latte_format,      &riak_format,
                                  &ping_format,           &other_tool_format};

const LatencyFormat& format_of(const Reading& reading) {
  std::vector<std::string> lines;
  for (const std::string& line : reading.head()) lines.push_back(lower(trim(as_printed(line))));
  for (const LatencyFormat* format : tool_formats) {
    if (std::ranges::any_of(lines, format->recognises)) return *format;
  }
  return columns_format;
}

/// Whether a series is a coordinator's latency, going by the names in Cassandra, Scylla, Riak and cassandra-stress.
bool names_coordinator(std::string_view series) {
  std::string name = lower(series);
  if (name.ends_with("-rt") || name.ends_with("-st")) return true;
  std::erase_if(name, [](char c) { return c == '_' || c == ' ' || c == '.'; });
  return contains_any(name, {"coordinator", "clientrequest", "storageproxy", "fsmtime"}) && !contains(name, "vnode");
}

Series read_as(const LatencyFormat& format, Reading& reading) {
  if (reading.request().rows && &format != &columns_format && &format != &other_tool_format) {
    reading.refuse("{} is for a table, but this is {} output", reading.request().rows_option, format.name);
  }
  Series series = format.read(reading);
  series.name = reading.chosen();
  if (series.file_format.empty()) series.file_format = format.name;
  if (format.times_whole_operations || names_coordinator(series.name)) reading.notice_coordinator();
  const std::vector<CdfPoint>& points = series.cdf_points;
  const bool from_zero = series.form == Series::Form::curve && points.size() > 1 && points[0] == CdfPoint{0, 0};
  if (from_zero && points[1].probability > 0.5 && points[1].value > 0) {
    reading.notice("{:.3g}% of the measurements are in the first bucket, up to {:g} {}, so the median is only a guess",
                   100 * points[1].probability, points[1].value, series.unit.name);
  }
  series.notices = reading.notices();
  return series;
}

/// Sorts series into the readable and the unreadable, by reading the file again for each while `budget` lasts. A series
/// that turns out to mix several is replaced by its parts.
void try_series(const LatencyFormat& format, const Reading& first, const std::vector<std::string>& names,
                std::uint64_t& budget, Undecided& sorted, int splits_left = 4) {
  SeriesRequest request = first.request();
  request.unit = request.unit.value_or(milliseconds);
  for (const std::string& name : names) {
    request.select = name;
    std::optional<TextFile> file = first.reopen(budget);
    try {
      if (file) {
        Reading again(std::move(*file), request);
        read_as(format, again);
      }
      sorted.names.push_back(name);
    } catch (const InputError& error) {
      const auto* mixed = dynamic_cast<const Undecided*>(&error);
      if (mixed && mixed->is_split && splits_left > 0) {
        try_series(format, first, mixed->names, budget, sorted, splits_left - 1);
      } else {
        sorted.unreadable.push_back({name, error.what()});
      }
    }
  }
}

/// Tries the series on offer, unless that is done. Throws the cause if none can be read.
void try_offers(const LatencyFormat& format, const Reading& reading, Undecided& offers, std::uint64_t budget) {
  if (!offers.tried) try_series(format, reading, std::exchange(offers.names, {}), budget, offers);
  if (offers.names.empty() && !offers.unreadable.empty()) throw InputError(offers.unreadable.front().cause);
}

std::string listed(const Undecided& offers) {
  constexpr std::size_t max_listed = 60;
  const std::vector<std::string>& names = offers.names;
  std::string text;
  for (std::size_t i = 0; i < std::min(names.size(), max_listed); ++i) text += "\n  " + printable(names[i]);
  if (names.size() > max_listed)
    text += fmt::format("\n  and {} more: fit --list shows all", names.size() - max_listed);
  if (offers.unreadable.empty()) return text;
  const Undecided::Unreadable& first = offers.unreadable.front();
  return text + fmt::format("\n{} more cannot be read, such as {}: {}", offers.unreadable.size(), quote(first.name),
                            first.cause);
}

}  // namespace

Rows rows_named(std::string_view name, std::string_view option) {
  const std::vector<std::string> names(row_names.begin(), row_names.end());
  const auto found = std::ranges::find(names, lower(name));
  if (found == names.end())
    throw InputError(fmt::format("{} cannot be {}{}", option, quote(name), suggest(name, names)));
  return static_cast<Rows>(found - names.begin());
}

Series read_series(const std::filesystem::path& path, const SeriesRequest& request) {
  // An error must come at once, so the series that it lists are checked only as far as that is quick.
  constexpr std::uint64_t bytes_for_a_message = 64 << 20;
  Reading reading(path, request);
  const LatencyFormat& format = format_of(reading);
  try {
    return read_as(format, reading);
  } catch (Undecided& offers) {
    try_offers(format, reading, offers, bytes_for_a_message);
    throw InputError(offers.what() + listed(offers));
  }
}

std::vector<std::string> list_series(const std::filesystem::path& path, const SeriesRequest& request) {
  constexpr std::uint64_t bytes_for_a_list = std::uint64_t{1} << 30;
  // A list needs no unit, so any will do.
  SeriesRequest with_unit = request;
  with_unit.unit = request.unit.value_or(milliseconds);
  Reading reading(path, with_unit);
  reading.is_listing = true;
  const LatencyFormat& format = format_of(reading);
  try {
    const std::string name = read_as(format, reading).name;
    return {name.empty() ? std::string(unnamed_series) : name};
  } catch (Undecided& offers) {
    try_offers(format, reading, offers, bytes_for_a_list);
    return offers.names;
  }
}

}  // namespace quorumsim::input
