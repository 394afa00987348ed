#pragma once

#include <map>
#include <string>
#include <utility>

#include "app/import/percentiles.hpp"
#include "app/import/selection.hpp"

namespace quorumsim::input {

/// The counts of a native histogram, by the lower and upper bound of each bucket. Buckets may overlap.
using NativeBuckets = std::map<std::pair<double, double>, double>;

/// The latencies among Prometheus's metrics, however they were written. A histogram is one series, summed over its sets
/// of labels. Percentiles cannot be summed, so each set of labels of a summary is a series. A `select` such as
/// `name{op="read"}` keeps only some of the sets.
class Metrics {
 public:
  explicit Metrics(Reading& reading) : reading_(reading), selection_(labelled_selection(reading)) {}

  /// Adds a metric, unless it is no part of a distribution. If it is added again, the last value counts.
  void add(std::string_view metric, Labels labels, std::string_view value);
  /// Adds a native histogram, which replaces any classic one of that name. Returns where to add its counts, or null.
  NativeBuckets* add_native(const std::string& name, const Labels& labels);
  void set_unit(const std::string& name, std::optional<TimeUnit> unit);

  Series chosen();

 private:
  struct Buckets {
    std::map<double, double> at_or_below;
    std::uint64_t last_line = 0;
    /// A refusal waits until they are read, so that one bad metric does not keep the others from being read.
    std::string refusal;
  };
  using Histogram = std::map<Labels, Buckets>;
  struct Native {
    NativeBuckets sum;
    std::size_t label_sets = 0;
    Labels first_labels;
  };

  bool is_selected(const std::string& name) const;
  bool has_wanted_labels(const std::string& name, const Labels& labels);
  void add_bucket(Buckets& buckets, const std::string& bound, std::string_view count);
  void add_statistic(std::string name, Labels labels, std::string_view value);
  std::optional<TimeUnit> unit_of(const std::string& name);
  Series read(const std::string& name, const Histogram& histogram);
  Series read(const std::string& name, Summary summary);

  Reading& reading_;
  std::optional<Selection> selection_;
  /// The labels of a series that the selection left out, for a message.
  std::optional<Labels> other_labels_;
  std::map<std::string, Histogram> histograms_;
  std::map<std::string, Native> natives_;
  std::map<std::string, std::map<Labels, Summary>> summaries_;
  std::map<std::string, std::optional<TimeUnit>> units_;
  bool rescraped_ = false;
};

}  // namespace quorumsim::input
