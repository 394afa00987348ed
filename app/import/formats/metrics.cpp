#include "app/import/formats/metrics.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <functional>
#include <vector>

#include "app/import/counter.hpp"
#include "app/import/stated_unit.hpp"
#include "app/import/statistic.hpp"
#include "app/tabular/words.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

constexpr std::string_view bucket_suffix = "_bucket";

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

/// Removes a statistic that a JMX exporter put at the end of a name or a label's value, and returns its probability.
std::optional<double> take_statistic(std::string& name) {
  const std::size_t cut = name.find_last_of("_:.") + 1;
  const std::string last = lower(name.substr(cut));
  const bool named = last.ends_with("percentile") || is_one_of(last, {"min", "max", "median"}) ||
                     (last.starts_with('p') && last.size() > 2 && is_digit(last[1]));
  const std::optional<double> probability = named ? probability_of_label(last) : std::nullopt;
  if (probability) name.resize(std::max<std::size_t>(cut, 1) - 1);
  return probability;
}

/// Returns the count at or below each bound, as a classic histogram has it. A bucket is spread evenly over its width.
std::map<double, double> as_classic(const NativeBuckets& native) {
  std::map<double, double> counts{{never, 0}};
  for (const auto& [bounds, count] : native) counts[bounds.first] = counts[bounds.second] = 0;
  for (const auto& [bounds, count] : native) {
    const auto [low, upper] = bounds;
    if (low == upper || upper == never) {
      counts[upper] += count;
      continue;
    }
    for (auto edge = counts.find(low); edge->first < upper; ++edge)
      std::next(edge)->second += count * ((std::next(edge)->first - edge->first) / (upper - low));
  }
  double sum = 0;
  for (auto& [bound, count] : counts) count = sum += count;
  return counts;
}

}  // namespace

bool Metrics::is_selected(const std::string& name) const {
  if (!selection_) return false;
  const std::string wanted = lower(selection_->name);
  return wanted.empty() || wanted == lower(name) || wanted == lower(name) + std::string(bucket_suffix);
}

bool Metrics::has_wanted_labels(const std::string& name, const Labels& labels) {
  if (!is_selected(name) || std::ranges::includes(labels, selection_->labels)) return true;
  other_labels_ = labels;
  return false;
}

void Metrics::add(std::string_view metric, Labels labels, std::string_view value) {
  std::string name(metric);
  const auto bound = labels.extract("le");
  if (!bound) return add_statistic(name, std::move(labels), value);
  if (lower(name).ends_with(bucket_suffix)) name.resize(name.size() - bucket_suffix.size());
  if (name.ends_with("_bytes") || !has_wanted_labels(name, labels)) return;
  // A large scrape has more buckets than are worth holding, so those of other metrics are passed over.
  const std::optional<std::string>& select = reading_.request().select;
  const bool passed_over =
      select && !is_selected(name) && !is_same_name(*select, name) && !is_same_name(*select, metric) && !name.empty();
  Histogram& histogram = histograms_[name];
  if (passed_over && !histogram.empty() && !histogram.contains(labels)) return;
  Buckets& buckets = histogram[labels];
  const std::size_t before = buckets.at_or_below.size();
  add_bucket(buckets, bound.mapped(), value);
  if (buckets.at_or_below.size() > before || before == 0) reading_.hold();
}

NativeBuckets* Metrics::add_native(const std::string& name, const Labels& labels) {
  if (name.ends_with("_bytes") || !has_wanted_labels(name, labels)) return nullptr;
  reading_.hold();
  Native& native = natives_[name];
  if (native.label_sets++ == 0) native.first_labels = labels;
  return &native.sum;
}

void Metrics::add_bucket(Buckets& buckets, const std::string& bound_text, std::string_view count_text) try {
  const double count = reading_.number(count_text);
  const bool infinite = lower(bound_text).ends_with("inf");
  if (bound_text.starts_with('-') && count == 0) return;
  const double bound = infinite && !bound_text.starts_with('-') ? never : reading_.number(bound_text);
  rescraped_ |= !buckets.at_or_below.insert_or_assign(bound, count).second;
  buckets.last_line = reading_.line_number();
} catch (const InputError& error) {
  if (buckets.refusal.empty()) buckets.refusal = error.what();
}

void Metrics::add_statistic(std::string name, Labels labels, std::string_view value) {
  std::optional<double> probability;
  const auto quantile = labels.extract("quantile");
  if (quantile) {
    probability = parse_number(quantile.mapped());
    if (!(probability >= 0 && probability <= 1)) probability = probability_of_label(quantile.mapped());
    if (!probability) return;
  } else {
    probability = take_statistic(name);
    for (auto label = labels.begin(); !probability && label != labels.end(); ++label) {
      if (contains_any(label->first, {"name", "attribute", "stat"})) probability = take_statistic(label->second);
    }
    if (!probability) return;
    std::erase_if(labels, [](const auto& label) { return label.second.empty(); });
  }
  // Cassandra has percentiles of sizes, tombstones and much else.
  const std::string about = lower(name + text_of(labels));
  const bool of_time = contains_any(about, {"latenc", "time", "duration", "second", "delay", "wait", "rtt", "lag"});
  const bool of_size = contains_any(lower(name), {"bytes", "size"}) || contains(about, "cassandra") || !quantile;
  if (((of_size && !of_time) || name.ends_with("_bytes")) && !unit_in_name(name)) return;
  if (!has_wanted_labels(name, labels)) return;
  Summary& summary = summaries_[name][labels];
  rescraped_ |= summary.values.erase(*probability) > 0;
  // An exporter may print anything for a series that is empty, and that must not keep the others from being read.
  if (const auto number = parse_number(value); number >= 0 && number <= Counter::largest)
    summary.add(reading_, *probability, value, std::nullopt);
}

void Metrics::set_unit(const std::string& name, std::optional<TimeUnit> unit) {
  reading_.hold();
  units_[name] = unit;
}

std::optional<TimeUnit> Metrics::unit_of(const std::string& name) {
  return units_[name] ? units_[name] : suffix_unit(reading_, name);
}

Series Metrics::read(const std::string& name, const Histogram& histogram) {
  std::map<double, double> total;
  for (const auto& [labels, buckets] : histogram) {
    if (!buckets.refusal.empty()) throw InputError(buckets.refusal);
    const std::uint64_t line = buckets.last_line;
    if (!buckets.at_or_below.contains(never))
      reading_.fail_at(line, "the histogram is cut short: it has no +Inf bucket");
    double below = 0;
    for (const auto& [bound, count] : buckets.at_or_below) {
      // Rates, which are not whole, may fall by a rounding error.
      if (count < below * (1 - 1e-9)) reading_.fail_at(line, "the count falls at the bucket le=\"{}\"", bound);
      total[bound] += below = std::max(below, count);
    }
    if (buckets.at_or_below.size() != total.size() || total.size() != histogram.begin()->second.at_or_below.size()) {
      reading_.fail_at(line, "the buckets of {} differ from the others', so select by label",
                       printable(text_of(labels)));
    }
  }
  Series series = series_of_buckets(reading_, total);
  // The result of a query's function has no name, and may be a rate.
  if (name.empty()) series.count.reset();
  series.unit = reading_.unit(unit_of(name));
  const std::size_t label_sets = natives_.contains(name) ? natives_.at(name).label_sets : histogram.size();
  if (label_sets > 1) {
    reading_.notice("{} sets of labels are summed; for one, select {}", label_sets,
                    printable(name + text_of(histogram.begin()->first)));
  }
  if (rescraped_) reading_.notice("the file holds several scrapes; the counts are cumulative, so the last is used");
  return series;
}

Series Metrics::read(const std::string& name, Summary summary) {
  summary.unit = unit_of(name);
  // JMX has them in microseconds, but an exporter's rules may scale them.
  const std::string about = lower(summary.name);
  if (!summary.unit && !reading_.request().unit &&
      contains_any(about, {"org_apache_cassandra", "org:apache:cassandra"})) {
    summary.unit = microseconds;
  }
  Series series = summary.series(reading_);
  if (rescraped_) reading_.notice("the file holds several scrapes; the percentiles are those of the last");
  return series;
}

Series Metrics::chosen() {
  for (const auto& [name, native] : natives_) histograms_[name] = {{native.first_labels, {as_classic(native.sum)}}};
  std::vector<Reading::Candidate> candidates;
  const auto offer = [&](const std::string& name, const std::string& shown, std::function<Series()> reader) {
    candidates.push_back({shown, {name, name + std::string(bucket_suffix)}, std::move(reader)});
    if (is_selected(name)) candidates.back().aliases.push_back(*reading_.request().select);
  };
  for (const auto& entry : histograms_) {
    offer(entry.first, entry.first + (is_selected(entry.first) ? text_of(selection_->labels) : ""),
          [&] { return read(entry.first, entry.second); });
  }
  // A lone histogram is preferred, since any summaries beside it are usually those of the language's runtime.
  const bool only_histogram = candidates.size() == 1 && !reading_.request().select && !reading_.is_listing;
  for (auto& entry : summaries_) {
    for (auto& set : entry.second) {
      const auto is_percentile = [](const auto& value) { return value.first > 0 && value.first < 1; };
      const bool only_extremes = !set.second.values.empty() && std::ranges::none_of(set.second.values, is_percentile);
      if (only_histogram || only_extremes) continue;
      set.second.name = entry.first + text_of(set.first);
      offer(entry.first, set.second.name, [&] { return read(entry.first, set.second); });
    }
  }
  if (other_labels_ && std::ranges::none_of(candidates, [](const auto& one) { return one.aliases.size() > 2; })) {
    reading_.refuse("no series has the labels {}; one has {}", printable(text_of(selection_->labels)),
                    other_labels_->empty() ? "none" : printable(text_of(*other_labels_)));
  }
  if (candidates.empty()) {
    reading_.refuse(
        "no latency histogram or summary: no metric has an \"le\" or a \"quantile\" label. Values over time, "
        "such as those of histogram_quantile(), are not samples; ask for the metric's _bucket series");
  }
  return reading_.pick(std::move(candidates));
}

}  // namespace quorumsim::input
