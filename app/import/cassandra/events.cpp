// Parsing the rows of Cassandra's traces as events.

#include <arpa/inet.h>
#include <algorithm>
#include <array>
#include <charconv>

#include "app/import/cassandra/traces.hpp"
#include "app/tabular/csv.hpp"
#include "app/tabular/words.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

constexpr std::size_t uuid_length = 36;
constexpr std::string_view delimiters = ",|;\t";
constexpr std::string_view how_to_export = "export with COPY system_traces.events TO 'events.csv'";

std::optional<TimeUuid> parse_time_uuid(std::string_view text) {
  if (text.size() != uuid_length || text[14] != '1') return std::nullopt;
  std::array<std::uint64_t, 5> fields{};
  constexpr std::array<std::size_t, 5> digits{8, 4, 4, 4, 12};
  for (std::size_t i = 0, at = 0; i < fields.size(); at += digits[i++] + 1) {
    const char* end = text.data() + at + digits[i];
    if (std::from_chars(text.data() + at, end, fields[i], 16).ptr != end || (i < 4 && *end != '-')) return std::nullopt;
  }
  return TimeUuid{(fields[2] & 0xfffU) << 48U | fields[1] << 32U | fields[0], fields[3] << 48U | fields[4]};
}

/// Java and cqlsh write an IPv6 address differently.
std::optional<std::string> canonical_address(std::string_view text) {
  const std::string address(text.substr(0, text.find('%')));
  std::array<unsigned char, sizeof(in6_addr)> bytes{};
  std::array<char, INET6_ADDRSTRLEN> written{};
  for (const int family : {AF_INET, AF_INET6}) {
    if (inet_pton(family, address.c_str(), bytes.data()) == 1)
      return inet_ntop(family, bytes.data(), written.data(), written.size());
  }
  return std::nullopt;
}

struct EventLayout {
  char delimiter = ',';
  /// A file that has no header has the columns in the table's own order.
  Cells header;
  /// The number of the first line that is a header or an event, from 1.
  std::uint64_t line = 0;
};

std::optional<EventLayout> find_event_layout(const Reading& reading) {
  // This leaves room for the warnings and the prompt of cqlsh.
  constexpr std::size_t max_lines_before = 30;
  Cells cells;
  for (std::size_t i = 0; i < std::min(reading.head().size(), max_lines_before); ++i) {
    for (const char delimiter : delimiters) {
      if (!split_row(lower(as_printed(reading.head()[i])), delimiter, cells) || cells.size() < 4) continue;
      const auto has = [&](std::string_view name) { return std::ranges::find(cells, name) != cells.end(); };
      if (parse_time_uuid(cells[0]) && parse_time_uuid(cells[1])) return EventLayout{delimiter, {}, i + 1};
      if ((has("activity") && has("source")) || (has("session_id") && has("coordinator")))
        return EventLayout{delimiter, cells, i + 1};
    }
  }
  return std::nullopt;
}

std::size_t event_column(const Reading& reading, const EventLayout& layout, std::string_view name, std::size_t usual) {
  if (layout.header.empty()) return usual;
  const auto found = std::ranges::find(layout.header, name);
  if (found == layout.header.end())
    reading.fail_at(layout.line, "these Cassandra traces have no column {}; {}", name, how_to_export);
  return static_cast<std::size_t>(found - layout.header.begin());
}

/// Whether a line is one that SELECT prints around or between its pages.
bool is_page_decoration(std::string_view line) {
  return line.starts_with("---") || line.starts_with("cqlsh") || line.starts_with("```") ||
         (line.starts_with('(') && (line.ends_with(" rows)") || line.ends_with(" row)")));
}

/// COPY puts a backslash before a quote, where other programs double it.
std::string with_doubled_quotes(std::string_view line) {
  std::string text(line);
  for (std::size_t at = 0; (at = text.find('\\', at)) < text.size() - 1; at += 2) {
    if (text[at + 1] == '"') text[at] = '"';
  }
  return text;
}

/// An activity can hold a user's statement, and so any delimiter, quote or line end.
void split_event(Reading& reading, std::string_view line, const EventLayout& layout, std::size_t activity,
                 Cells& cells) {
  constexpr std::size_t longest_row = 1 << 20;
  std::string row = with_doubled_quotes(line);
  if (layout.delimiter == '|') std::erase(row, '"');
  const std::uint64_t first = reading.line_number();
  std::size_t bytes = 0;
  const auto next_line = [&](std::string_view& next) {
    if ((bytes += row.size()) > longest_row || !reading.next(next)) return false;
    next = row = with_doubled_quotes(next);
    return true;
  };
  if (!split_row(row, layout.delimiter, cells, next_line)) reading.fail_at(first, "{}", unclosed_quote);
  // SELECT quotes nothing. Only a statement has a bar in it, and the rest of one does not matter.
  if (layout.delimiter != '|') return;
  const std::size_t width = layout.header.empty() ? cells.size() : layout.header.size();
  const auto rest = cells.begin() + static_cast<std::ptrdiff_t>(std::min(activity + 1, cells.size()));
  if (cells.size() > width) cells.erase(rest, rest + static_cast<std::ptrdiff_t>(cells.size() - width));
}

}  // namespace

bool is_cassandra_trace(const Reading& reading) { return find_event_layout(reading).has_value(); }

void for_each_event(Reading& reading, const std::function<void(const TraceEvent&)>& visit) {
  const EventLayout layout = find_event_layout(reading).value();
  const std::size_t session = event_column(reading, layout, "session_id", 0);
  const std::size_t id = event_column(reading, layout, "event_id", 1);
  const std::size_t activity = event_column(reading, layout, "activity", 2);
  const std::size_t source = event_column(reading, layout, "source", 3);
  std::size_t width = layout.header.size();

  Cells cells;
  for (std::string_view line; reading.next(line);) {
    const std::string printed = as_printed(line);
    if (reading.line_number() < layout.line || is_page_decoration(trim(printed))) continue;
    split_event(reading, printed, layout, activity, cells);
    if (width == 0) width = cells.size();
    if (is_blank(cells) || (cells.size() == width && lower(cells[session]) == "session_id")) continue;
    // Without a header, a statement with a bar is the one row that may be wider.
    if (cells.size() > activity && cells[activity].starts_with("Parsing ") && cells.size() >= width) continue;
    if (cells.size() != width) reading.fail("an event must have {} cells, but this has {}", width, cells.size());

    const auto uuid_in = [&](std::size_t column) {
      const std::optional<TimeUuid> uuid = parse_time_uuid(cells[column]);
      if (!uuid) reading.fail("{} is not the time-based UUID of a session or an event", quote(cells[column]));
      return *uuid;
    };
    const std::optional<std::string> node = canonical_address(cells[source]);
    const TraceEvent event{uuid_in(session), uuid_in(id), node.value_or(""), cells[activity]};
    if (!node) reading.fail("{} is not the address of a node", quote(cells[source]));
    visit(event);
  }
}

std::optional<std::string> node_named_in(std::string_view activity) {
  const std::size_t slash = activity.find('/');
  if (slash == std::string_view::npos) return std::nullopt;
  std::string_view address = activity.substr(slash + 1);
  address = address.substr(0, address.find_first_of(" ,"));
  if (address.starts_with('[')) return canonical_address(address.substr(1, address.find(']') - 1));
  if (auto whole = canonical_address(address)) return whole;
  return canonical_address(address.substr(0, address.rfind(':')));
}

}  // namespace quorumsim::input
