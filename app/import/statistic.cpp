#include "app/import/statistic.hpp"

#include <algorithm>

#include "app/tabular/units.hpp"
#include "app/tabular/words.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

bool is_percentile_word(std::string_view word) {
  return is_one_of(word, {"percentile", "percentiles", "quantile", "pctl", "pct", "perc", "ptile", "%ile", "%", "th"});
}

/// "99.9", "999" and "0.999" are all the same percentile.
std::optional<double> probability_of_digits(std::string digits) {
  if (digits.size() > 2 && digits.starts_with('9') && !contains(digits, ".")) digits.insert(2, ".");
  const std::optional<double> number = parse_number(digits);
  if (!number || *number > 100) return std::nullopt;
  return *number >= 0.5 && *number < 1 ? number : parse_fraction(digits + "%");
}

bool is_usual_percentile(std::optional<double> p) {
  return p == 0.5 || p == 0.75 || p == 0.9 || p == 0.95 || p == 0.98 || (p >= 0.99 && p < 1);
}

/// Returns the probability of the percentile whose name starts at words[at], and how many words that name takes.
std::optional<std::pair<double, std::size_t>> percentile_at(const std::vector<std::string>& words, std::size_t at) {
  const auto word = [&](std::size_t i) { return i < words.size() ? std::string_view(words[i]) : std::string_view(); };
  const std::size_t start = word(at).find_first_of("0123456789.");
  if (start == std::string_view::npos) return std::nullopt;
  const std::string_view prefix = word(at).substr(0, start);
  std::string text(word(at).substr(start));
  std::size_t length = 1;
  // "99_9th" has been split into two words.
  if (text == "99" && word(at + 1).find_first_of("59") == 0 && word(at + 1).find_first_not_of("59") > 0) {
    text.append(".").append(word(at + length++));
  }
  const std::size_t end = std::min(text.find_first_not_of("0123456789."), text.size());
  const std::string suffix = text.substr(end);
  const std::optional<double> p = probability_of_digits(text.substr(0, end));
  if (!p) return std::nullopt;
  const bool spelt_out = is_percentile_word(prefix) || suffix.starts_with('%') || suffix.ends_with("percentile") ||
                         (suffix != "th" && is_percentile_word(suffix)) || is_percentile_word(word(at + length)) ||
                         (at > 0 && is_percentile_word(word(at - 1)));
  // "p1" and "5th" more often name a peer and an attempt.
  const bool marked = (is_one_of(prefix, {"p", "q", "tp"}) && (suffix.empty() || parse_time_unit(suffix))) ||
                      (is_one_of(suffix, {"th", "p"}) && prefix.empty());
  const bool bare = suffix.empty() && (prefix.empty() || is_latency_word(prefix));
  const auto says_nothing = [&](const std::string& other) {
    return &other == &words[at] || other == word(at + length - 1) || is_latency_word(other) || parse_time_unit(other) ||
           other == "line";
  };
  if (spelt_out || (marked && (*p >= 0.5 || p == 0.1 || p == 0.25)) ||
      (bare && is_usual_percentile(p) && std::ranges::all_of(words, says_nothing))) {
    return std::pair(*p, length);
  }
  return std::nullopt;
}

}  // namespace

bool is_latency_word(std::string_view word) {
  return is_one_of(word, {"latency", "latencies", "lat", "clat", "rtt", "delay", "duration", "response", "resp", "time",
                          "times", "ping", "lag"});
}

std::optional<Statistic> statistic_in(std::string_view name) {
  const std::vector<std::string> parts = name_words(name);
  Statistic found;
  bool any = false;
  // In "max p99" and "avg_p50", it is the percentile that counts.
  const auto set = [&](std::optional<double> probability) {
    if (!found.is_percentile()) found.probability = probability;
    any = true;
  };
  for (std::size_t i = 0; i < parts.size(); ++i) {
    const std::string& word = parts[i];
    if (const auto percentile = percentile_at(parts, i)) {
      set(percentile->first);
      i += percentile->second - 1;
    } else if (is_one_of(word, {"median", "med"})) {
      set(0.5);
    } else if (is_one_of(word, {"min", "minimum", "max", "maximum"})) {
      set(word.starts_with("min") ? 0 : 1);
    } else if (is_one_of(word, {"mean", "avg", "average"})) {
      set(std::nullopt);
    } else if (is_one_of(word, {"std", "stdev", "stddev", "stderr", "sd", "deviation", "variance", "mdev"})) {
      set(std::nullopt);
      found.is_deviation = true;
    } else if (!is_latency_word(word) && !is_percentile_word(word) && !parse_time_unit(word) && word != "line") {
      found.subject += (found.subject.empty() ? "" : " ") + word;
    }
  }
  return any ? std::optional(found) : std::nullopt;
}

std::optional<double> probability_of_label(std::string_view label) {
  std::string text = lower(trim(label));
  if (text.starts_with('p') && parse_number(text.substr(1))) return probability_of_digits(text.substr(1));
  if (text.ends_with('%')) text.pop_back();
  if (const std::optional<double> percent = parse_printed(text)) {
    return percent >= 0 && percent <= 100 ? as_written(*percent / 100) : std::nullopt;
  }
  const std::optional<Statistic> statistic = statistic_in(label);
  return statistic && statistic->subject.empty() ? statistic->probability : std::nullopt;
}

}  // namespace quorumsim::input
