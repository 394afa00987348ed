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
  /// The mean among the leg's replicas, if it has two or more that vary.
  std::optional<double> within(LegName leg) const;

  const Recording& recording_;
  /// The columns that are shown: those of the first few replicas.
  std::vector<std::string> names_;
  std::vector<LegName> legs_;
  study::RankCorrelations matrix_;
};

}  // namespace quorumsim::cli
