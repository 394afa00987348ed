// Histograms in the text formats of Prometheus and OpenMetrics: lines of `name_bucket{labels,le="bound"} count`. Each
// name is a series, summed over its sets of labels. A `select` such as `name{op="read"}` keeps only some of the sets.

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <string>
#include <vector>

#include "app/input/caption.hpp"
#include "app/input/latency/formats/formats.hpp"
#include "app/input/latency/stated_unit.hpp"
#include "app/input/latency/words.hpp"
#include "app/input/units.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

constexpr std::string_view bucket_suffix = "_bucket";

using Labels = std::map<std::string, std::string>;
/// The count at or below each bound.
using Buckets = std::map<double, double>;

bool is_prometheus_line(std::string_view line) {
  const std::vector<std::string_view> parts = line.starts_with('#') ? words(line) : std::vector<std::string_view>();
  const bool typed =
      parts.size() == 4 && parts[1] == "type" && is_one_of(parts[3], {"histogram", "summary", "counter", "gauge"});
  return typed || (contains(line, bucket_suffix) && contains(line, "{") && contains(line, "le="));
}

/// Takes `a="x",b="y"` and any closing brace from the front of `text`. People leave out the quotes when they type.
std::optional<Labels> take_labels(std::string_view& text) {
  Labels labels;
  while (!(text = trim(text)).empty() && text.front() != '}') {
    const std::size_t equals = text.find('=');
    if (equals == std::string_view::npos) return std::nullopt;
    std::string& value = labels[std::string(trim(text.substr(0, equals)))];
    text = trim(text.substr(equals + 1));
    std::size_t end = 1;
    if (text.starts_with('"')) {
      for (; end < text.size() && text[end] != '"'; ++end)
        value += text[end] == '\\' && end + 1 < text.size() ? text[++end] : text[end];
      if (end++ == text.size()) return std::nullopt;
    } else {
      end = std::min(text.find_first_of(",}"), text.size());
      value = trim(text.substr(0, end));
    }
    text = trim(text.substr(end));
    if (text.starts_with(',')) text.remove_prefix(1);
  }
  if (!text.empty()) text.remove_prefix(1);
  return labels;
}

std::string text_of(const Labels& labels) {
  std::string text;
  for (const auto& [name, value] : labels) text += fmt::format("{}{}=\"{}\"", text.empty() ? "" : ",", name, value);
  return "{" + text + "}";
}

/// A metric's unit ends its name. At the start, "ms_" and "sec_" are the names of products.
std::optional<TimeUnit> suffix_unit(Reading& reading, std::string_view metric) {
  std::vector<std::string_view> parts = words(metric, "_:.");
  if (!parts.empty() && (lower(parts.back()) == "histogram" || lower(parts.back()) == "hist")) parts.pop_back();
  if (parts.empty()) return std::nullopt;
  // The word before can change its sense: "micro_seconds", "per_second", "eu_us".
  const std::string end = fmt::format("{}_{}", parts.size() > 1 ? parts[parts.size() - 2] : "", parts.back());
  const std::vector<CaptionWord> found = caption_words(end);
  return !found.empty() && found.back().unit ? heading_unit(reading, end) : std::nullopt;
}

class Exposition {
 public:
  explicit Exposition(Reading& reading) : reading_(reading), select_(reading.request().select.value_or("")) {
    if (!contains(select_, "=") && !contains(select_, "{")) return;
    const std::size_t brace = select_.find('{');
    std::string_view rest = std::string_view(select_).substr(brace + 1);
    const std::optional<Labels> labels = take_labels(rest);
    if (!labels || !trim(rest).empty() || contains(select_, "!=") || contains(select_, "=~")) {
      reading.refuse("cannot select " + quote(select_) +
                     ": write a name, labels with =, or both, as in name{op=\"read\"}");
    }
    filter_ = *labels;
    filtered_name_ = brace == std::string::npos ? "" : lower(trim(select_.substr(0, brace)));
  }

  void take(std::string_view line) {
    const std::size_t brace = line.find('{');
    const std::string_view metric = trim(line.substr(0, brace));
    if (line.starts_with('#') || !lower(metric).ends_with(bucket_suffix) || brace == std::string_view::npos) {
      const std::vector<std::string_view> parts = words(line);
      if (parts.size() == 4 && parts[0] == "#" && lower(parts[1]) == "unit") {
        reading_.hold();
        units_[std::string(parts[2])] = parse_time_unit(parts[3]);
      }
      return;
    }
    std::string_view rest = line.substr(brace + 1);
    std::optional<Labels> labels = take_labels(rest);
    if (!labels || words(rest).empty()) reading_.fail("this bucket lacks its labels or its count; is it cut short?");
    const auto bound = labels->extract("le");
    const std::string name(metric.substr(0, metric.size() - bucket_suffix.size()));
    // A timestamp and an exemplar may follow the count.
    if (bound && !name.ends_with("_bytes") && wanted(name, *labels)) add(name, *labels, bound.mapped(), words(rest)[0]);
  }

  Series chosen() {
    if (!any_) {
      reading_.refuse(
          "no latency histogram: no metric has a name that ends in _bucket and an \"le\" label; for the "
          "quantiles of a summary, use a delay of type percentiles");
    }
    if (histograms_.empty() && other_labels_) {
      reading_.refuse(fmt::format("no series has the labels {}; one has {}", printable(text_of(filter_)),
                                  printable(text_of(*other_labels_))));
    }
    const std::string name = reading_.chosen();
    const std::map<Labels, Set>& sets = histograms_[name];
    Series series = series_of(sum(sets));
    series.name = filter_.empty() ? name : name + text_of(filter_);
    series.unit = reading_.unit(units_[name] ? units_[name] : suffix_unit(reading_, name));
    if (sets.size() > 1) {
      reading_.notice(fmt::format("{} sets of labels are summed; for one, select {}", sets.size(),
                                  printable(name + text_of(sets.begin()->first))));
    }
    if (rescraped_) reading_.notice("the file holds several scrapes; the counts are cumulative, so the last is used");
    return series;
  }

 private:
  struct Set {
    Buckets buckets;
    std::uint64_t last_line = 0;
  };

  bool wanted(const std::string& name, const Labels& labels) {
    any_ = true;
    const bool has_labels = std::includes(labels.begin(), labels.end(), filter_.begin(), filter_.end());
    std::vector<std::string> aliases{name + std::string(bucket_suffix)};
    const bool by_labels_alone = filtered_name_ == "";
    if (by_labels_alone || filtered_name_ == lower(name) || filtered_name_ == lower(aliases[0])) {
      aliases.push_back(select_);
      if (!has_labels) {
        other_labels_ = labels;
        return false;
      }
    }
    return reading_.offer(name, aliases);
  }

  void add(const std::string& name, const Labels& labels, const std::string& bound_text, std::string_view count_text) {
    const double count = reading_.number(count_text);
    const bool infinite = lower(bound_text).ends_with("inf");
    Set& set = histograms_[name][labels];
    if (bound_text.starts_with('-') && count == 0) return;
    const double bound = infinite && !bound_text.starts_with('-') ? never : reading_.number(bound_text);
    if (set.buckets.insert_or_assign(bound, count).second) {
      reading_.hold();
    } else {
      rescraped_ = true;
    }
    set.last_line = reading_.line_number();
  }

  Buckets sum(const std::map<Labels, Set>& sets) const {
    Buckets total;
    for (const auto& [labels, set] : sets) {
      if (!set.buckets.contains(never))
        reading_.fail_at(set.last_line, "the histogram is cut short: it has no +Inf bucket");
      double below = 0;
      for (const auto& [bound, count] : set.buckets) {
        if (count < below)
          reading_.fail_at(set.last_line, fmt::format("the count falls at the bucket le=\"{}\"", bound));
        below = count;
        total[bound] += count;
      }
      if (set.buckets.size() != total.size() || total.size() != sets.begin()->second.buckets.size()) {
        reading_.fail_at(set.last_line, fmt::format("the buckets of {} differ from the others', so select by label",
                                                    printable(text_of(labels))));
      }
    }
    return total;
  }

  Series series_of(const Buckets& buckets) const {
    const double total = buckets.empty() ? 0 : buckets.rbegin()->second;
    if (total == 0) reading_.refuse("no latency measurements: the histogram is empty");
    Series series{.form = Series::Form::curve};
    if (total == std::floor(total) && total < 0x1p63) series.count = static_cast<std::uint64_t>(total);
    std::vector<Figure>& figures = series.figures = {{0, 0}};
    for (const auto& [bound, count] : buckets) {
      if (bound == never || figures.back().probability == 1) break;
      if (count == 0) figures.clear();
      figures.push_back({count / total, bound});
    }
    if (figures.back().probability == 0) reading_.refuse("every measurement is above the highest bucket's bound");
    return series;
  }

  Reading& reading_;
  std::string select_;
  Labels filter_;
  /// Set if `select` has labels, and empty if it has nothing else.
  std::optional<std::string> filtered_name_;
  std::optional<Labels> other_labels_;
  std::map<std::string, std::map<Labels, Set>> histograms_;
  std::map<std::string, std::optional<TimeUnit>> units_;
  bool any_ = false;
  bool rescraped_ = false;
};

}  // namespace

const LatencyFormat prometheus_format{"prometheus", is_prometheus_line, read_printed<Exposition>};

}  // namespace quorumsim::input
