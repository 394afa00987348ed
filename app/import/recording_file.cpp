#include "app/import/recording_file.hpp"

#include <algorithm>
#include <map>

#include "app/import/cassandra/traces.hpp"
#include "app/import/stated_unit.hpp"
#include "app/tabular/words.hpp"
#include "sim/model/limits.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

/// What a heading such as "write_0_ms", "Write 0 (ms)" or "ack" says.
struct DelayHeading {
  std::optional<std::uint64_t> replica;
  std::optional<TimeUnit> unit;
};

std::optional<DelayHeading> as_heading_of(DelayName delay, std::string_view name) {
  constexpr std::string_view gaps = " _-.,:/#()[]";
  const auto skip_gaps = [&] { name.remove_prefix(std::min(name.find_first_not_of(gaps), name.size())); };
  if (!lower(name).starts_with(name_of(delay))) return std::nullopt;
  name.remove_prefix(name_of(delay).size());
  // "writes" counts something, and is not a write in seconds.
  if (lower(name) == "s") return std::nullopt;
  skip_gaps();
  const std::size_t digits = std::min(name.find_first_not_of("0123456789"), name.size());
  DelayHeading heading{digits > 0 ? parse_count(name.substr(0, digits)) : std::nullopt};
  name.remove_prefix(digits);
  skip_gaps();
  heading.unit = latency_unit(name.substr(0, name.find_last_not_of(gaps) + 1));
  return name.empty() || heading.unit ? std::optional(heading) : std::nullopt;
}

/// Finds the columns whose headings are named after a message delay, in the order of their replicas, and notes their
/// units in the layout.
std::vector<std::size_t> columns_named_after(const Reading& reading, ColumnLayout& layout, DelayName delay) {
  std::map<std::optional<std::uint64_t>, std::size_t> by_replica;
  for (std::size_t i = 0; i < layout.columns.size(); ++i) {
    const std::optional<DelayHeading> heading = as_heading_of(delay, layout.header[i]);
    if (!heading) continue;
    if (heading->unit) layout.columns[i].unit = heading->unit;
    const auto [other, is_new] = by_replica.emplace(heading->replica, i);
    const auto first = by_replica.begin();
    if (is_new && (first->first || by_replica.size() == 1)) continue;
    const std::size_t rival = !is_new ? other->second : first->second != i ? first->second : std::next(first)->second;
    reading.fail("{} and {} give the same delay; choose with recording.{}", quote(layout.header[rival]),
                 quote(layout.header[i]), name_of(delay));
  }
  std::vector<std::size_t> columns;
  for (const auto& [replica, column] : by_replica) {
    if (replica && replica != columns.size()) {
      reading.fail("there is {0}, but no {1}_{2}; number the replicas from 0, or list their columns in recording.{1}",
                   quote(layout.header[column]), name_of(delay), columns.size());
    }
    columns.push_back(column);
  }
  return columns;
}

/// Finds a column that the user named for a message delay, and notes its unit in the layout.
std::size_t column_named(Reading& reading, ColumnLayout& layout, const std::string& name, DelayName delay) {
  const Cells& header = layout.header;
  const bool is_exact = std::ranges::count(header, name) > 0;
  std::vector<std::size_t> found;
  for (std::size_t i = 0; i < header.size(); ++i) {
    if (is_exact ? header[i] == name : is_one_of(trim(name), {lower(header[i]), lower(without_unit(header[i]))}))
      found.push_back(i);
  }
  if (found.size() != 1) {
    reading.fail("recording.{} names {}, but {} column has that name; they are {}", name_of(delay), quote(name),
                 found.empty() ? "no" : "more than one", some_of(header));
  }
  std::optional<TimeUnit>& unit = layout.columns[found[0]].unit;
  if (!unit) unit = heading_unit(reading, header[found[0]], header);
  return found[0];
}

/// Returns the columns of all the message delays, in the order of a Recording's.
std::vector<std::size_t> find_columns(Reading& reading, ColumnLayout& layout, const RecordingRequest& request,
                                      PerDelay<std::size_t>& counts) {
  reading.return_to(layout.header_line);
  std::vector<std::size_t> used;
  for (const DelayName delay : delay_names) {
    const std::optional<Cells>& names = request.columns[delay];
    std::vector<std::size_t> own = names ? std::vector<std::size_t>() : columns_named_after(reading, layout, delay);
    for (const std::string& name : names.value_or(Cells())) own.push_back(column_named(reading, layout, name, delay));
    counts[delay] = own.size();
    used.insert(used.end(), own.begin(), own.end());
  }
  if (used.empty()) {
    reading.fail("none of {} is write_0, ack, read_0 or the like; name the columns in recording.write",
                 some_of(layout.header));
  }
  note_ignored_columns(reading, layout, used);
  return used;
}

}  // namespace

RecordingFile read_recording_file(const std::filesystem::path& path, const RecordingRequest& request, TimeUnit unit) {
  Reading reading(path, {.unit = request.unit, .unit_option = "recording.unit", .default_unit = request.default_unit});
  if (is_cassandra_trace(reading)) return read_trace_recording(reading, request, unit);
  if (request.table) reading.refuse("recording.table is for Cassandra's traces, which these are not");
  ColumnLayout layout = detect_named_columns(reading, "a recording is a table with a row for each operation",
                                             "write_0_ms,write_1_ms,write_2_ms");
  PerDelay<std::size_t> counts;
  const std::vector<std::size_t> used = find_columns(reading, layout, request, counts);

  RecordingFile file{.header_line = layout.header_line};
  const NumberStyle style = layout.style_of(used);
  std::vector<CellReader> readers;
  for (const std::size_t column : used) {
    file.headings.push_back(layout.header[column]);
    readers.emplace_back(reading, layout, std::vector{column}, style);
  }
  std::vector<double> cells;
  const RowRules rules{.needed = layout.header.size(), .first_is_label = std::ranges::count(used, 0) == 0};
  for_each_row(reading, layout, rules, [&](const Cells& row) {
    if (cells.size() >= limits::recording_cells)
      reading.fail("the recording has more cells than the limit of {}", limits::recording_cells);
    for (std::size_t i = 0; i < used.size(); ++i) {
      const std::string& cell = row[used[i]];
      if (cell.empty())
        reading.fail("{} is empty; give its delay, or write lost if the message never arrived",
                     quote(file.headings[i]));
      const bool lost = !is_digit(cell.back()) && lower(cell) == "lost";
      cells.push_back(lost ? never : readers[i].duration_in(unit, cell));
    }
  });
  if (cells.empty()) reading.refuse("the recording has no rows");
  file.recording = std::make_shared<const Recording>(counts, cells);
  file.notices = reading.notices();
  return file;
}

}  // namespace quorumsim::input
