#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "app/report/headline.hpp"
#include "app/report/html/chart/space_time.hpp"
#include "app/report/html/run/run.hpp"
#include "app/report/layout.hpp"

namespace quorumsim::report {
namespace {

using Message = TrialTrace::Message;
using Operation = TrialTrace::Operation;

bool same_time(double a, double b) { return std::abs(a - b) <= 1e-9 * std::abs(b); }

/// Drops the messages of the trial's other reads. A message names no operation, so they are told apart by their times.
void keep_one_read(TrialTrace& trace, const Operation& read) {
  const auto is_retry = [&](double sent) {
    const auto starts_then = [&](const Operation& other) { return same_time(sent, other.started); };
    return sent > read.started && sent <= read.finished && std::ranges::none_of(trace.operations, starts_then);
  };
  std::vector<Message> kept;
  std::map<std::size_t, double> asked;
  std::set<std::size_t> answered;
  for (const Message& message : trace.messages) {
    if (message.kind != "read" || !(same_time(message.sent, read.started) || is_retry(message.sent))) continue;
    if (asked.emplace(message.to, message.arrived).second) kept.push_back(message);
  }
  for (const Message& message : trace.messages) {
    const bool is_readers = message.from == read.client || message.to == read.client;
    const bool is_during = not_after(read.started, message.sent) && not_after(message.arrived, read.finished);
    const bool is_hop = message.kind == "request" || message.kind == "answer";
    if (message.kind == "read" || (is_hop && is_readers && !is_during)) continue;
    if (message.kind == "response") {
      const auto request = asked.find(message.from);
      if (request == asked.end() || !same_time(message.sent, request->second)) continue;
      if (!answered.insert(message.from).second) continue;
    }
    kept.push_back(message);
  }
  trace.messages = std::move(kept);
}

}  // namespace

void add_stale_trial(Page& page, const Run& run) {
  if (!run.result.stale_trial) return;
  StaleTrial trace = *run.result.stale_trial;
  std::erase_if(trace.operations, [](const Operation& one) { return one.started == never || one.finished == never; });
  // The last stale read stands furthest from the write, which makes the clearest picture.
  const Operation* write = nullptr;
  const Operation* read = nullptr;
  for (const Operation& operation : trace.operations) {
    if (operation.outcome == Operation::Outcome::committed && write == nullptr) write = &operation;
    if (operation.outcome == Operation::Outcome::stale && (read == nullptr || operation.started > read->started))
      read = &operation;
  }
  if (write == nullptr || read == nullptr) return;
  keep_one_read(trace, *read);

  const std::string title = "One stale read: " + point_label(run.points.at(trace.point));
  std::string omissions;
  if (std::ranges::count(trace.operations, false, &Operation::is_write) > 1)
    omissions += " The trial's reads at other times are not drawn.";
  for (const std::string& what : trace.left_out) omissions += " The trace leaves out " + what + ".";
  page.section("Why a read was stale");
  page.figure("stale-trial", render_space_time(title, run.unit, trace, *write, *read),
              fmt::format("Trial {0}. The write committed at {1} {4}. The read started {2} {4} later and ended at {3} "
                          "{4}, before enough of the replicas that it heard from had the new version.{5}",
                          trace.trial, format_significant(write->finished, 3), format_significant(read->t, 3),
                          format_significant(read->finished, 3), run.unit, omissions));
}

}  // namespace quorumsim::report
