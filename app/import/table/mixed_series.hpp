#pragma once

#include <map>
#include <string>
#include <unordered_map>
#include <vector>

#include "app/import/table/table.hpp"

namespace quorumsim::input {

/// Whether a heading is one such as "op" or "direction".
bool names_operation(const std::string& heading);
/// Whether it is one such as "threads" or "size", which a benchmark varies from run to run.
bool names_setting(const std::string& heading);

/// Watches a table's labels as its rows go by, for one that tells several series apart.
class MixedSeries {
 public:
  /// `used` are the columns that are read, and so are no labels.
  MixedSeries(Table& table, const Indices& used);

  void add(const Cells& cells, double latency = 0);

  /// Each throws Undecided, with a name for each series, if the rows of the series `name` are of several. Samples are
  /// if their latencies show it. Other rows are if their labels differ.
  void require_one_population(const std::string& name) const;
  void require_one_label(const std::string& name) const;

 private:
  /// Samples in each sixteenth of a doubling.
  using Spread = std::map<int, double>;
  struct Label {
    std::size_t column;
    std::unordered_map<std::string, Spread> groups;
    /// The keys of `groups`, in the file's order.
    std::vector<std::string> values;
  };

  bool tells_apart(const Label& label) const;
  void notice_failures(const Label& label) const;
  [[noreturn]] void split(const Label& label, const std::string& name) const;

  Table& table_;
  std::vector<Label> labels_;
  double rows_ = 0;
};

}  // namespace quorumsim::input
