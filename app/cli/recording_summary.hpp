#pragma once

#include <iosfwd>

#include "app/study/commands.hpp"

namespace quorumsim::cli {

/// What `validate` shows of a recording: how alike its columns are.
class RecordingSummary {
 public:
  explicit RecordingSummary(const Recording& recording);

  Json to_json() const;
  void write(std::ostream& out) const;

 private:
  /// The mean among the message delay's replicas, if it has two or more that vary.
  std::optional<double> within(DelayName delay_name) const;

  const Recording& recording_;
  /// The columns that are shown: those of the first few replicas.
  std::vector<std::string> names_;
  std::vector<DelayName> delays_;
  study::RankCorrelations matrix_;
};

}  // namespace quorumsim::cli
