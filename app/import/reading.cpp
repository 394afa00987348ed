#include "app/import/reading.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <utility>

#include "app/import/counter.hpp"
#include "app/tabular/words.hpp"
#include "sim/model/limits.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

/// Split into cells, a line takes many times its size.
constexpr std::size_t longest_line = 2 << 20;
constexpr std::size_t max_held = 500'000;
constexpr std::size_t longest_name = 1000;
/// A streaming reader keeps each matching series in memory. A `select` that matches this many is ambiguous anyway.
constexpr std::size_t max_matches = 16;

}  // namespace

Reading::Reading(const std::filesystem::path& path, SeriesRequest request)
    : Reading(TextFile(path, limits::latency_file_bytes, longest_line), std::move(request)) {}

bool Reading::next_printed(std::string_view& line) {
  while (next(line)) {
    if (contains(line, "\x1b") || contains(line, "\u00a0")) line = printed_ = as_printed(line);
    if (!(line = trim(line)).empty()) return true;
  }
  return false;
}

void Reading::refuse_ambiguous_rows(std::string_view cause, std::initializer_list<Rows> choices) const {
  constexpr std::array<std::string_view, 5> meanings{
      "each row is one operation", "each row is a latency and how often it was seen",
      "each row is the top of a bucket and the count in it", "each row is a latency and the count at or below it",
      "each row is a latency and the fraction at or below it"};
  std::string text = fmt::format("{}. Say what the rows are with {}:", cause, request_.rows_option);
  for (const Rows rows : choices) {
    const auto i = static_cast<std::size_t>(rows);
    text += fmt::format("\n  {}, if {}", row_names.at(i), meanings.at(i));
  }
  refuse("{}", text);
}

void Reading::notice_failures(double failed, double operations) {
  if (failed == 0 || 100 * failed < operations) return;
  const std::string share = failed >= operations ? "all" : fmt::format("{:.3g}%", 100 * failed / operations);
  notice("{} of the operations failed, so these may not be the latencies of a working store", share);
}

void Reading::notice_coordinator() {
  notice(
      "this is a coordinator's wait for a whole quorum, not the delay of one replica, unless the store had only one");
}

double Reading::checked(std::optional<double> value, std::string_view text) const {
  if (!value) fail("{} is not a finite number", quote(text));
  if (*value < 0) fail("{} is negative, which a measurement cannot be", quote(text));
  if (*value > Counter::largest) fail("{} is too large to be a measurement", quote(text));
  // Makes −0 into 0, and keeps reciprocals finite.
  return *value < 1e-30 ? 0 : *value;
}

double Reading::number(std::string_view text) const { return checked(parse_printed(text), text); }

std::uint64_t Reading::count(std::string_view text) const {
  const double value = number(text);
  if (value != std::floor(value) || value > 0x1p63) fail("{} is not a count", quote(text));
  return static_cast<std::uint64_t>(value);
}

void Reading::hold() {
  if (++held_ > max_held) fail("the file has more than the limit of {} values and series", max_held);
}

bool Reading::offer(const std::string& name, const std::vector<std::string>& aliases) {
  if (offered_.insert(name).second) {
    hold();
    if (name.size() > longest_name) fail("a series' name is over the limit of {} bytes", longest_name);
    names_.push_back(name);
    const auto selected = [&](const std::string& known) {
      return is_same_name(known, *request_.select) || (known.empty() && request_.select == unnamed_series);
    };
    const bool matches =
        request_.select ? selected(name) || std::ranges::any_of(aliases, selected) : names_.size() == 1;
    if (matches && (matches_.size() < max_matches || name == request_.select)) matches_.push_back(name);
  }
  return std::ranges::find(matches_, name) != matches_.end();
}

std::string Reading::chosen() const {
  if (!request_.select) {
    if (names_.size() == 1) return names_.front();
    throw undecided(fmt::format("it holds {} series; choose one with {}", names_.size(), request_.select_option),
                    names_);
  }
  const std::string& select = *request_.select;
  if (std::ranges::find(matches_, select) != matches_.end()) return select;
  if (matches_.size() == 1) return matches_.front();
  if (!matches_.empty()) throw undecided(quote(select) + " could be any of these series", matches_);
  if (names_.size() == 1 && names_.front().empty()) {
    refuse("no series is named {}: the file holds only one, so leave out {}", quote(select), request_.select_option);
  }
  throw undecided(fmt::format("no series is named {}; the file holds", quote(select)), names_);
}

Undecided Reading::undecided(std::string_view problem, std::vector<std::string> names, bool is_split) const {
  std::ranges::replace(names, std::string(), std::string(unnamed_series));
  return {fmt::format("{}: {}:", name(), problem), std::move(names), is_split};
}

std::size_t Reading::choose(std::vector<Candidate>& candidates) {
  std::map<std::string, std::size_t> uses;
  for (const Candidate& candidate : candidates) ++uses[candidate.name];
  std::map<std::string, std::size_t> seen;
  for (Candidate& candidate : candidates) {
    if (uses[candidate.name] > 1) {
      candidate.aliases.push_back(candidate.name);
      candidate.name = trim(fmt::format("{} #{}", candidate.name, ++seen[candidate.name]));
    }
    offer(candidate.name, candidate.aliases);
  }
  return static_cast<std::size_t>(std::ranges::find(candidates, chosen(), &Candidate::name) - candidates.begin());
}

Series Reading::pick(std::vector<Candidate> candidates) try {
  return candidates[choose(candidates)].read();
} catch (Undecided& offers) {
  // All are in memory, so each can be tried without reading the file again.
  const std::set<std::string> asked(offers.names.begin(), offers.names.end());
  offers.names.clear();
  offers.tried = true;
  request_.unit = request_.unit.value_or(milliseconds);
  for (const Candidate& candidate : candidates) {
    const std::string name(candidate.name.empty() ? unnamed_series : candidate.name);
    if (!asked.contains(name)) continue;
    try {
      candidate.read();
      offers.names.push_back(name);
    } catch (const InputError& error) {
      offers.unreadable.push_back({name, error.what()});
    }
    notices_.clear();
  }
  throw;
}

TimeUnit Reading::unit(std::optional<TimeUnit> own) {
  const std::optional<TimeUnit>& given = request_.unit;
  const std::string& option = request_.unit_option;
  if (own && given && own->nanoseconds != given->nanoseconds)
    notice("{0} says {1}, but the file says {2}; it is read in {2}", option, given->name, own->name);
  if (const auto known = own ? own : given ? given : request_.default_unit) return *known;
  // The file may name its unit in a place that is not understood.
  const auto is_unit = [](const CaptionWord& word) { return word.unit && word.text.size() > 1; };
  const auto has_unit = [&](const std::string& line) { return std::ranges::any_of(caption_words(line), is_unit); };
  if (std::ranges::any_of(head(), has_unit))
    refuse("no unit was found for these values; give {} as ns, us, ms or s", option);
  refuse("the file does not name its unit; give {} as ns, us, ms or s", option);
}

}  // namespace quorumsim::input
