// The output of ping on Linux, macOS, BusyBox and Windows. Each host that was pinged is a series.

#include <algorithm>
#include <map>
#include <string>

#include "app/import/counter.hpp"
#include "app/import/formats/formats.hpp"
#include "app/tabular/words.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

bool is_ping_heading(std::string_view line) {
  return (line.starts_with("ping ") || line.starts_with("ping6(") || line.starts_with("pinging ")) &&
         contains(line, "bytes");
}

/// Windows translates every word but TTL, and leaves that out for IPv6.
bool is_reply(std::string_view line) {
  return contains(line, "ttl=") || contains(line, "hlim=") || contains(line, " time=") || contains(line, " time<");
}

bool is_loss(std::string_view line) { return contains(line, "request time") || contains(line, "unreachable"); }

bool is_ping_line(std::string_view line) {
  return is_ping_heading(line) || contains(line, "packets transmitted") ||
         line.starts_with("request timeout for icmp") ||
         (is_reply(line) && (contains(line, "bytes") || contains(line, "ttl=") || line.starts_with("reply from")));
}

std::string host_of(std::string_view heading) {
  const std::size_t arrow = heading.find("--> ");
  return std::string(arrow == std::string_view::npos ? words(heading, " (")[1] : heading.substr(arrow + 4));
}

/// Returns the address after "from", or after that word in the commoner languages of Windows, or "" if there is none.
std::string_view sender_of(std::string_view reply) {
  for (const std::string_view from : {" from ", " von ", " desde ", " de ", " da ", " van ", " от "}) {
    const std::size_t at = reply.find(from);
    if (at == std::string_view::npos) continue;
    std::string_view sender = reply.substr(at + from.size());
    sender = sender.substr(0, std::min(sender.find(": "), sender.find(", ")));
    if (const std::size_t open = sender.find('('); open != std::string_view::npos) sender.remove_prefix(open + 1);
    return sender.substr(0, sender.find_first_of(" )"));
  }
  return {};
}

struct Host {
  /// The first two addresses that replied.
  std::string first_sender;
  std::string other_sender;
  Counter replies;
  std::uint64_t received = 0;
  std::uint64_t duplicates = 0;
  std::uint64_t below_resolution = 0;
  std::uint64_t reported_lost = 0;
  /// These two come from the closing statistics.
  std::uint64_t sent = 0;
  bool summarised_replies = false;
};

/// The time is the value after "=" or "<" that has a unit.
void add_reply(const Reading& reading, std::string_view line, Host& host) {
  for (std::size_t at = line.find_first_of("=<"); at != std::string_view::npos; at = line.find_first_of("=<", at + 1)) {
    const std::size_t end = std::min(line.find_first_not_of("0123456789.,-", at + 1), line.size());
    const std::string_view unit = trim(line.substr(end));
    if (end == at + 1 || !(unit.starts_with("ms") || unit.starts_with("мс"))) continue;
    const double time = reading.number(line.substr(at + 1, end - at - 1));
    const bool bound = line[at] == '<';
    host.replies.add(bound ? time / 2 : time);
    host.below_resolution += bound ? 1 : 0;
    ++host.received;
    return;
  }
  reading.fail("this reply has no time in ms, or is cut short: {}", quote(line));
}

void take_ping_line(const Reading& reading, std::string_view line, Host& host) {
  if (contains(line, "dup!")) {
    ++host.duplicates;
  } else if (is_loss(line)) {
    ++host.reported_lost;
  } else if (is_reply(line)) {
    add_reply(reading, line, host);
    const std::string_view sender = sender_of(line);
    if (host.first_sender.empty()) host.first_sender = sender;
    if (host.other_sender.empty() && sender != host.first_sender) host.other_sender = sender;
  } else if (contains(line, "min/avg/max")) {
    host.summarised_replies = true;
  } else if (contains(line, "packets transmitted")) {
    host.sent += parse_count(words(line).front()).value_or(0);
  } else if (const std::size_t sent = line.find("sent = "); sent != std::string_view::npos) {
    host.sent += parse_count(line.substr(sent + 7, line.find(',', sent) - sent - 7)).value_or(0);
  }
}

void add_notices(Reading& reading, const Host& host) {
  const std::uint64_t sent = host.sent > 0 ? host.sent : host.received + host.reported_lost;
  if (sent > host.received) {
    reading.notice("{} of {} requests got no reply and are left out; model them with faults.loss", sent - host.received,
                   sent);
  }
  if (!host.other_sender.empty()) {
    reading.notice(
        "replies from several hosts, such as {} and {}, are pooled; to keep them apart, put each host's under its own "
        "PING line or in its own file",
        quote(host.first_sender), quote(host.other_sender));
  }
  if (host.duplicates > 0) reading.notice("duplicate replies are left out: {}", host.duplicates);
  if (host.below_resolution > 0) {
    reading.notice("{} of {} replies give only a bound, such as time<1ms, and count as half of it",
                   host.below_resolution, host.received);
  }
}

Series read_ping(Reading& reading) {
  std::map<std::string, Host> hosts;
  std::optional<std::string> name;
  bool wanted = false;
  for (std::string_view written; reading.next_printed(written);) {
    const std::string line = lower(written);
    if (is_ping_heading(line) || (!name && (is_ping_line(line) || is_loss(line)))) {
      name = is_ping_heading(line) ? host_of(line) : "";
      wanted = reading.offer(*name);
    }
    if (wanted) take_ping_line(reading, line, hosts[*name]);
  }
  const Host& host = hosts[reading.chosen()];
  if (host.replies.empty() && host.summarised_replies)
    reading.refuse("no replies are listed, only their summary: run ping without -q or -f");
  if (host.replies.empty()) reading.refuse("no replies: every request timed out or was lost (100% packet loss)");
  add_notices(reading, host);
  return host.replies.series(reading.unit(milliseconds));
}

}  // namespace

const LatencyFormat ping_format{"ping", is_ping_line, read_ping};

}  // namespace quorumsim::input
