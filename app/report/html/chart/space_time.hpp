#pragma once

#include <string>
#include <vector>

#include "app/report/html/markup.hpp"
#include "sim/model/trace.hpp"

namespace quorumsim::report::html {

/// One write and one stale read: a lane for each node, and an arrow for each message.
struct SpaceTime {
  std::string title;
  std::string unit;
  std::vector<std::string> nodes;
  /// The nodes to show, from the top.
  std::vector<std::size_t> lanes;
  TrialTrace::Operation write;
  TrialTrace::Operation read;
  std::vector<TrialTrace::Message> messages;
};

Markup render(const SpaceTime& diagram);

}  // namespace quorumsim::report::html
