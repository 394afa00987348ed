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

/// As Cassandra, Scylla and Riak name their metrics, and as cassandra-stress tags its logs.
bool names_coordinator(std::string_view series) {
  std::string name = lower(series);
  if (name.ends_with("-rt") || name.ends_with("-st")) return true;
  std::erase_if(name, [](char c) { return c == '_' || c == ' ' || c == '.'; });
  return contains_any(name, {"coordinator", "clientrequest", "storageproxy", "fsmtime"}) && !contains(name, "vnode");
}

Series read_as(const LatencyFormat& format, Reading& reading) {
  if (reading.request().rows && &format != &columns_format && &format != &other_tool_format) {
    reading.refuse(fmt::format("{} is for a table, but this is {} output", reading.request().rows_option, format.name));
  }
  Series series = format.read(reading);
  if (series.file_format.empty()) series.file_format = format.name;
  if (format.times_whole_operations || names_coordinator(series.name)) reading.notice_coordinator();
  const bool from_zero =
      series.form == Series::Form::curve && series.cdf_points.size() > 1 && series.cdf_points[0] == CdfPoint{0, 0};
  if (from_zero && series.cdf_points[1].probability > 0.5 && series.cdf_points[1].value > 0) {
    reading.notice(
        fmt::format("{:.3g}% of the measurements are in the first bucket, up to {:g} {}, so the median is only a guess",
                    100 * series.cdf_points[1].probability, series.cdf_points[1].value, series.unit.name));
  }
  series.notices = reading.notices();
  return series;
}

/// Tries the series that a format streams past, each by reading the file again, while `bytes` last. One that turns
/// out to mix several gives way to those.
void try_offers(const LatencyFormat& format, const Reading& first, Offers& offers, std::uint64_t& bytes,
                int splits = 0) {
  constexpr int max_splits = 4;
  if (offers.tried) return;
  for (const std::string& name : std::exchange(offers.names, {})) {
    std::optional<Reading> reading = first.again(name, bytes);
    try {
      if (reading) read_as(format, *reading);
      offers.names.push_back(name);
    } catch (const Undecided& mixed) {
      Offers parts = mixed.offers;
      if (splits == max_splits || !mixed.is_split) {
        offers.unreadable.push_back({name, mixed.what()});
        continue;
      }
      try_offers(format, first, parts, bytes, splits + 1);
      offers.names.insert(offers.names.end(), parts.names.begin(), parts.names.end());
      offers.unreadable.insert(offers.unreadable.end(), parts.unreadable.begin(), parts.unreadable.end());
    } catch (const InputError& error) {
      offers.unreadable.push_back({name, error.what()});
    }
  }
}

/// Throws the cause if no series can be read.
Offers readable_offers(const LatencyFormat& format, const Reading& reading, Offers offers, std::uint64_t bytes) {
  try_offers(format, reading, offers, bytes);
  if (offers.names.empty() && !offers.unreadable.empty()) throw InputError(offers.unreadable.front().cause);
  return offers;
}

std::string listed(const Offers& offers) {
  constexpr std::size_t max_listed = 60;
  const std::vector<std::string>& names = offers.names;
  std::string text;
  for (std::size_t i = 0; i < std::min(names.size(), max_listed); ++i) text += "\n  " + printable(names[i]);
  if (names.size() > max_listed)
    text += fmt::format("\n  and {} more: fit --list shows all", names.size() - max_listed);
  if (offers.unreadable.empty()) return text;
  const Offers::Unreadable& first = offers.unreadable.front();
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
  // A message must come at once, so it checks its list only if that is quick.
  constexpr std::uint64_t bytes_for_a_message = 64 << 20;
  Reading reading(path, request);
  const LatencyFormat& format = format_of(reading);
  try {
    return read_as(format, reading);
  } catch (const Undecided& undecided) {
    throw InputError(undecided.what() +
                     listed(readable_offers(format, reading, undecided.offers, bytes_for_a_message)));
  }
}

std::vector<std::string> list_series(const std::filesystem::path& path, const SeriesRequest& request) {
  constexpr std::uint64_t bytes_for_a_list = std::uint64_t{1} << 30;
  Reading reading(path, request, Reading::Purpose::list);
  const LatencyFormat& format = format_of(reading);
  try {
    const std::string name = read_as(format, reading).name;
    return {name.empty() ? std::string(unnamed_series) : name};
  } catch (const Undecided& undecided) {
    return readable_offers(format, reading, undecided.offers, bytes_for_a_list).names;
  }
}

}  // namespace quorumsim::input
