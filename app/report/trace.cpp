#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <ostream>
#include <string>
#include <string_view>
#include <vector>

#include "app/report/output.hpp"

namespace quorumsim::report {
namespace {

/// A slice is an operation on its client's track, or a message in flight on its receiver's. Times are in microseconds.
struct Slice {
  std::string name;
  std::string_view category;
  double start = 0;
  double duration = 0;
  Json details;
};

/// Returns the slices of each node: its operations, then its messages, each in order of time.
std::vector<std::vector<Slice>> slices_of(const TrialTrace& trial, TimeUnit unit) {
  std::vector<std::vector<Slice>> slices(trial.nodes.size());
  const auto add = [&](std::size_t node, std::string name, std::string_view category, double from, double to,
                       Json details) {
    if (!std::isfinite(from)) return;
    const double duration = std::isfinite(to) ? std::max(0.0, to - from) : 0;
    slices.at(node).push_back(
        {std::move(name), category, unit.in(microseconds, from), unit.in(microseconds, duration), std::move(details)});
  };
  for (const auto& operation : trial.operations) {
    Json details = Json::object({{"outcome", name_of(operation.outcome)}});
    if (!operation.is_write) details.set("t", operation.t);
    add(operation.client, fmt::format("{} {}", name_of(operation.outcome), operation.is_write ? "write" : "read"),
        "operation", operation.started, operation.finished, std::move(details));
  }
  for (const auto& message : trial.messages) {
    add(message.to, message.lost ? message.kind + " (lost)" : message.kind, "message", message.sent, message.arrived,
        Json::object({{"from", trial.nodes.at(message.from)},
                      {"to", trial.nodes.at(message.to)},
                      {"fresh", message.fresh},
                      {"lost", message.lost}}));
  }
  const auto order = [](const Slice& slice) { return std::pair(slice.category != "operation", slice.start); };
  for (auto& track : slices) std::ranges::stable_sort(track, {}, order);
  return slices;
}

std::string metadata_event(std::string_view name, std::size_t process, std::size_t thread, const Json& args) {
  return Json::object({{"name", name}, {"ph", "M"}, {"ts", 0}, {"pid", process}, {"tid", thread}, {"args", args}})
      .dump();
}

/// Slices on one thread may not overlap, so a node takes as many threads as it needs. Returns how many it took.
std::size_t write_node(std::ostream& out, const std::string& name, const std::vector<Slice>& slices,
                       std::size_t process, std::size_t first_thread) {
  // Perfetto rounds to nanoseconds, which could make slices that touch overlap.
  constexpr double gap_us = 0.002;
  std::vector<double> busy_until;
  for (const Slice& slice : slices) {
    const auto free = std::ranges::find_if(busy_until, [&](double t) { return t < slice.start; });
    const auto row = static_cast<std::size_t>(free - busy_until.begin());
    const std::size_t thread = first_thread + row;
    if (row == busy_until.size()) {
      busy_until.emplace_back();
      out << ",\n" << metadata_event("thread_name", process, thread, Json::object({{"name", name}}));
      out << ",\n" << metadata_event("thread_sort_index", process, thread, Json::object({{"sort_index", thread}}));
    }
    busy_until[row] = slice.start + slice.duration + gap_us;
    const Json event = Json::object({{"name", slice.name},
                                     {"cat", slice.category},
                                     {"ph", "X"},
                                     {"ts", slice.start},
                                     {"dur", slice.duration},
                                     {"pid", process},
                                     {"tid", thread},
                                     {"args", slice.details}});
    out << ",\n" << event.dump();
  }
  return busy_until.size();
}

}  // namespace

void write_chrome_trace(std::ostream& out, std::span<const TrialTrace> trials, TimeUnit unit) {
  out << R"({"displayTimeUnit": ")" << (unit.nanoseconds < milliseconds.nanoseconds ? "ns" : "ms")
      << R"(", "traceEvents": [)";
  // Each trial is shown as a process.
  std::size_t process = 0;
  std::size_t next_thread = 1;
  for (const TrialTrace& trial : trials) {
    out << (++process == 1 ? "\n" : ",\n");
    out << metadata_event("process_name", process, 0, Json::object({{"name", fmt::format("trial {}", trial.trial)}}));
    const auto slices = slices_of(trial, unit);
    for (std::size_t node = 0; node < slices.size(); ++node)
      next_thread += write_node(out, trial.nodes[node], slices[node], process, next_thread);
  }
  out << "\n]";
  if (!trials.empty() && !trials[0].left_out.empty())
    out << R"(, "otherData": )" << Json::object({{"left_out", trials[0].left_out}}).dump();
  out << "}\n";
}

}  // namespace quorumsim::report
