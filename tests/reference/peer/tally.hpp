#pragma once

#include <algorithm>
#include <map>
#include <numeric>
#include <string>
#include <vector>

namespace peer {

/// Holds what was measured, under the dotted paths of a result's fields.
class Tally {
 public:
  void count(const std::string& path, bool hit) {
    fractions_[path].hits += hit;
    fractions_[path].total++;
  }

  void sample(const std::string& path, double value) { samples_[path].push_back(value); }

  void merge(const Tally& other) {
    for (const auto& [path, fraction] : other.fractions_) {
      fractions_[path].hits += fraction.hits;
      fractions_[path].total += fraction.total;
    }
    for (const auto& [path, values] : other.samples_) {
      samples_[path].insert(samples_[path].end(), values.begin(), values.end());
    }
  }

  /// Returns each fraction, and the mean, median and 99th percentile of each kind of sample.
  std::map<std::string, double> metrics() {
    std::map<std::string, double> metrics;
    for (const auto& [path, fraction] : fractions_) metrics[path] = fraction.hits / fraction.total;
    for (auto& [path, values] : samples_) {
      metrics[path + ".mean"] = mean(values);
      metrics[path + ".p50"] = quantile(values, 0.5);
      metrics[path + ".p99"] = quantile(values, 0.99);
    }
    return metrics;
  }

  static double mean(const std::vector<double>& values) {
    return std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
  }

  /// Returns a quantile of the values, which it reorders.
  static double quantile(std::vector<double>& values, double level) {
    const auto found = values.begin() + static_cast<std::ptrdiff_t>(level * static_cast<double>(values.size()));
    std::nth_element(values.begin(), found, values.end());
    return *found;
  }

 private:
  struct Fraction {
    double hits = 0;
    double total = 0;
  };

  std::map<std::string, Fraction> fractions_;
  std::map<std::string, std::vector<double>> samples_;
};

}  // namespace peer
